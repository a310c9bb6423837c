"""`to_arviz`, prior sensitivity and the predictive plots, on the fits that the first release stored and on new ones."""

import warnings
from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

import turkeyest as te
from tests.open_models.cases import broods, daily, herds, indices, with_gaps
from turkeyest.estimators.removal.design import design
from turkeyest.estimators.removal.fitting import conclude
from turkeyest.estimators.removal.settings import Settings
from turkeyest.inference.open_model.groups import conditioned
from turkeyest.inference.sampling import Sampling, sample

STORED = Path(__file__).parents[1] / "stored"
RECORDS = {
    "removal": ["reported_harvest"],
    "ricker": ["log_index"],
    "production": ["poults"],
    "deer": ["counts", "samples"],
}


def stored(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        return te.load(STORED / f"{kind}_format_1.nc")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.mark.smoke
@pytest.mark.parametrize("kind", RECORDS)
def test_arviz_runs_on_a_fit_of_the_first_release(kind):
    fit = stored(kind)
    before = fit.tree.copy(deep=True)
    data = fit.to_arviz(prior_draws=20, progress=False)
    assert fit.tree.identical(before) and "simulated data" in data.posterior_predictive.attrs["note"]
    assert {name.partition("[")[0] for name in fit.about("priors")} <= set(data.prior.data_vars)
    for name in RECORDS[kind]:
        seen, replicates = data.observed_data[name], data.posterior_predictive[name]
        assert data.prior_predictive[name].shape == (1, 20, *seen.shape)
        lower, upper = replicates.quantile([0.005, 0.995], ["chain", "draw"]).values
        assert ((lower <= seen) & (seen <= upper)).mean() > 0.8
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # so few draws have a large Pareto k
            loo = az.loo(data.isel(draw=np.arange(40) % 10), var_name=name)  # ArviZ 1 refuses so few as are stored
            assert np.isfinite(loo["elpd_loo"] if hasattr(az, "plot_ppc") else loo.elpd)
            plot = getattr(az, "plot_ppc", None) or az.plot_ppc_dist
            assert plot(data, var_names=[name]) is not None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        summary = az.summary(data, round_to="none")
    ours = fit.parameters().set_index("parameter")["mean"]
    np.testing.assert_allclose(summary["mean"][ours.index].astype(float), ours, rtol=1e-5)
    assert set(fit.prior_sensitivity(progress=False)["quantity"]) > set(fit.about("priors"))


def test_the_log_likelihood_is_of_the_records_that_its_keys_name(production_fit):
    data = production_fit.to_arviz(draws=10, prior_draws=1, progress=False)
    rows = production_fit.data.dropna(subset="poults").set_index(["region", "year"])
    scores = data.log_likelihood["poults"]
    keys = pd.MultiIndex.from_arrays([scores["region"].values, scores["year"].values])
    ratio = data.posterior["production"].sel(region=scores["region"].variable, year=scores["year"].variable).values
    poults, hens = rows.loc[keys, ["poults", "hens"]].to_numpy(float).T
    np.testing.assert_allclose(scores, stats.binom.logpmf(poults, poults + hens, ratio / (1 + ratio)), rtol=1e-5)
    assert scores["draw"].values.tolist() == list(range(0, 1000, 100))


@pytest.mark.parametrize(
    ("kind", "records", "options"),
    [
        (
            "removal",
            lambda: daily().assign(weather=["wet", "dry", "dry"] * 24),
            {"catchability": "~ weather", "anchors": [te.removal.Anchor(0.4, 0.05, year=2003)]},
        ),
        ("ricker", lambda: indices().drop(range(26, 36)), {"pooling": "partial"}),
        ("production", lambda: broods("ratio"), {"trend": False}),
        pytest.param("deer", herds, {"census": "before-births", "sightability": 0.8}, marks=pytest.mark.slow),
        pytest.param(
            "removal",
            lambda: with_gaps(daily()),
            {"error": "both", "reporting_rate": "beta(80, 20)"},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_saved_fit_gives_back_the_design_that_made_it(kind, records, options, fit_quietly, tmp_path):
    fit_quietly(records(), kind, draws=20, tune=50, **options).save(tmp_path / "fit.nc")
    with pytest.warns(te.FitWarning):
        fit = te.load(tmp_path / "fit.nc")
    first = getattr(te, kind).pymc_model(records(), **options).turkeyest_origin.design.program
    again = fit._reopened().design.program
    assert list(again.arrays) == list(first.arrays)
    for name, array in first.arrays.items():
        np.testing.assert_allclose(again.arrays[name], array, rtol=1e-10, err_msg=name)
    twice = [fit.to_arviz(prior_draws=3, seed=seed, progress=False).posterior_predictive for seed in (1, 1, 2)]
    assert twice[0].equals(twice[1]) and not twice[0].equals(twice[2])


def test_true_efforts_are_drawn_again_as_the_sampler_drew_them():
    """Few hunters take many birds, so that the harvest says much about the effort."""
    records = daily(regions=1, years=2).assign(effort=lambda rows: rows["effort"] // 100)
    plan = design(te.removal.read(records), Settings(error="both", day_noise=False))
    sampling = Sampling(500, 2, 300, progress=False)
    draws = sample(plan.program, sampling)
    sampled = draws.values["log_true_effort"].reshape(1000, -1)
    fit = conclude(plan, draws, sampling)
    again = conditioned(fit._reopened(), fit.posterior, 1, False)["log_true_effort"].reshape(1000, -1)
    assert np.median(sampled.std(axis=0) / plan.program["log_true_effort"].spread) < 0.8, "or the prior would pass"
    assert np.abs((again - sampled).mean(axis=0) / sampled.std(axis=0)).max() < 0.2
    np.testing.assert_allclose(again.std(axis=0), sampled.std(axis=0), rtol=0.2)


def test_sensitivity_tells_a_prior_that_decides_from_one_that_does_not(fit_quietly):
    def of_intercept(prior, **options):
        fit = fit_quietly(broods(), "production", draws=1000, priors={"production_intercept": prior})
        return fit.prior_sensitivity(progress=False, **options).set_index("quantity").loc["production_intercept"]

    only = {"priors": ["production_intercept"]}
    assert of_intercept("normal(1, 10)", **only)["diagnosis"] == "not sensitive"
    firm = of_intercept("normal(1, 0.001)", **only)
    assert firm["diagnosis"] == "the prior decides" and "simulated data" in firm["note"]
    # Its posterior is its prior, so a power `a` makes its sd 1 / sqrt(a) times as large.
    z = special.ndtri(np.linspace(0, 1, 2002)[1:-1])
    weights = [special.softmax(-(power - 1) * z**2 / 2)[None] for power in (0.99, 1.01)]
    assert firm["prior"] == pytest.approx(array_stats.power_scale_sense(z[None], *weights, 0.99, 1.01), rel=0.3)
    with pytest.raises(te.InputError, match="Did you mean 'production_sd'"):
        of_intercept("normal(1, 10)", priors=["production_sds"])


def test_the_prior_predictive_shows_records_in_the_wrong_unit():
    def simulated_above(prior):
        model = te.production.pymc_model(broods("ratio"), priors={"production_intercept": prior})
        ax = te.plots.prior_predictive(model, draws=40)
        *sets, records = (np.median(line.get_xdata()) for line in ax.lines)
        assert "simulated data" in ax.get_title("left") and ax.get_xlim()[0] < records < ax.get_xlim()[1]
        return np.mean(np.array(sets) > records)

    assert 0.1 < simulated_above("normal(1, 1)") < 0.9
    assert simulated_above("normal(5.5, 0.5)") == 1  # for young per 100 hens


def test_the_posterior_predictive_plot_holds_the_records(deer_fit):
    *sets, records = (np.median(line.get_xdata()) for line in te.plots.posterior_predictive(deer_fit, draws=40).lines)
    assert len(sets) == 40 and min(sets) < records < max(sets) < 1.5 * records
    with pytest.raises(te.InputError, match="counts, samples"):
        te.plots.posterior_predictive(deer_fit, "count")


@pytest.mark.slow
def test_the_commands(command, tmp_path):
    broods().to_csv(tmp_path / "broods.csv", index=False)
    command("prior", "production", tmp_path / "broods.csv", "--no-trend", "--plot", tmp_path / "prior.png")
    assert plt.imread(tmp_path / "prior.png").std() > 0
    plt.imsave(tmp_path / "mine.png", np.eye(2))
    refused = command("prior", "production", tmp_path / "broods.csv", "--plot", tmp_path / "mine.png", expect=2)
    assert "no picture of ours" in refused.stderr
    printed = command("sensitivity", STORED / "production_format_1.nc", "--prior", "production_sd").stdout
    assert printed.startswith("quantity,prior,likelihood,diagnosis,note") and "typical[all]" in printed
