"""nutpie through its C interface, on a posterior that is known."""

import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats

from turkeyest.core.distributions import Distribution
from turkeyest.inference import chains
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.sampling import Sampling, sample
from turkeyest.inference.whitening import Whitening

pytestmark = pytest.mark.smoke
PRIORS = [Distribution.parse(text) for text in ("gamma(3, 2)", "normal(5, 2)", "beta(2, 5)")]
PROGRAM = Program(
    "tests.inference.test_compiled:without_records",
    [Parameter("x", ["a", "b", "c"], np.full(3, 0.5), PRIORS)],
    {},
    by_hand=True,
)


def test_the_draws_follow_the_density_and_not_the_number_of_cores():
    one, three = (sample(PROGRAM, Sampling(4000, cores=cores, progress=False)).values["x"] for cores in (1, 3))
    np.testing.assert_array_equal(one, three)
    assert len({chain[0, 0] for chain in one}) == 4
    for i, prior in enumerate(PRIORS):
        assert stats.kstest(one[:, ::8, i].ravel(), prior.cdf).pvalue > 1e-4


def started(draws, thin):
    store = chains.Store(np.arange(3), np.zeros((draws, 3)), np.array([1]), np.zeros((draws, 1), np.float32))
    return chains.Chain(LogDensity(PROGRAM).for_sampler(Whitening.identity(3)), store, 50, thin, 0.8, 1), store


def test_thinning_keeps_every_third_draw_after_the_warm_up():
    (whole, every), (thinned, third) = started(90, 1), started(30, 3)
    statistics = chains.run_all([lambda: whole, lambda: thinned], 2, lambda: None)
    np.testing.assert_array_equal(third.exact, every.exact[::3])
    np.testing.assert_allclose(third.rough[:, 0], third.exact[:, 1], rtol=1e-6)
    assert statistics["n_steps"].shape == (2, 90) and every.exact.all()


def test_an_interruption_stops_the_chains():
    chain = started(10, 100_000)[0]

    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chains.run_all([lambda: chain], 1, interrupt)
    done = chain.done[0]
    time.sleep(0.2)
    assert chain.done[0] == done < 1_000_000


def test_nutpie_still_converts_a_trace_after_we_have_imported_it_without_arviz():
    code = """
import sys
import numpy as np
from turkeyest.inference.libraries import import_nutpie
nutpie = import_nutpie()
assert "arviz" not in sys.modules
density, expand = lambda x: (-0.5 * x @ x, -x), lambda x: {"x": x}
model = nutpie.compiled_pyfunc.from_pyfunc(2, lambda: density, lambda *_: expand, [np.dtype(float)], [(2,)], ["x"])
print(nutpie.sample(model, draws=30, tune=30, chains=1, progress_bar=False).posterior["x"].shape)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "(1, 30, 2)"
