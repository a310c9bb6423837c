import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from turkeyest.inference.mixing import mixing, tail_ess


@pytest.mark.parametrize("shape", [(4, 1000), (2, 301), (3, 10)])
@pytest.mark.parametrize("change", [np.asarray, np.round, np.exp], ids=["normal", "with ties", "skewed"])
def test_the_figures_are_those_of_arviz(shape, change):
    rng = np.random.default_rng(1)
    chains = [
        signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=shape)) + apart * np.arange(shape[0])[:, None]
        for rho in (-0.9, -0.4, 0, 0.5, 0.9, 0.995)
        for apart in (0, 0.1, 2) * 4
    ]
    draws = change(5 * np.array(chains))
    draws = draws[np.ptp(draws, axis=(1, 2)) > 0]
    ours, axes = np.moveaxis(draws, 0, -1), {"chain_axis": 1, "draw_axis": 2}
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(mixing(ours)[0], array_stats.ess(draws, method="bulk", **axes), rtol=1e-7)
        np.testing.assert_allclose(mixing(ours)[1], array_stats.rhat(draws, method="rank", **axes), rtol=1e-7)
        tails = array_stats.ess(draws, method="tail", prob=(0.05, 0.95), **axes)
    np.testing.assert_allclose(tail_ess(ours), tails, rtol=1e-7)


def test_what_never_varies_or_is_undefined_has_no_figures():
    draws = np.random.default_rng(1).normal(size=(4, 100, 3))
    draws[..., 0], draws[1, 5, 2] = 7, np.nan
    assert [np.isnan(figures).tolist() for figures in (*mixing(draws), tail_ess(draws))] == [[True, False, True]] * 3
