"""The Monte Carlo error counts the posterior's own, and a near tie goes to the more cautious."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import turkeyest as te
from tests.decision.test_decisions import PAYOFF
from tests.verdicts import status
from turkeyest.simulator.options import Draws

QUICK = {"years": 1, "progress": False}


def chain(rng, rho, size=4000):
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(size + 200))[200:]


@pytest.mark.parametrize("rho", [0, 0.7])
def test_the_error_is_the_scatter_between_repeats_of_fits_and_futures(rho):
    """The mean of an AR(1) chain has the variance (1 + rho) / (1 - rho) / n, however often its draws are reused."""
    rng, errors = np.random.default_rng(1), []
    for seed in range(12):
        draws = {name: Draws(10 + chain(rng, rho), name, "a fit") for name in ("gain", "birds")}
        result = te.evaluate(
            te.Population(PAYOFF, **draws),
            {},
            utility=lambda year, p: year.spring_harvest + year.abundance,
            draws=20_000,
            seed=seed,
            **QUICK,
        )
        errors.append(result.decision()["mcse"].item())
    assert np.mean(errors) == pytest.approx(np.sqrt(2 * (1 + rho) / (1 - rho) / 4000), rel=0.1)


def test_draws_given_as_an_array_have_their_error_too_and_each_is_used_as_often():
    gain = 10 + np.sort(np.random.default_rng(1).standard_normal(400))
    found = te.evaluate(te.Population(PAYOFF, gain=gain), {}, draws=20_000, **QUICK).decision()
    assert found["expected_utility"].item() == pytest.approx(gain.mean())
    assert found["mcse"].item() == pytest.approx(1 / np.sqrt(400), rel=0.35)


def test_a_gap_that_only_these_posterior_draws_show_is_a_tie():
    luck = np.random.default_rng(1).standard_normal(4000)
    bold = te.Alternative("bold", {"gain": Draws(1.015 + luck - luck.mean(), "removal", "a fit"), "birds": 1})
    result = te.evaluate(te.Population(PAYOFF), [bold, te.Alternative("careful", {"birds": 2})], draws=100_000, **QUICK)
    assert (result.best(), result.recommended(), status(result, "resolution")) == ("bold", "careful", "warn")
    assert "Recommended: careful, the more cautious in a tie with bold." in result.summary()
    assert "bold has 1.50% " in result.summary() and "both sexes 1.00 against 2.00" in result.summary()


@pytest.mark.parametrize(("gain", "recommended"), [(0.998, "careful"), (1.002, "careful"), (1.02, "bold")])
def test_a_gain_too_small_to_matter_does_not_decide(gain, recommended):
    options = [te.Alternative("bold", {"gain": gain}), te.Alternative("careful", {"birds": 2})]
    result = te.evaluate(te.Population(PAYOFF), options, draws=10, **QUICK)
    assert result.recommended() == recommended
    assert result.tables()["decision"].query("recommended")["alternative"].tolist() == [recommended]
    assert "How sure" in result.brief()
    on_a_grid = te.evaluate(te.Population(PAYOFF), options, grid={"factor": [1]}, draws=10, **QUICK)
    assert all(recommended in line for line in on_a_grid.headlines())


@pytest.mark.parametrize(("at_risk", "recommended"), [(0.095, "careful"), (0.02, "bold")])
def test_a_risk_that_may_be_over_its_limit_does_not_decide(at_risk, recommended):
    birds = np.random.default_rng(1).permutation(np.arange(1000) >= 1000 * at_risk) * 0.8 + 0.1
    options = [te.Alternative("bold", {"gain": 2, "birds": birds}), te.Alternative("careful")]
    result = te.evaluate(te.Population(PAYOFF), options, risk=te.Risk(0.5, chance=0.1), draws=1000, **QUICK)
    assert (result.best(), result.recommended()) == ("bold", recommended)
    assert ("bold would give more, but its risk is too near the limit" in result.summary()) == (recommended != "bold")


@pytest.mark.parametrize(("gains", "warned"), [([1, 2, 3], True), ([1, 2, 2.04], False)])
def test_a_wide_step_across_the_risk_limit_is_called_out(gains, warned):
    def step(state, p, shock, rule):
        return state, (p.gain, 0.0, 1.0 * (p.gain <= 2))

    result = te.evaluate(te.Population(replace(PAYOFF, step=step)), {"gain": gains}, risk=te.Risk(), draws=10, **QUICK)
    assert ("[warn] step: The risk nears its limit between gain = 2 and 3" in result.summary()) == warned
    assert ("step" in [check.check for check in result.checks()]) == warned


def test_one_regulation_under_two_names_is_no_tie():
    result = te.evaluate(te.Population(PAYOFF), [te.Alternative("a"), te.Alternative("b")], draws=10, **QUICK)
    assert "tie" not in result.summary() and status(result, "resolution") == "pass"


def test_where_every_alternative_fails_surely_the_safest_leaves_the_most():
    options = [te.Alternative("mine", {"gain": 9, "birds": 0.1}), te.Alternative("spare", {"birds": 0.4})]
    assert te.evaluate(te.Population(PAYOFF), options, risk=te.Risk(0.5), draws=10, **QUICK).best() == "spare"
