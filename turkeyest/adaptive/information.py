"""The expected value of perfect information: of everything, of each uncertain input, and of the model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from turkeyest.adaptive.scoring import Finding, carried, share_in_words
from turkeyest.errors import require_whole
from turkeyest.estimates import figure
from turkeyest.harvest.options import Alternative
from turkeyest.harvest.question import Question, listed
from turkeyest.harvest.risk import Risk
from turkeyest.harvest.simulator import Simulator, require_feasible
from turkeyest.progress import counting

EVERYTHING, MODEL = "everything", "the model"
_FOLDS, _DEGREE, _MOST_DRAWS = 10, 4, 2000


def _price_of_risk(utility: np.ndarray, risk: np.ndarray, limit: float) -> float:
    """The least price of a future at risk at which an alternative that meets the limit comes out best."""
    allowed, price = risk <= max(limit, risk.min()), 0.0
    best = utility.argmax()
    while not allowed[best]:
        safer = np.flatnonzero(risk < risk[best])
        prices = (utility[best] - utility[safer]) / (risk[best] - risk[safer])
        best, price = safer[prices.argmin()], prices.min()
    return float(price)


def _informed(utility: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """From (alternative, draw): what each draw gets from the choice that a regression on the other folds makes."""
    fold, choice = np.arange(len(basis)) % _FOLDS, np.empty(len(basis), int)
    for k in range(_FOLDS):
        slopes = np.linalg.lstsq(basis[fold != k], utility.T[fold != k], rcond=None)[0]
        choice[fold == k] = (basis[fold == k] @ slopes).argmax(axis=1)
    return utility[choice, np.arange(len(basis))]


def _gains(values: np.ndarray, simulator: Simulator) -> dict[str, np.ndarray]:
    """From (model, repeat, alternative, draw): each draw's gain from knowing one thing.

    No choice is scored on the noise that it was made on, so luck that nobody could know in advance counts for nothing.
    """
    weights, by_model = simulator.weights, values.mean(axis=1)
    mixed, constant = np.einsum("m,mad->ad", weights, by_model), np.ones((values.shape[-1], 1))
    blind = _informed(mixed, constant)
    from_other_repeats = (values.sum(axis=1, keepdims=True) - values).argmax(axis=2, keepdims=True)
    found = {EVERYTHING: weights @ np.take_along_axis(values, from_other_repeats, 2).mean(axis=(1, 2))}
    if len(weights) > 1:
        found[MODEL] = weights @ np.array([_informed(own, constant) for own in by_model])
    for inputs in simulator.rivals:
        for name, drawn in inputs.drawn.items():
            if name not in found and drawn.min() < drawn.max():
                place = 2 * stats.rankdata(drawn) / (drawn.size + 1) - 1
                found[name] = _informed(mixed, np.polynomial.legendre.legvander(place, _DEGREE))
    return {name: informed - blind for name, informed in found.items()}


def information(question: Question, options: Sequence[Alternative], repeats: int = 20) -> Finding:
    question = question.changed(draws=min(question.settings.draws, _MOST_DRAWS))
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
    gains = _gains(values[-1] - price * values[0], simulator)
    table = pd.DataFrame(
        {"about": name, "value": gain.mean(), "mcse": gain.std(ddof=1) / np.sqrt(gain.size)}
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
