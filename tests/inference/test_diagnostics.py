import numpy as np
import pytest
import xarray as xr
from scipy import stats

from turkeyest.core.distributions import Distribution
from turkeyest.inference import diagnostics, sampling
from turkeyest.inference.comparison import score
from turkeyest.inference.diagnostics import prior_against_posterior
from turkeyest.inference.drawn_prior import DrawnPrior
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.whitening import Whitening

pytestmark = pytest.mark.smoke


def verdict(draws):
    return diagnostics.convergence(diagnostics.mixing_table(["x"], draws[..., None]), len(draws)).status


def sticky_in_a_tail(shape):
    """Standard normal chains that visit their top 5% in two long stays each, and are otherwise independent."""
    draws = np.random.default_rng(1).normal(size=shape)
    for chain in draws:
        high = chain > stats.norm.ppf(0.95)
        low, top = np.array_split(chain[~high], 4), np.array_split(chain[high], 2)
        chain[:] = np.concatenate([low[0], top[0], low[1], low[2], top[1], low[3]])
    return draws


def test_chains_whose_bulk_mixes_and_whose_tail_does_not_are_caught():
    draws = sticky_in_a_tail((4, 1000))
    table = diagnostics.mixing_table(["x"], draws[..., None])
    assert diagnostics.convergence(table.drop(columns="ess_tail"), 4).status == "pass"
    found = diagnostics.convergence(table, 4)
    assert found.status == "warn" and f"{table['ess_tail'][0]:,.0f} in the tails (x)" in found.message
    assert verdict(-draws) == "warn"
    assert diagnostics.convergence(table.assign(ess_tail=99), 4).status == "fail"


def thinning(monkeypatch, first, watch=lambda _: None):
    """That of the last run, when the first gives these draws and any later one good draws."""

    def run(density, whitening, settings, accept, thin, stores, *_):
        draws = first if thin == 1 else np.random.default_rng(1).normal(size=(4, 1000))
        for store, chain in zip(stores, draws, strict=True):
            store.exact[:, 0] = chain
        return xr.Dataset({"diverging": (("chain", "draw"), draws > 99)}, attrs={"thin": thin})

    stand_ins = {"_run": run, "LogDensity": lambda *_: None, "approximate": lambda *_: Whitening.identity(1)}
    for name, stand_in in stand_ins.items():
        monkeypatch.setattr(sampling, name, stand_in)
    program = Program("", [Parameter("x", [""], np.zeros(1))], {})
    draws, found = sampling.sample_and_derive(program, sampling.Sampling(progress=False), lambda own: (own, watch(own)))
    assert found is draws  # of the last run
    return draws.statistics.attrs["thin"]


def test_a_run_whose_tail_has_not_mixed_is_repeated(monkeypatch):
    assert thinning(monkeypatch, sticky_in_a_tail((4, 1000))) == 3


def test_a_run_in_which_a_derived_total_has_not_mixed_is_repeated(monkeypatch):
    def watch(draws):
        apart = 0.2 * np.arange(4)[:, None, None] * (draws.statistics.attrs["thin"] == 1)
        return diagnostics.mixing_table(["total"], draws.values["x"] + apart)

    good = np.random.default_rng(2).normal(size=(4, 1000))
    assert (thinning(monkeypatch, good), thinning(monkeypatch, good, watch)) == (1, 3)


def test_convergence_tells_good_chains_from_bad():
    good = np.random.default_rng(1).normal(size=(4, 1000))
    assert verdict(good) == "pass"
    assert verdict(good[:1]) == "warn"
    assert verdict(good + np.arange(4)[:, None]) == verdict(good.cumsum(axis=1)) == verdict(good * 0) == "fail"


@pytest.mark.parametrize(("count", "status"), [(0, "pass"), (1, "warn"), (50, "fail")])
def test_divergences_are_counted(count, status):
    statistics = xr.Dataset({"diverging": ("draw", np.arange(1000) < count)}, attrs={"target_accept": 0.9})
    assert diagnostics.divergences(statistics).status == status


def test_loo_and_dic_match_a_normal_mean_worked_in_closed_form():
    rng = np.random.default_rng(1)
    y = rng.normal(size=30)
    means = rng.normal(y.mean(), 1 / np.sqrt(30), (4, 5000, 1))
    found = score(stats.norm.logpdf(y, means), stats.norm.logpdf(y, y.mean()).sum())
    np.testing.assert_allclose(found.elpd, stats.norm.logpdf(y, (y.sum() - y) / 29, np.sqrt(1 + 1 / 29)), atol=0.02)
    assert found.p_dic == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("name", "prior", "expected"),
    [
        ("reporting_rate", "beta(90, 10)", "warn"),
        ("carrying_capacity[R1]", "lognormal(0, 0.8)", "warn"),
        ("r", "uniform(0, 2)", "pass"),
        ("count_sd", "lognormal(-2.3, 0.5)", "pass"),
    ],
)
def test_a_value_far_below_a_positive_prior_is_a_conflict_unless_it_may_be_nothing(name, prior, expected):
    prior, draws = Distribution.parse(prior), np.linspace(0.001, 0.002, 100)
    for form in (prior, DrawnPrior(prior.quantile(np.random.default_rng(1).random(2000)))):
        assert prior_against_posterior({name: (draws, form)}).status == expected
