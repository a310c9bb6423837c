import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turkeyest as te
from tests.reference import integrated_in_jags, jags
from turkeyest.inference.mixing import mixing

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")]

# What continuous birds may cost, in posterior standard deviations, beyond so many Monte Carlo errors.
ALLOWANCES, ERRORS = {"mean": 0.25, "sd": 0.1}, 3


def moments(draws):
    """Of (chain, draw, quantity): the mean and the standard deviation, each with its Monte Carlo error."""
    mean, mean_error = jags.mean_and_error(draws)
    variance, variance_error = jags.mean_and_error((draws - mean) ** 2)
    return {"mean": (mean, mean_error), "sd": (np.sqrt(variance), variance_error / (2 * np.sqrt(variance)))}


def compared(ours, theirs, names):
    """Gaps and their limits are in JAGS's posterior standard deviations."""
    a, b = moments(ours), moments(theirs)
    table, sd = pd.DataFrame(dict(zip(("ess", "r_hat"), mixing(theirs), strict=True)), names), b["sd"][0]
    for name, allowance in ALLOWANCES.items():
        table[f"our_{name}"], table[f"jags_{name}"] = a[name][0], b[name][0]
        table[f"{name}_gap"] = (a[name][0] - b[name][0]) / sd
        table[f"{name}_limit"] = allowance + ERRORS * np.hypot(a[name][1], b[name][1]) / sd
    return table


def test_the_references_counts_have_their_exact_distributions(tmp_path):
    model = f"""model {{
      rate ~ dgamma(12, 2)
      {integrated_in_jags.whole("born", "1", "rate")}
      {integrated_in_jags.whole("alive", "1", "0.6", "born[1]")}
      kept <- c(born[1], alive[1])
    }}"""
    draws = jags.run_chain(model, {"born_zero": [0], "alive_zero": [0]}, {}, tmp_path / "jags", 1, 1000, 80_000, 1)[0]
    counts = np.arange(11)
    for drawn, share in zip(draws.T, (1, 0.6), strict=True):
        found, error = jags.mean_and_error(drawn[:, None] == counts)
        assert (abs(found - stats.nbinom.pmf(counts, 12, 2 / (2 + share))) < 4 * error).all()


def test_the_posterior_agrees_with_jags_on_whole_birds(tmp_path, fit_quietly):
    survey = te.integrated.Survey(regions=1, years=6, birds=3000, band_years=5, decline=None)
    records, truth = te.integrated.simulate(survey, seed=1)
    theirs = np.stack(
        [integrated_in_jags.run_chain(records, truth, survey, tmp_path / str(i), i, 1000, 18_000, 5)[0] for i in (1, 2)]
    )
    fit = fit_quietly(records, "integrated", draws=1000, chains=4, tune=400, cores=1)
    table = compared(integrated_in_jags.ours(fit), theirs, integrated_in_jags.names(["R1"]))
    print(table.round(3).to_string())
    assert (table["r_hat"] < 1.02).all() and (table["ess"] > 200).all(), "JAGS has not converged"
    for name in ALLOWANCES:
        assert (table[f"{name}_gap"].abs() < table[f"{name}_limit"]).all(), f"a {name} differs"
