"""Choosing on one set of random numbers, and scoring on another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from turkeyest.core.checks import Check, caveat, doubts
from turkeyest.core.errors import listing
from turkeyest.core.estimates import percent
from turkeyest.core.result import Result
from turkeyest.decision import assumptions, hindcast, verdicts
from turkeyest.decision.horizon import far_sighted
from turkeyest.decision.provenance import inherited_doubts
from turkeyest.decision.question import Question
from turkeyest.simulator import summaries
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.runs import Simulator

_SHOWN = ("harvest", "abundance", "harvest_sd")
BEYOND_ANY_UTILITY = 1e100


@dataclass(frozen=True, repr=False)
class Finding(Result):
    """A `table` with its sentences and checks."""

    name: str
    title: str
    table: pd.DataFrame
    lines: Sequence[str]
    verdicts: Sequence[Check]
    simulated: bool

    def checks(self) -> list[Check]:
        return list(self.verdicts)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {self.name: self.table.assign(note=caveat(self.verdicts, self.simulated))}

    def headlines(self) -> list[str]:
        return list(self.lines)

    def _title(self) -> str:
        return self.title


def carried(simulator: Simulator, own: Sequence[Check] = ()) -> tuple[list[Check], bool]:
    """The checks with the doubts of the inputs and of the fits behind them, and whether any had simulated data."""
    rivals = simulator.rivals
    assumed = [
        check
        for inputs in rivals
        for examine in (assumptions.of_settling, assumptions.of_limits)
        for check in examine(inputs, inputs.base(slice(0, 1), slice(0, BLOCK)))
    ]
    found = [*own, *doubts([*hindcast.examine(rivals)[0], *assumed]), *inherited_doubts(rivals)]
    return found, any(inputs.simulated for inputs in rivals)


def training(question: Question, options: Sequence[Alternative] = (Alternative("as it is"),)) -> Question:
    """The same question on other random numbers, and fewer, and over enough years that mining does not pay."""
    longer = far_sighted(question, options)
    longer = replace(longer, often=longer.often or longer.settings.is_large)  # fewer draws are then compiled too
    return longer.changed(seed=question.settings.seed ^ 0x5EED, draws=min(question.settings.draws, BLOCK))


def losses(
    question: Question, options: Sequence[Alternative], points: Mapping[str, np.ndarray] | None = None
) -> np.ndarray:
    """(scenario, alternative): minus the expected utility, but more than any of those where the risk is too great.

    The risk must clear its limit by a standard error, because the luckiest of many candidates gets chosen.
    """
    simulator, risk = question.simulator(options, points), question.risk
    values = simulator.outcomes(["risk", "abundance"] * bool(risk) + ["utility"], workers=simulator.workers)
    means = np.einsum("m,kmsad->ksa", simulator.weights, values) / question.settings.draws
    if risk is None:
        return -means[-1]
    limit = risk.chance - np.sqrt(risk.chance * (1 - risk.chance) / question.settings.draws)
    danger = 1 + means[0] - 1e-6 * np.log1p(np.abs(means[1]))  # of equal risks, the one that leaves more is less
    return np.where(means[0] <= max(limit, 0), -means[-1], BEYOND_ANY_UTILITY * danger)


def scored(question: Question, options: Sequence[Alternative]) -> tuple[pd.DataFrame, list[Check], bool]:
    """A row for each alternative, with its paired `gain` over the first; the checks; and whether it is simulated."""
    simulator, risk = question.simulator(options), question.risk
    names = [*_SHOWN, "fall_harvest", "dies_out", *["risk"] * bool(risk), "utility"]
    values = simulator.outcomes(names, workers=simulator.workers)
    metrics = dict(zip(names, values, strict=True)) | {"gain": values[-1] - values[-1][:, :, :1]}
    found = {
        name: summaries.performance(metric, simulator.weights, simulator.sampled)[:, 0]
        for name, metric in metrics.items()
    }
    gain, base = found["gain"], found["utility"][0, 0]
    scale = 1 / base if base > 0 else np.nan
    table = pd.DataFrame(
        {
            "alternative": [option.name for option in options],
            "expected_utility": found["utility"][0],
            "mcse": found["utility"][5],
            "gain": gain[0],
            "gain_mcse": gain[5],
            "relative_gain": gain[0] * scale,
            "relative_gain_mcse": gain[5] * scale,
            **({"risk": found["risk"][0], "risk_mcse": found["risk"][5]} if risk else {}),
            **{f"{name}{end}": found[name][i] for name in _SHOWN for i, end in ((0, ""), (2, "_lower"), (4, "_upper"))},
            "fall_harvest": found["fall_harvest"][0],
        }
    )
    # No luck of the search can have put a closed season over the limit, so it gets no allowance for that.
    checks, closed = [], (table["fall_harvest"] == 0) & ("fall" in question.populations[0].model.inputs)
    if not risk:
        for option, share in zip(options, found["dies_out"][0], strict=True):
            checks += verdicts.extinction(option.name, share, question.settings.years)
    if risk and len(over := table[table["risk"] - 2 * table["risk_mcse"].fillna(0) * ~closed > risk.chance]):
        risks = listing(f"{row.alternative} ({percent(row.risk)})" for row in over.itertuples())
        message = f"On fresh random numbers the risk is over its limit of {percent(risk.chance)} for {risks}."
        checks.append(Check("tuned_risk", "warn", f"{message} The limit may be out of reach at any harvest."))
    elif risk:
        checks.append(Check("tuned_risk", "pass", "On fresh random numbers no risk is clearly over its limit."))
    return table, *carried(simulator, checks)


def share_in_words(share: float, error: float) -> str:
    """`6.4% \u00b1 0.1%`: with its Monte Carlo error, rounded up."""
    return f"{percent(share)} \u00b1 {np.ceil(1000 * error) / 10:.1f}%"


def change_in_words(row: pd.Series) -> str:
    """The gain of a row of `scored`, relative where it can be."""
    size = share_in_words(abs(row["relative_gain"]), row["relative_gain_mcse"])
    if np.isnan(row["relative_gain"]):
        size = f"{abs(row['gain']):.3g} \u00b1 {row['gain_mcse']:.2g}"
    return f"{size} {'more' if row['gain'] >= 0 else 'less'}"
