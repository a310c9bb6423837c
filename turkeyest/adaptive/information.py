"""The expected value of perfect information: of everything, of each uncertain input, and of the model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.adaptive.scoring import Finding, carried, share_in_words
from turkeyest.core.errors import require_whole
from turkeyest.core.estimates import figure
from turkeyest.core.progress import counting
from turkeyest.decision.horizon import far_sighted
from turkeyest.decision.question import Question, listed
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.runs import Simulator, require_feasible
from turkeyest.simulator.summaries import standard_error

EVERYTHING, MODEL = "everything", "the model"
_FOLDS, _DEGREE, _MOST_DRAWS = 10, 4, 2000
_NOTHING = ""
_PRICES = np.array([0, *np.geomspace(1e-3, 1e3, 61)])  # of a future at risk, in ranges of the utility


def _price_of_risk(utility: np.ndarray, risk: np.ndarray, limit: float) -> float:
    """The least price of a future at risk at which an alternative that meets the limit comes out best."""
    allowed, price = risk <= max(limit, risk.min()), 0.0
    best = utility.argmax()
    while not allowed[best]:
        safer = np.flatnonzero(risk < risk[best])
        prices = (utility[best] - utility[safer]) / (risk[best] - risk[safer])
        best, price = safer[prices.argmin()], prices.min()
    return float(price)


def _regressed(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """(..., draw) as a regression on the other folds predicts it."""
    fold, rows = np.arange(len(basis)) % _FOLDS, values.reshape(-1, len(basis))
    predicted = np.empty(rows.shape)
    for k in range(_FOLDS):
        others = basis * (fold != k)[:, None]  # the basis is nearly orthogonal, so the normal equations are sound
        moments = np.einsum("ij,ri->jr", others, rows)
        slopes = np.linalg.lstsq(np.einsum("ij,ik->jk", others, basis), moments, rcond=1e-11)[0]
        predicted[:, k::_FOLDS] = np.einsum("ij,jr->ri", basis[k::_FOLDS], slopes)
    return predicted.reshape(values.shape)


def _chosen(believed: np.ndarray, values: np.ndarray, weights: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """(price, risk and utility, draw): what each draw gets from the choice that is believed best at each price of risk.

    Both arrays are (risk and utility, model, repeat, alternative, draw).
    """
    choices = ((believed[1] - price * believed[0]).argmax(axis=2, keepdims=True) for price in prices)
    return np.array([weights @ np.take_along_axis(values, one[None], 3).mean(axis=(2, 3)) for one in choices])


def _within_limit(plans: np.ndarray, limit: float) -> np.ndarray:
    """From (plan, risk and utility, draw): each draw's utility under the best mixture of two that keeps the limit.

    Its risk is charged at the margin, so that the scatter of the draws holds the error of the risk too.
    """
    risk, utility = plans.mean(axis=-1).T
    safe, bold = np.flatnonzero(risk <= limit), np.flatnonzero(risk > limit)
    best = safe[utility[safe].argmax()]
    prices = (utility[bold] - utility[safe, None]) / (risk[bold] - risk[safe, None])
    mixed = utility[safe, None] + prices * (limit - risk[safe, None])
    if not bold.size or mixed.max() <= utility[best]:
        return plans[best, 1]
    i, j = np.unravel_index(mixed.argmax(), mixed.shape)
    share = (limit - risk[safe[i]]) / (risk[bold[j]] - risk[safe[i]])
    found = (1 - share) * plans[safe[i]] + share * plans[bold[j]]
    return found[1] - prices[i, j] * (found[0] - limit)


def _beliefs(values: np.ndarray, simulator: Simulator) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """For each thing that could be known: what is then expected of each alternative, what comes, and the weights.

    No belief rests on the noise that it is scored on, so luck that nobody could know in advance counts for nothing.
    """
    weights, by_model = simulator.weights, values.mean(axis=2, keepdims=True)
    mixed = np.einsum("m,kmrad->krad", weights, by_model)[:, None]
    constant, one = np.ones((values.shape[-1], 1)), np.ones(1)
    yield _NOTHING, _regressed(mixed, constant), mixed, one
    yield EVERYTHING, values.sum(axis=2, keepdims=True) - values, values, weights
    if len(weights) > 1:
        yield MODEL, _regressed(by_model, constant), by_model, weights
    uncertain = {
        name: drawn
        for inputs in reversed(simulator.rivals)
        for name, drawn in inputs.drawn.items()
        if drawn.min() < drawn.max()
    }
    for name, drawn in uncertain.items():
        place = 2 * pd.Series(drawn).rank().to_numpy() / (drawn.size + 1) - 1
        yield name, _regressed(mixed, np.polynomial.legendre.legvander(place, _DEGREE)), mixed, one


def _gains(values: np.ndarray, simulator: Simulator) -> dict[str, np.ndarray]:
    """From (risk and utility, model, repeat, alternative, draw): each draw's gain from knowing one thing.

    An informed choice must keep the risk limit too. The uninformed one may toss a coin between two alternatives, since
    any input at all could serve as that coin.
    """
    fixed = np.einsum("m,kmad->akd", simulator.weights, values.mean(axis=2))
    risks = fixed.mean(axis=-1)[:, 0]
    limit = max(simulator.risk.chance, risks.min()) if simulator.risk else 1.0
    prices = np.ptp(values[1]) * _PRICES if simulator.risk else np.zeros(1)
    found = {}
    for name, believed, coming, weights in _beliefs(values, simulator):
        plans = _chosen(believed, coming, weights, prices)
        if simulator.risk:
            plans = fixed if name == _NOTHING else np.concatenate([plans, fixed[[risks.argmin()]]])
        found[name] = _within_limit(plans, limit)
    blind = found.pop(_NOTHING)
    return {name: informed - blind for name, informed in found.items()}


def information(question: Question, options: Sequence[Alternative], repeats: int = 20) -> Finding:
    asked = question.settings.years
    question = far_sighted(question, options).changed(draws=min(question.settings.draws, _MOST_DRAWS))
    require_whole("repeats", repeats, 2, 1000)
    require_whole("For a value of information, draws", question.settings.draws, 10 * _FOLDS, _MOST_DRAWS)
    settings, risk = question.settings, question.risk
    require_feasible(len(question.populations) * repeats, 1, len(options), settings)
    simulator = Simulator(question.simulator(options).rivals, repeats, question.utility, settings, risk, repeated=True)
    with counting("Valuing information", simulator.blocks, settings.progress) as advance:
        values = simulator.outcomes(["risk"] * bool(risk) + ["utility"], workers=simulator.workers, advance=advance)
    means = np.einsum("m,kma->ka", simulator.weights, values.mean(axis=(2, 4)))
    price = _price_of_risk(means[-1], means[0], risk.chance) if risk else 0.0
    base = means[-1][means[0] <= max(risk.chance, means[0].min())].max() if risk else means[-1].max()
    gains = _gains(values if risk else np.concatenate([0 * values, values]), simulator)
    table = pd.DataFrame(
        {"about": name, "value": gain.mean(), "mcse": float(standard_error(gain, simulator.sampled))}
        for name, gain in gains.items()
    )
    scale = 1 / base if base > 0 else np.nan
    table = table.assign(
        relative_value=table["value"] * scale, relative_mcse=table["mcse"] * scale, price_of_risk=price
    )
    table = pd.concat([table[:1], table[1:].sort_values("value", ascending=False)], ignore_index=True)

    def in_words(row: pd.Series) -> str:
        if np.isnan(scale):
            return f"{figure(row['value'])} \u00b1 {figure(row['mcse'])} in utility"
        return f"{share_in_words(row['relative_value'], row['relative_mcse'])} of the expected utility"

    clear = table[1:].query("value > 2 * mcse")
    lines = [f"Knowing every uncertain input before choosing a fixed regulation is worth {in_words(table.iloc[0])}."]
    lines.append(
        f"The one thing most worth knowing is {clear.iloc[0]['about']}: {in_words(clear.iloc[0])}."
        if len(clear)
        else "No single input has a value that stands out from the Monte Carlo error."
    )
    lines += [f"These values are over {settings.years} years, since fewer reward mining."] * (settings.years > asked)
    return Finding("information", "The value of perfect information", table, lines, *carried(simulator))


def value_of_information(
    population: Any,
    alternatives: Sequence[Alternative] | Mapping[str, Any],
    *,
    utility: Any = None,
    risk: Risk | None = None,
    repeats: int = 20,
    **simulation: Any,
) -> Finding:
    """How much more utility the choice among `alternatives` would give if something uncertain were known first.

    The `table` has a row for everything, for the model if there are rivals, and for each uncertain input. Each of up
    to 2,000 draws of the inputs meets `repeats` runs of noise. The other arguments are those of `turkeyest.evaluate`.
    """
    return information(Question.of(population, utility, risk, simulation), listed(alternatives), repeats)
