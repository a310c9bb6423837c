"""One published table beside ours."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Figure:
    """`known` explains a difference that the docs record, and `known_value` is what we get in that case."""

    label: str
    published: float
    ours: float
    tolerance: float
    known: str = ""
    known_value: float | None = None

    @property
    def verdict(self) -> str:
        if abs(self.ours - self.published) <= self.tolerance + 1e-9:
            return "match"
        if self.known_value is not None and abs(self.ours - self.known_value) <= self.tolerance + 1e-9:
            return "known difference"
        return "MISMATCH"


@dataclass(frozen=True)
class Validation:
    title: str
    figures: list[Figure]
    notes: list[str] = field(default_factory=list)

    @property
    def mismatches(self) -> int:
        return sum(figure.verdict == "MISMATCH" for figure in self.figures)

    def text(self) -> str:
        width = max(len(figure.label) for figure in self.figures)
        rows = [
            (f.label.ljust(width), f"{f.published:g}", f"{round(f.ours, 3):g}", f"{f.tolerance:g}", f.verdict)
            for f in self.figures
        ]
        table = pd.DataFrame(rows, columns=["", "published", "ours", "tolerance", "verdict"]).to_string(index=False)
        known = dict.fromkeys(f"Known difference: {f.known}" for f in self.figures if f.verdict == "known difference")
        matched = sum(figure.verdict == "match" for figure in self.figures)
        return "\n".join([self.title, table, *self.notes, *known, f"{matched} of {len(self.figures)} figures match."])
