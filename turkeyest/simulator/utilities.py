"""What a year's outcome is worth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.files import PathLike
from turkeyest.populations.equations import equation, maximum, minimum, where, whole
from turkeyest.populations.model import CAPACITY
from turkeyest.simulator.goal import Goal
from turkeyest.tables.schema import Role
from turkeyest.tables.tidy import Reading, read_table

_GRID_ROLES = (
    Role("abundance", "amount", ("gobblers", "males", "density", "male_density"), required=True),
    Role("harvest", "amount", ("spring_harvest", "kill"), required=True),
    Role("value", "number", ("score", "utility"), required=True),
)
_MOST_KNOTS = 200


@dataclass(frozen=True, eq=False)
class Utility:
    """`function(year, p, table)` values one year. A draw's utility is the sum over years or, if `average`, the mean.

    `year` has the model's outputs, and `counted` for the one that `counts` names (or `abundance`, failing that).
    """

    description: str
    function: Callable[..., Any]
    table: np.ndarray = field(default_factory=lambda: np.zeros(1))
    average: bool = False
    counts: str | None = None
    doubt: str | None = None
    goal: Goal | None = None  # which takes the place of `function`
    is_reset: bool = False  # whether it is for a number that is set anew each year, so that no long run is made
    kind: str = ""  # "threshold" or "linear", if `table` is a share of carrying capacity

    def in_words(self, reference: str) -> str:
        """Where `carrying_capacity` stands for something else."""
        return self.description.replace(f"of {CAPACITY}", f"of {reference}")


@equation
def _all_or_nothing(year: Any, p: Any, table: Any) -> Any:
    return year.spring_harvest + where(year.abundance >= table[0] * p.carrying_capacity, year.fall_harvest, 0.0)


@equation
def _all_harvest(year: Any, p: Any, table: Any) -> Any:
    return year.spring_harvest + year.fall_harvest


@equation
def _fall_harvest(year: Any, p: Any, table: Any) -> Any:
    return year.fall_harvest


@equation
def _sliding(year: Any, p: Any, table: Any) -> Any:
    return year.spring_harvest + year.fall_harvest * minimum(year.abundance / (table[0] * p.carrying_capacity), 1.0)


@equation
def _locate(x: Any, table: Any, first: int, knots: int) -> tuple[Any, Any]:
    """The cell of `x` among `table[first : first + knots]`, and how far across it `x` is, held inside the grid."""
    cell = 0.0 * x
    for knot in range(first + 1, first + knots - 1):
        cell = cell + where(x >= table[knot], 1.0, 0.0)
    low = table[whole(cell) + first]
    return cell, minimum(maximum((x - low) / (table[whole(cell) + first + 1] - low), 0.0), 1.0)


@equation
def _bilinear(year: Any, p: Any, table: Any) -> Any:
    """`table` holds the two counts of knots, the knots of abundance and of harvest, and the values row by row."""
    rows, columns = int(table[0]), int(table[1])
    row, down = _locate(year.counted, table, 2, rows)
    column, across = _locate(year.spring_harvest + year.fall_harvest, table, 2 + rows, columns)
    at = whole(row * columns + column) + 2 + rows + columns
    upper = table[at] + across * (table[at + 1] - table[at])
    lower = table[at + columns] + across * (table[at + columns + 1] - table[at + columns])
    return upper + down * (lower - upper)


def _share(threshold: float) -> np.ndarray:
    if not (is_number(threshold) and 0 < threshold <= 2):
        raise InputError(f"The utility's threshold is a share of carrying capacity, such as 0.5, not {threshold!r}.")
    return np.array([float(threshold)])


def harvest_utility() -> Utility:
    return Utility("the yearly mean harvest", _all_harvest, average=True)


def fall_utility() -> Utility:
    return Utility("the yearly mean fall harvest", _fall_harvest, average=True, is_reset=True)


def goal_utility(goal: Goal) -> Utility:
    return Utility(f"how near the median comes to the goal, which is {goal}; 1 is on it", _all_harvest, goal=goal)


def threshold_utility(threshold: float = 0.5) -> Utility:
    """Stevens' (2016, ch. 4): all spring harvest, plus the fall harvest of years that end at `threshold` K or more."""
    table = _share(threshold)
    description = f"spring harvest, plus fall harvest in years that leave {threshold:.0%} of carrying capacity or more"
    return Utility(f"{description}, summed over the years", _all_or_nothing, table, kind="threshold")


def linear_utility(threshold: float = 0.5) -> Utility:
    """As `threshold_utility`, but below the threshold the fall harvest loses its worth gradually."""
    table = _share(threshold)
    description = (
        f"spring harvest, plus fall harvest discounted in proportion below {threshold:.0%} of carrying capacity"
    )
    return Utility(f"{description}, summed over the years", _sliding, table, kind="linear")


def value_grid(data: PathLike | pd.DataFrame, **reading: Any) -> Utility:
    """Stakeholders' scores for each pair of `abundance` and `harvest`, interpolated and averaged over the years.

    If the abundance column is headed `gobblers` or `males`, it is read against that output of the model. Beyond the
    grid, the score of its edge holds. A `source` column that begins with `example` marks the results as such.
    """
    table = read_table(data, _GRID_ROLES, Reading(**reading))
    for role in _GRID_ROLES:
        table.refuse(table.frame[role.name].isna(), role.name, "a value grid can have no blanks. Fill it in.")
    table.require_unique(["abundance", "harvest"])
    grid = table.frame.pivot(index="abundance", columns="harvest", values="value")
    if not 2 <= min(grid.shape) <= max(grid.shape) <= _MOST_KNOTS:
        raise InputError(f"{table.source} needs from 2 to {_MOST_KNOTS} levels each of abundance and of harvest.")
    if gaps := np.argwhere(grid.isna().to_numpy()).tolist():
        row, column = gaps[0]
        raise InputError(
            f"{table.source} has no value for abundance {grid.index[row]:g} with harvest {grid.columns[column]:g} "
            f"({len(gaps)} pairs are missing). Give every pair a row."
        )
    packed = np.concatenate([grid.shape, grid.index, grid.columns, grid.to_numpy().ravel()], dtype=float)
    header = table.headers["abundance"].lower()
    counts = next((name for name in ("gobblers", "males") if header.startswith(name)), None)
    source = str(table.frame["source"].iloc[0]) if "source" in table.frame else ""
    doubt = f"The value grid is labelled '{source}'." if source.lower().startswith("example") else None
    description = f"the scores of {table.name} for {counts or 'abundance'} and harvest, averaged over the years"
    return Utility(description, _bilinear, packed, average=True, counts=counts, doubt=doubt)


def find_utility(utility: str | Utility | Callable[[Any, Any], Any], threshold: float = 0.5) -> Utility:
    if isinstance(utility, Utility):
        return utility
    if callable(utility):
        name = getattr(utility, "__name__", repr(utility))
        return Utility(f"the function {name}, summed over the years", lambda year, p, _: utility(year, p))
    named: dict[str, Any] = {"threshold": threshold_utility, "linear": linear_utility, "harvest": harvest_utility}
    require_choice("utility", utility, named)
    return harvest_utility() if utility == "harvest" else named[utility](threshold)
