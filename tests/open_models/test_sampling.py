"""Plain `pymc.sample` on each open model, against `fit`. Run these on both versions of PyMC."""

import arviz as az
import numpy as np
import pymc as pm
import pytest

import turkeyest as te
from tests.integrated.records import small
from tests.open_models.cases import broods, daily, marks
from turkeyest.inference.gathering import elements
from turkeyest.inference.mixing import mixing

# PyMC, its samplers and ArviZ have warnings of their own, which change from release to release.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

RECORDS = {
    "removal": lambda: daily(years=4, days=10, effort=3),
    "ricker": lambda: te.ricker.simulate(te.ricker.Survey(regions=4, years=25), seed=1)[0],
    "production": broods,
    "bands": lambda: marks(radio_months=24),
    "integrated": lambda: small(regions=1, years=6),
    "deer": lambda: te.example_folder() / "deer_herd.csv",
}


def agree(ours, theirs):
    """The median and the 10% and 90% quantiles, each within 4.5 Monte Carlo standard errors."""
    level = np.array([0.1, 0.5, 0.9])
    for quantile, share in zip(np.quantile(ours, level), level, strict=True):
        sizes = [mixing((draws <= quantile).astype(float))[0] for draws in (ours, theirs)]
        if not abs((theirs <= quantile).mean() - share) < 4.5 * np.sqrt(
            share * (1 - share) * sum(1 / n for n in sizes)
        ):
            return False
    return True


@pytest.mark.parametrize("kind", RECORDS)
def test_plain_sampling_agrees_with_fit(kind, tmp_path):
    package, records = getattr(te, kind), RECORDS[kind]()
    fit, model = package.fit(records, progress=False), package.pymc_model(records)
    with model:
        trace = pm.sample(random_seed=1, chains=4, cores=2, progressbar=False)
        if trace.sample_stats["diverging"].mean() > 0.1:  # a chain's warm-up went wrong; this is the manual's advice
            trace = pm.sample(random_seed=1, chains=4, cores=2, progressbar=False, target_accept=0.95)
        prior = pm.sample_prior_predictive(20, random_seed=1)
        replicates = pm.sample_posterior_predictive(trace.isel(draw=slice(10)), random_seed=1, progressbar=False)
    for records in model.observed_RVs:
        assert np.isfinite(prior.prior_predictive[records.name]).all()
        assert replicates.posterior_predictive[records.name].shape[2:] == trace.observed_data[records.name].shape
        assert records.name in pm.model_to_graphviz(model).source
    assert set(fit.about("priors")) <= set(az.summary(trace, kind="stats").index)

    again = te.from_pymc(model, trace)
    print(again, again.parameters()["ess"].min())
    ours, theirs = (dict(elements(one.posterior)) for one in (fit, again))
    assert list(ours) == list(theirs) and again.changes == []
    assert again.parameters()["ess"].min() > 100, "or the comparison would say little"
    assert [name for name in ours if not agree(ours[name], theirs[name])] == []
    assert [
        name
        for name, result in fit._reopened().results.items()
        if not agree(result.values, again._reopened().results[name].values)
    ] == []
    assert te.write(again, tmp_path).exists()
