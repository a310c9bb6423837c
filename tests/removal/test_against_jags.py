import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import turkeyest as te
from tests.reference import jags, removal_in_jags
from turkeyest.inference.mixing import mixing


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
def test_the_posterior_of_abundance_agrees_with_the_unsummed_model_in_jags(tmp_path, fit_quietly):
    survey = te.removal.Survey(regions=2, years=2, days=5, area=(60, 100), effort=3, harvest_rate=(0.95, 0.85))
    records, truth = te.removal.simulate(survey, seed=1)
    with ThreadPoolExecutor(2) as pool:
        chains = pool.map(
            lambda seed: removal_in_jags.run_chain(records, truth, tmp_path / str(seed), seed, 10_000, 400_000, 20)[0],
            [1, 2],
        )
        theirs = np.stack(list(chains))
    fit = fit_quietly(records, preset="stevens-2020", draws=5000, chains=4)
    ours = fit.posterior["abundance"].values.reshape(4, 5000, -1)
    assert mixing(theirs)[0].min() > 400, "JAGS itself has not mixed, so agreement would mean little"

    low, high = np.quantile(np.concatenate([theirs.reshape(-1, 8), ours.reshape(-1, 8)]), [0.1, 0.9], axis=0)
    for statistic in (np.log, lambda n: n <= low, lambda n: n >= high):
        (a, a_error), (b, b_error) = (jags.mean_and_error(statistic(draws).astype(float)) for draws in (ours, theirs))
        assert (np.abs(a - b) < 4 * np.hypot(a_error, b_error)).all(), (a, b)
