import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from turkeyest.inference import diagnostics
from turkeyest.inference.comparison import score

pytestmark = pytest.mark.smoke


def verdict(draws):
    ess, r_hat = diagnostics.mixing(draws[..., None])
    return diagnostics.convergence(pd.DataFrame({"parameter": ["x"], "ess": ess, "r_hat": r_hat}), len(draws)).status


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
