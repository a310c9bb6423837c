"""Series with little in them must not decide what all share. The twelve full units only wander around their K."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import turkeyest as te
from tests.verdicts import status
from turkeyest.estimators.ricker.checks import theta_learned
from turkeyest.estimators.ricker.design import design, observations
from turkeyest.estimators.ricker.screening import screen
from turkeyest.estimators.ricker.settings import DEFAULT_PRIORS, Settings

CASE = Path(__file__).parents[1] / "cases" / "sparse-units-traceback.csv"
UNITS = te.ricker.read(CASE, columns={"harvest": "years"}).frame[["region", "year", "harvest"]]
FULL = UNITS[UNITS["region"].str.startswith("U")]


def beside_the_full_units(*series, role="harvest"):
    added = [
        pd.DataFrame({"region": f"X{i}", "year": 2010 + np.arange(len(values)), "harvest": values})
        for i, values in enumerate(series)
    ]
    return pd.concat([FULL, *added], ignore_index=True).rename(columns={"harvest": role})


def screened(records):
    return screen(observations(te.ricker.read(records).frame)).set_index("region")


@pytest.fixture(scope="module")
def fit(fit_quietly):
    return fit_quietly(CASE, "ricker", columns={"harvest": "years"})


def test_near_empty_units_are_named_and_leave_theta_unknown(fit, fit_quietly, tmp_path):
    xr.testing.assert_equal(fit.posterior, fit_quietly(FULL, "ricker").posterior)
    assert status(fit, "theta") == status(fit, "series") == "warn"
    page = te.write(fit, tmp_path).read_text()
    assert "N1, N2, N3, N4" in page.split("<h2")[0] and "Series that are left out" in page
    series = pd.read_csv(tmp_path / "series.csv").query("status != 'used'")
    assert series[["region", "above_zero"]].to_numpy().tolist() == [["N1", 1], ["N2", 2], ["N3", 4], ["N4", 1]]
    assert len(fit.data) == len(UNITS)


def test_small_units_without_a_zero_do_not_set_theta_either(fit_quietly):
    rng = np.random.default_rng(1)
    found = fit_quietly(beside_the_full_units(*1 + rng.poisson(4 * rng.lognormal(0, 1.2, (4, 11)))), "ricker")
    assert status(found, "theta") == status(found, "series") == "warn"
    assert found.posterior["theta"].quantile(0.025) < 0.5 and "X0" in found.abundance()["region"]


def test_a_theta_that_rests_on_one_region_says_so(fit_quietly):
    survey = te.ricker.Survey(regions=1, years=20, start=0.02, process_sd=0.02, observation_sd=0.02)
    restored = te.ricker.simulate(survey)[0].assign(region="restored")
    steady = te.ricker.simulate(replace(survey, regions=6, start=1.0))[0]
    found = fit_quietly(pd.concat([restored, steady]), "ricker")
    assert status(found, "series") == "pass" and "[warn] theta: Theta rests on region restored" in found.summary()


@pytest.mark.parametrize(
    ("values", "role", "expected"),
    [
        ([30, 3], "harvest", "short"),
        ([0] * 11, "harvest", "sparse"),
        ([0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0], "harvest", "sparse"),
        ([9, 5, 2, 0, 0, 0, 0, 0, 0, 0, 0], "harvest", "sparse"),
        ([1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1], "harvest", "used"),
        ([1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1], "index", "erratic"),
        ([0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 7], "harvest", "used"),
        ([5, 9, 16, 28, 48, 80, 125, 180, 235, 275, 295], "index", "used"),
        (np.array([46, 43, 34, 47, 44, 38, 45, 43, 43, 41, 45]) / 1e5, "index", "used"),
        ([400, 420, 380, 410, 0, 390, 400, 430, 380, 400, 410], "harvest", "erratic"),
        ([2, 30, 3, 1, 25, 2, 14, 1, 3, 40, 2], "harvest", "erratic"),
    ],
)
def test_each_kind_of_series_gets_its_status(values, role, expected):
    found = screened(beside_the_full_units(values, role=role))["status"]
    assert found.pop("X0") == expected and set(found) == {"used"}


def test_an_erratic_series_gets_the_noise_that_it_has_unless_its_error_is_stated():
    records = te.ricker.simulate(te.ricker.Survey(regions=6, years=1000), seed=1)[0]
    noisy = records["region"].isin(["R1", "R2", "R3"])
    records["index"] *= np.random.default_rng(1).lognormal(0, 0.6 * noisy)
    np.testing.assert_allclose(screened(records)["extra_sd"], [0.6] * 3 + [0] * 3, rtol=0.1)
    assert not screened(records.assign(se=0.66 * noisy * records["index"]))["extra_sd"].any()


@pytest.mark.parametrize("survey", [{}, {"years": 11, "start": 1.0}, {"theta_sd": 0.5}], ids=str)
def test_series_with_like_noise_are_seldom_told_apart(survey):
    sets = (te.ricker.simulate(te.ricker.Survey(**survey), seed)[0] for seed in range(30))
    assert sum(screen(observations(records))["extra_sd"].any() for records in sets) <= 3


def wandering(rng, capacity, process_sd, years=25):
    """Poisson harvests of a Ricker population with an r of 0.4."""
    size, harvests = capacity, []
    for _ in range(years):
        harvests.append(rng.poisson(size))
        size *= np.exp(0.4 * (1 - size / capacity) + rng.normal(0, process_sd))
    return np.array(harvests)


def as_records(series):
    rows = [(f"U{i}", 2000 + year, n) for i, own in enumerate(series) for year, n in enumerate(own)]
    return pd.DataFrame(rows, columns=["region", "year", "harvest"])


@pytest.mark.parametrize(("large", "tiny"), [(4, 6), (2, 20)])
def test_units_of_two_birds_do_not_make_the_large_ones_erratic(large, tiny):
    rng = np.random.default_rng(0)
    sets = (as_records(wandering(rng, size, 0.25) for size in [500] * large + [2] * tiny) for _ in range(20))
    assert sum(screened(records)["extra_sd"][:large].any() for records in sets) <= 2


def test_a_theta_that_explains_noise_as_overshooting_is_not_called_learned():
    priors = [te.Distribution.parse(DEFAULT_PRIORS[name]) for name in ("theta", "r")]
    scatter = np.random.default_rng(0).lognormal(0, 0.1, 1000)
    calm, wild = (theta_learned(1.5 * scatter, r / scatter, *priors) for r in (0.3, 1.4))
    assert (calm.status, wild.status) == ("pass", "warn") and "overshoot" in wild.message


def test_records_with_nothing_usable_are_refused_before_any_sampling():
    with pytest.raises(te.InputError, match=r"too sparse to use: N1, N2, N3, N4.*larger regions"):
        te.ricker.fit(UNITS.drop(FULL.index))
    late = pd.DataFrame({"year": range(10), "harvest": [0] * 6 + [2, 5, 9, 20]})
    with pytest.raises(te.InputError, match=r"up to 7 .*fewer peels"):
        te.ricker.fit(late, peels=2)


def test_refits_leave_out_the_same_series(fit_quietly):
    assert not design(te.ricker.read(UNITS), Settings(), until=2018).held["region"].str.startswith("N").any()
    parts = fit_quietly(UNITS, "ricker", hold_out=["U1", "U2"], draws=20, target_accept=0.8).assessment()["hold_out"]
    assert not parts["regions"].str.contains("N").any()


def test_density_dependence_is_drawn_when_a_stored_index_reaches_zero(fit):
    tree = fit.tree.copy(deep=True)
    tree["posterior"]["latent_index"][:, :, 0, -1] = 0
    ax = te.plots.density_dependence(type(fit)(tree), ax=Figure().subplots())
    assert len(ax.lines[0].get_xdata()) == 12 * 10 - 1 and np.isfinite(ax.get_ylim()).all()
