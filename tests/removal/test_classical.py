import numpy as np
import pytest
from scipy import stats

from turkeyest.estimators.removal.classical import delury, leslie


def test_noiseless_depletion_gives_back_the_truth():
    effort = np.array([5.0, 9, 0, 4, 12, 7])
    alive = 1000 * np.cumprod(np.append(1, 1 - 0.02 * effort))
    assert leslie(-np.diff(alive), effort, ricker=False)["estimate"] == pytest.approx(1000)
    alive = 1000 * np.exp(-0.02 * np.append(0, np.cumsum(effort)))
    assert delury(-np.diff(alive), effort)["estimate"] == pytest.approx(1000, rel=0.003)


def test_leslies_standard_error_is_sebers():
    catch = np.array([90.0, 60, 58, 31, 29])
    before = np.cumsum(catch) - catch
    line = stats.linregress(before, catch)
    n, spread = -line.intercept / line.slope, ((before - before.mean()) ** 2).sum()
    variance = line.stderr**2 * spread / line.slope**2 * (1 / 5 + (n - before.mean()) ** 2 / spread)
    assert leslie(catch, np.ones(5), ricker=False)["se"] == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("estimator", [leslie, delury])
@pytest.mark.parametrize("catch", [[100, 75, 240], [5, 5, 5], [9, 4], [0, 0, 0]])
def test_no_depletion_gives_a_reason_and_no_estimate(estimator, catch):
    assert set(estimator(np.array(catch, float), np.ones(len(catch)))) == {"note"}
