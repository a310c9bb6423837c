"""The one result type of every check, and the guard that turns a failed extra into one."""

import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from turkeyest.core.errors import FitWarning

Status = Literal["pass", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    """A named verdict on a result, with the reason and the mend in plain words."""

    check: str
    status: Status
    message: str

    def __str__(self) -> str:
        return f"[{self.status}] {self.check}: {self.message}"


def breakdown(name: str, what: str, error: Exception) -> Check:
    """Says that `what` is missing from a result because of this error, and where it arose."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(Path(__file__).parents[1])]
    where = "".join(f", in {Path(frame.filename).name} line {frame.lineno}" for frame in ours[-1:])
    reason = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}{where}"
    return Check(name, "warn", f"{what} failed and is left out ({reason}). The rest of the result is kept.")


def warn_of_breakdown(check: Check) -> None:
    """Not as a FitWarning, which those who read the checks themselves turn off: this is a fault of the program."""
    warnings.warn(check.message, RuntimeWarning, stacklevel=1)


@contextmanager
def dispensable(checks: list[Check], name: str, what: str) -> Iterator[None]:
    """For work that must not cost the draws. If the block fails, a check of this `name` is added that says so."""
    try:
        yield
    except Exception as error:
        checks.append(breakdown(name, what, error))
        warn_of_breakdown(checks[-1])


def attempted(**makers: Callable[[], Check | Iterable[Check]]) -> list[Check]:
    """What each function finds, or a check under its name that says that it failed."""
    checks: list[Check] = []
    for name, make in makers.items():
        with dispensable(checks, name, f"The check '{name}'"):
            checks += [found] if isinstance(found := make(), Check) else list(found)
    return checks


def doubts(checks: Iterable[Check]) -> list[Check]:
    """The checks that did not pass, failures first."""
    return sorted((check for check in checks if check.status != "pass"), key=lambda c: c.status != "fail")


def warn_of(checks: Iterable[Check]) -> None:
    if found := doubts(checks):
        warnings.warn("\n".join(["Not every check passed.", *map(str, found)]), FitWarning, stacklevel=3)


def checks_table(checks: Iterable[Check]) -> pd.DataFrame:
    return pd.DataFrame([asdict(check) for check in checks], columns=["check", "status", "message"])


def caveat(checks: Iterable[Check], simulated: bool) -> str:
    """What must travel with every figure of a result, as the `note` column of its tables."""
    notes = ["simulated data"] if simulated else []
    if found := doubts(checks):
        notes.append(f"checks not passed: {', '.join(check.check for check in found)}")
    return "; ".join(notes)
