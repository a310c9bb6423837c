"""A herd whose hunts take nearly all its males, beside four usual ones."""

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.verdicts import status
from turkeyest.estimators.deer import guide

SHORT = {"chains": 2, "draws": 500, "tune": 300, "target_accept": 0.9}


@pytest.fixture(scope="module")
def herds():
    usual = te.deer.simulate(te.deer.Survey(regions=5, years=25))
    collapsing = te.deer.simulate(te.deer.Survey(years=25, decline=0.99), seed=2)
    return [pd.concat([own[own["region"] != "H1"], one]) for own, one in zip(usual, collapsing, strict=True)]


def test_only_a_hunt_that_spares_few_brings_the_herds_nearer_to_their_targets():
    after = np.log([[100.0], [200.0], [50.0]])

    def error(*harvest):
        return guide.survey_error(after, np.array(harvest, float)[:, None])

    assert error(0, 0, 0, 0) == error(50, 100, 100, 0) == error(np.nan, np.nan, np.nan, np.nan)
    assert error(0, 0, 500, 0) == error(0, 0, 0, 1000) < error(0, 0, 0, 500)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_collapsing_herd_among_others_seldom_diverges_and_is_covered(herds, fit_quietly, seed):
    records, truth = herds
    fit, true = (
        fit_quietly(records, "deer", seed=seed, **SHORT),
        truth.set_index(["region", "year", "age"])["abundance"],
    )
    assert fit.tree["sample_stats"]["diverging"].mean() < 0.01
    found = fit.abundance().to_dataframe(true.index.names).loc[true.index]
    assert (found["lower"].le(true) & found["upper"].ge(true)).groupby("region").mean().min() > 0.85


@pytest.mark.slow
def test_a_pilot_that_ends_where_there_is_no_curvature_is_set_aside(herds, fit_quietly, monkeypatch):
    monkeypatch.setattr(guide, "survey_error", lambda *_: 0.15)  # with which this seed's pilot ends there
    fit = fit_quietly(herds[0], "deer", seed=2, chains=2, draws=20, tune=100, target_accept=0.9)
    assert fit.tree["sample_stats"]["n_steps"].mean() < 100


@pytest.mark.slow
def test_a_seldom_counted_herd_that_is_all_but_flat_at_the_pilots_mean_does_not_make_the_draws_diverge(fit_quietly):
    records, _ = te.deer.simulate(te.deer.Survey(regions=10, years=25, survey_every=5), seed=3)
    fit = fit_quietly(records, "deer", seed=3, **SHORT | {"target_accept": None})  # so that it may be repeated
    assert status(fit, "divergences") != "fail"
