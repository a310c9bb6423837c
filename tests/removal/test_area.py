import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.verdicts import assert_near
from turkeyest.estimators.removal.design import design
from turkeyest.estimators.removal.settings import Settings

AREAS = np.array([7, 15, 30, 60, 130, 250, 400, 500])


@pytest.fixture(scope="module")
def culls():
    """Simulated culls at one density, in which an hour searches 1 km2. The large sites are barely depleted."""
    rng = np.random.default_rng(1)
    abundance = rng.poisson(15 * AREAS)
    alive, days = abundance.copy(), []
    for day in range(1, 6):
        hours = 0.7 * np.sqrt(AREAS) * rng.uniform(0.7, 1.3, AREAS.size)
        taken = rng.binomial(alive, -np.expm1(-hours / AREAS))
        alive -= taken
        days.append(pd.DataFrame({"site": AREAS, "day": day, "harvest": taken, "effort": hours, "area": AREAS}))
    return pd.concat(days), abundance


@pytest.mark.parametrize(("divisor", "power"), [(0, -1), (1, 0)], ids=["total effort", "effort per area"])
@pytest.mark.slow
def test_small_and_large_sites_are_both_recovered(culls, fit_quietly, divisor, power):
    records, abundance = culls
    fit = fit_quietly(records.assign(effort=records["effort"] / records["area"] ** divisor), error="none")
    draws = fit.posterior["abundance"].values.reshape(2, -1, AREAS.size)
    assert_near(draws, abundance)
    density = draws / AREAS
    assert 1 / 1.5 < np.median(density[..., 0] / density[..., -1]) < 1.5
    unit = fit.about("units")["catchability"]["log(area)"][1]
    assert_near(fit.posterior["catchability_coefficient"].values[..., 0] / unit, power)


@pytest.mark.parametrize(
    ("change", "settings"),
    [
        (lambda records: records.assign(area=50), {}),
        (lambda records: records.drop(columns="area"), {}),
        (lambda records: records.drop(columns="effort"), {}),
        (lambda records: records, {"catchability": "~ (1 | region)"}),
        (lambda records: records, {"preset": "stevens-2020", "error": "none"}),
    ],
)
def test_the_term_is_added_only_to_the_default_and_where_it_can_tell(culls, change, settings):
    plan = design(te.removal.read(change(culls[0])), Settings(**settings))
    assert "area" not in plan.settings.catchability
