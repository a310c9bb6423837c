"""Whether a fit that takes all animals to be equally catchable is contradicted by its days.

If the easy animals go first, harvest per effort falls fast early in the season and slowly later. A score test looks
for that bend. Each season's level and rate of depletion are left free, so only the shape within seasons counts.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from turkeyest.core.checks import Check
from turkeyest.estimators.removal.design import Design
from turkeyest.estimators.removal.recovery import Recovered

_UNLIKELY = 0.025
_LEAST_BEND = 0.05  # a coefficient of variation of 0.23, which costs a few percent of abundance


def _directions(design: Design, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How each day's log expected harvest moves with the variance of catchability between animals, with its season's
    log catchability, and with each coefficient of the catchability formula."""
    predictor, season = design.layout.catchability, design.layout.days["season"].to_numpy()
    chance = np.clip(chance, 1e-12, 1 - 1e-6)[:, None]
    hazard = -np.log1p(-chance)

    def before(values: np.ndarray) -> np.ndarray:
        return pd.DataFrame(values).groupby(season).cumsum().to_numpy() - values

    def moved(change: np.ndarray) -> np.ndarray:
        return change * (1 - chance) / chance - before(change)

    by_coefficient = moved(hazard * predictor.matrix[:, : len(predictor.coefficients)].toarray())
    return moved(-hazard * (before(hazard) + hazard / 2))[:, 0], by_coefficient[:, 0], by_coefficient[:, 1:]


def _own_part(design: Design, chance: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The part of the bend that no other parameter could mimic, by weighted least squares."""
    season = design.layout.days["season"].to_numpy()

    def without(columns: np.ndarray, direction: np.ndarray) -> np.ndarray:
        def by_season(values: np.ndarray) -> np.ndarray:
            return pd.DataFrame(values * (weight * direction)[:, None]).groupby(season).transform("sum").to_numpy()

        size = by_season(direction[:, None])
        return columns - direction[:, None] * by_season(columns) / np.where(size > 1e-12, size, np.inf)

    bend, by_rate, by_coefficient = _directions(design, chance)
    level = without(np.column_stack([by_rate, bend, by_coefficient]), np.ones(season.size))
    left = without(level[:, 1:], level[:, 0])
    root = np.sqrt(weight)[:, None]
    others = left[:, 1:][:, np.linalg.norm(root * left[:, 1:], axis=0) > 1e-6]  # those that change within a season
    return left[:, 0] - others @ np.linalg.lstsq(root * others, root[:, 0] * left[:, 0], rcond=None)[0]


def _as_cv(bend: float) -> float:
    """The fit has taken a variance `v` for hazards `1 + v` times as large, so it sees a bend of about `v / (1 + v)`."""
    return float(np.sqrt(bend / (1 - bend)))


def check(design: Design, recovered: Recovered) -> list[Check]:
    if design.settings.heterogeneity or "effort" not in design.table.frame:
        return []
    days = design.layout.days
    seen, reported = days["harvest"].notna().to_numpy(), days["harvest"].fillna(0).to_numpy()
    count, expected, squares = len(recovered.replicates), np.zeros(seen.size), np.zeros(seen.size)
    for i, replicate in enumerate(recovered.replicates):
        expected += (own_mean := recovered.expected(i)) / count
        squares += (replicate - own_mean) ** 2 / count
    expected = np.maximum(expected, 1e-9)
    # A report's variance over its mean: Poisson, its error, and day noise, as the replicates have them.
    plain = 1 + design.report_scale
    day_variance = max(float(((squares - plain * expected) / (expected + 1)).sum()), 0.0)
    dispersion = plain + day_variance * expected / (expected**2 / (expected + 1)).sum()
    weight = seen * expected / dispersion
    own = _own_part(design, recovered.chance, weight)
    information, contrast = float(weight @ own**2), seen * own / dispersion
    if information < 1e-6:
        return [
            Check("heterogeneity", "pass", "The seasons are too short to show whether animals differ in catchability.")
        ]

    parts = pd.Series(contrast * (reported - expected))
    noises = [
        ((replicate - recovered.expected(i)) * contrast).sum() for i, replicate in enumerate(recovered.replicates)
    ]
    bend, replicated = parts.sum() / information, np.array(noises) / information
    # Weather moves every region and age of one day together, which the model's own noise leaves out.
    by_day = (parts - bend * weight * own**2).groupby([days[key].to_numpy() for key in ("year", "day")]).sum()
    se = max(float(replicated.std()), float(np.linalg.norm(by_day)) / information)
    reach = -ndtri(_UNLIKELY) * se
    if bend > max(reach, np.quantile(replicated, 1 - _UNLIKELY), _LEAST_BEND):
        message = (
            "Harvest per effort falls fast early in the season and slowly later, as it does when some animals are "
            "easier to take than others. Abundance is then too low, by a third or more if they differ much. Fit with "
            "--heterogeneity; or, if it is the early days that differ, add them to the catchability formula."
        )
        return [Check("heterogeneity", "warn", message)]
    most = max(bend, 0.0) + reach
    limit = "even large differences" if most > 0.5 else f"a coefficient of variation of about {_as_cv(most):.1f}"
    message = (
        f"The days show no clear sign that some animals are easier to take than others, but cannot rule out {limit}. "
        "--heterogeneity allows for that."
    )
    return [Check("heterogeneity", "pass", message)]
