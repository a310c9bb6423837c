"""The best regulation for each state of the population, by stochastic dynamic programming."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from turkeyest.adaptive.scoring import BEYOND_ANY_UTILITY, Finding, carried, change_in_words, losses, scored, training
from turkeyest.adaptive.transitions import Grid, decision_process, grid_for, period_of
from turkeyest.core.checks import Check, doubts
from turkeyest.core.errors import InputError
from turkeyest.core.progress import announce
from turkeyest.decision import caution
from turkeyest.decision.question import Question, listed
from turkeyest.populations.model import Model
from turkeyest.simulator.monitoring import MONITORING
from turkeyest.simulator.options import Alternative, lever_table
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.rules import find_rule
from turkeyest.simulator.trend import TREND

NAME = "optimal policy"
_CAPS = 8
_SLIGHT = 0.01  # of the utility, which the knots' spacing alone can cost
_PENALTIES = (0, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 200, 1000)  # for a period at risk, in typical periods' utility


@dataclass(frozen=True, repr=False)
class Policy(Finding):
    """`table` has a row for each state, and `choices` the same as names over the groups. `alternative` follows it in
    the simulator, by looking up the state nearest to the one that monitoring shows."""

    alternative: Alternative
    choices: xr.DataArray


def _look_up(grid: Grid, choices: np.ndarray, model: Model, state: Sequence[Any]) -> np.ndarray:
    return choices[grid.nearest(model, state)]


def _gentlest_first(grid: Grid, moves: sparse.csr_array) -> np.ndarray:
    """The alternatives, by the animals that they leave over all the nodes."""
    sizes = grid.nodes.sum(axis=0)
    return np.argsort(-(moves @ sizes).reshape(sizes.size, -1).sum(axis=0), kind="stable")


def _solve(reward: np.ndarray, moves: sparse.csr_array, periods: int, discount: float) -> np.ndarray:
    """The worth of each alternative at each node in the first of `periods`, by backward induction."""
    value = np.zeros(len(reward))
    for _ in range(periods):
        worth = reward + discount * (moves @ value).reshape(reward.shape)
        value = worth.max(axis=1)
    return np.asarray(worth)


def _require_one_kind(question: Question, options: Sequence[Alternative]) -> None:
    rules = [find_rule(option.rule) for option in options]
    if len({rule.function for rule in rules}) > 1 or any(rule.menu for rule in rules):
        raise InputError("A policy chooses between settings of one rule. Give every alternative the same rule.")
    noises = {
        n
        for p in question.populations
        for shock in p.model.shocks.values()
        for n in (shock.sd, shock.autocorrelation, shock.after)
    }
    for option in options:
        if fixed := sorted({*option.levers, *option.effects} & {*noises, *MONITORING, *TREND}, key=str):
            raise InputError(f"A policy cannot change {fixed[0]} from year to year. Set it in the population instead.")


def _wary(ranks: np.ndarray, lost: np.ndarray, fixed_losses: np.ndarray) -> np.ndarray:
    """Policies that withhold ever more of the harshest of these choices, and one that keeps to the best fixed
    alternative until the population is `lost`. Alternatives are numbered from the gentlest."""
    fixed = fixed_losses.argmin()
    caps = np.append(np.linspace(0, fixed_losses.size - 1, _CAPS).round().astype(int), fixed)
    return np.unique([*np.minimum(ranks, caps[:, None]), np.where(lost, np.minimum(ranks, fixed), fixed)], axis=0)


def _best_of(
    train: Question, grid: Grid, options: Sequence[Alternative], solved: np.ndarray
) -> tuple[np.ndarray, Alternative, bool]:
    """Of the rows of choices by node: the best, as it is and as an alternative, and whether it breaks the limit."""
    rule = replace(find_rule(options[0].rule), name=NAME, inputs={}, menu=tuple(options))
    candidates = [Alternative(NAME, {}, replace(rule, choose=partial(_look_up, grid, choices))) for choices in solved]
    loss = losses(train, candidates)[0] if train.risk else np.zeros(1)
    best = int(loss.argmin())
    return solved[best], candidates[best], bool(loss[best] > BEYOND_ANY_UTILITY / 2)


def best_policy(question: Question, options: Sequence[Alternative], discount: float = 1.0) -> Policy:
    """With a risk limit, a year at risk costs a penalty, and simulation finds the least costly that meets the limit."""
    _require_one_kind(question, options)
    announce("Solving for the optimal policy.", question.settings.progress)
    train, years = training(question, options), question.settings.years
    simulator = train.simulator(options)
    grid, period = grid_for(simulator), period_of(simulator)
    if period >= years:
        raise InputError(f"With {period} years between decisions, a policy needs more than {years}. Simulate longer.")
    any_year = replace(train, populations=[p.changed(*p.model.memories) for p in train.populations], often=True)
    reward, danger, moves = decision_process(any_year.simulator(options), grid, discount)
    periods = train.settings.years // period
    penalties = np.abs(reward).mean() * np.array(_PENALTIES if question.risk else [0])
    worths = np.array([_solve(reward - penalty * danger, moves, periods, discount**period) for penalty in penalties])
    order = _gentlest_first(grid, moves)  # so that a tie, of choices or of policies, goes to the one that spares more
    each = worths[..., order].argmax(axis=-1)
    # Few futures reach the states that are at risk whatever is done, so simulation cannot price them.
    lost = danger.min(axis=1) >= 1
    ranks = np.unique(np.where(lost, each[-1], each), axis=0)
    chosen, alternative, is_risky = _best_of(train, grid, options, order[ranks])
    if is_risky:  # the knots hide some of the danger
        ranks = _wary(each[-1], lost, losses(train, options)[0][order])
        chosen, alternative, _ = _best_of(train, grid, options, np.vstack([order[ranks], chosen]))

    levers = lever_table(options).drop(columns="rule").iloc[chosen].reset_index()
    states = pd.DataFrame(grid.nodes.T, columns=list(grid.knots))
    table = states.join(levers.rename(columns={name: f"{name}_lever" for name in grid.knots}))
    names = levers["alternative"].to_numpy(object).reshape([knots.size for knots in grid.knots.values()])
    lines = [
        f"The optimal policy chooses among {len(options)} regulations by the number of "
        f"{' and of '.join(grid.knots)}, at "
        f"{len(table):,} states, and uses {levers['alternative'].nunique()} of them."
    ]
    choices = xr.DataArray(names, grid.knots, list(grid.knots))
    return Policy("policy", "The optimal policy", table, lines, *carried(simulator), alternative, choices)


def outdone(question: Question, policy: Alternative, options: Sequence[Alternative]) -> list[Check]:
    """Whether one of its own regulations, held fixed, does clearly better within the risk limit.

    They are compared over the years for which the policy was chosen.
    """
    rows = scored(training(question, options), [policy, *options])[0]
    better = rows["gain"] > 2 * rows["gain_mcse"].fillna(0) + _SLIGHT * abs(rows["expected_utility"][0])
    rows = rows[better & (rows["risk"] <= question.risk.chance)] if question.risk else rows[better]
    if rows.empty:
        return []
    best = rows.loc[rows["gain"].idxmax()]
    message = (
        f"The optimal policy does worse than a fixed regulation: '{best['alternative']}' gives {change_in_words(best)} "
        "utility. The policy is solved on a grid, as if the surveys had no lag, the uncertain inputs changed at each "
        "decision, and every year were like the first. Here that is too far from the truth. Prefer a tuned rule."
    )
    return [Check("policy", "warn", message)]


def optimal_policy(
    population: Any,
    alternatives: Sequence[Alternative] | Mapping[str, Any],
    *,
    utility: Any = None,
    risk: Risk | None = None,
    discount: float = 1.0,
    **simulation: Any,
) -> Policy:
    """Choose among `alternatives` anew each year, by the state of the population, for the most utility over `years`.

    `discount` is the worth of next year's utility against this year's. The other arguments are those of
    `turkeyest.evaluate`, which can then score the result's `alternative` beside any other.
    """
    if not 0 < discount <= 1:
        raise InputError(f"discount must be above 0 and at most 1, not {discount!r}.")
    question, options = Question.of(population, utility, risk, simulation), listed(alternatives)
    policy = best_policy(question, options, discount)
    checks = scored(question, [policy.alternative])[1] + caution.examine(question, [policy.alternative])
    if discount == 1:  # or else the policy has another aim than the one that is scored
        checks += outdone(question, policy.alternative, options)
    return replace(policy, lines=[*policy.lines, *question.scope], verdicts=doubts(checks))
