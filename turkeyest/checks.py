"""The one result type of every check."""

import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal

import pandas as pd

from turkeyest.errors import FitWarning

Status = Literal["pass", "warn", "fail"]


@dataclass(frozen=True)
class Check:
    """A named verdict on a result, with the reason and the mend in plain words."""

    check: str
    status: Status
    message: str

    def __str__(self) -> str:
        return f"[{self.status}] {self.check}: {self.message}"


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
