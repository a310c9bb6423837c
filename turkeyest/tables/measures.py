"""The numbers of each role, in the model's unit whatever the header's."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.column import Column
from turkeyest.tables.intervals import Limits, deviate, se_between
from turkeyest.tables.rows import Merged
from turkeyest.tables.schema import Role
from turkeyest.tables.units import FEMALES, PLAIN, Unit, are_all_females, stated_unit, unit_of, unread_words

_OF_ANOTHER_MEANING = re.compile(r"\b(cum|cumul\w*|running|to date|so far|missed|unseen|not|undetected)\b")
_LIKE_A_UNIT = re.compile(
    r"\b(ratio|rate|share|density|index|relative|mean|average|mill?\w*|tausend|tusen|10{2,}"
    rf")\b|{_OF_ANOTHER_MEANING.pattern}"
)
_MALES = re.compile(r"\b(male|gobbler|tom|jake|cock|buck|bull|stag)s?\b")
_ANIMALS = re.compile(r"bird|animal|kill|harvest|catch|fish|turkey|deer|elk|moose|tom|gobbler|buck|bull")
_UNIT_IN_PROSE = re.compile(
    rf"\b(thousands|hundreds|millions)\b(?! of acres)|(?<![\d,.])000'?s\b|\bx ?1,?000\b|\bper 100(?= {FEMALES}\b)",
    re.IGNORECASE,
)


class Measure(NamedTuple):
    values: np.ndarray
    unit: Unit
    factor: float  # by which the file's numbers were multiplied


def _unclear(column: Column, role: Role, problem: str, *choices: tuple[str, str]) -> InputError:
    mends = "; ".join(f'for {meaning}, add --unit "{role.name}={unit}"' for meaning, unit in choices)
    return InputError(f"{column.source}, column '{column.header}': {problem}. {mends[0].upper()}{mends[1:]}.")


class Measures:
    """Reads the numeric roles of one grid. A class that is given as a ratio keeps its unit in `relative`."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.say = cells, cells.remarks.append
        self.read: dict[str, Measure] = {}
        self.relative: dict[str, Unit] = {}
        self.doubts: list[str] = []

    def _note_unread(self, column: Column, role: Role, unit: Unit) -> None:
        """Words of the header that the reading takes no account of, and that may change what the numbers are."""
        words, own_unit = unread_words(column.header), role.holds in ("any", "index")
        signs = [_OF_ANOTHER_MEANING if own_unit else _LIKE_A_UNIT, *[_MALES] * (role.holds == "ratio")]
        telling = any(sign.search(words) for sign in signs)
        if role.name == "effort" and _ANIMALS.match(unit.of):
            self.doubts.append(
                f"Column '{column.header}' is for each animal taken, and the model takes all the effort. Multiply it "
                f'by the harvest; or, if it is all the effort, add --unit "effort={PLAIN}".'
            )
        elif words.startswith("."):
            self.doubts.append(
                f"Column '{column.header}' ends in a dot, as one with a % sign does after R's read.csv. For "
                f'percentages, add --unit "{role.name}=percent"; if not, add --unit "{role.name}={PLAIN}".'
            )
        elif telling or (words and unit.is_plain and not own_unit):
            (self.doubts.append if telling else self.say)(
                f"In column '{column.header}', '{words}' is no known unit, so it did not change the numbers. If they "
                f'are the {role.name} itself, --unit "{role.name}={unit.words or PLAIN}" says so; if not, name the '
                "unit there, or correct the column."
            )

    def _numbers(self, column: Column, role: Role) -> tuple[np.ndarray, Unit, bool]:
        """As the file has them, with their unit and whether that is beyond doubt."""
        stated = self.cells.reading.units.get(role.name)
        unit = unit_of(column.header) if stated is None else stated_unit(stated)
        if stated is None:
            self._note_unread(column, role, unit)
        signs = [cell for cell in column.distinct() if cell.endswith("%")]
        if signs and (role.error_of or role.holds in ("share", "class")):
            column.refuse(
                lambda cell: cell[-1:].isdigit() and not self.cells.is_unknown(cell, role.name),
                "has no % sign, and other cells have. Write them all alike.",
            )
            column = replace(column, cells=[cell.removesuffix("%").strip() for cell in column.cells])
            return self.cells.numbers(column, role.kind, role.name), replace(unit, percent=True), True
        values = self.cells.numbers(column, role.kind, role.name)
        if role.counts_animals:
            copies = {
                cell for cell, value in zip(column.cells, values, strict=True) if isinstance(cell, Merged) and value > 0
            }
            column.refuse(
                copies.__contains__, "is in a merged cell, and would count twice. Give each row its own number."
            )
        return values, unit, stated is not None

    def _ratio_factor(self, column: Column, role: Role, unit: Unit, stated: bool) -> float:
        if not stated and (unit.times != 1 or unit.percent or unit.proportion):
            problem = "this unit could be a share of all the animals, or young for each female or each 100 of them"
            raise _unclear(column, role, problem, ("young per 100 females", "per 100"), ("young per female", PLAIN))
        if unit.of and not are_all_females(unit.of):
            self.doubts.append(
                f"Column '{column.header}' is per {unit.of}, and the model takes young per adult female. If it is "
                f'that, add --unit "{role.name}=per {unit.per:g}".'
            )
        return unit.factor / (100 if unit.percent else 1)

    def _one(self, column: Column, role: Role) -> Measure:
        values, unit, stated = self._numbers(column, role)
        if unit.log:
            self.doubts.append(
                f"Column '{column.header}' seems to hold logarithms, and the model takes the numbers themselves. If "
                f'it holds no logarithms, add --unit "{role.name}={PLAIN}".'
            )
        if role.counts_animals and not role.takes(unit):
            problem = f"{role.name} is a number of animals, and this is a rate, a share or an error. Give the numbers"
            raise _unclear(column, role, problem, ("numbers of animals", PLAIN), ("thousands of them", "thousands"))
        factor = 1.0 if role.holds in ("any", "index") else unit.times
        if role.holds == "ratio":
            factor = self._ratio_factor(column, role, unit, stated)
        elif role.holds == "share" and unit.percent:
            if stated or (values > 1).any():
                factor = 0.01
            else:
                self.say(
                    f"Column '{column.header}' has no number above 1, so 0.8 was read as 80%. If it is 0.8%, add "
                    f'--unit "{role.name}=percent".'
                )
        if factor != 1:
            change = f"multiplied by {factor:,.0f}" if factor > 1 else f"divided by {1 / factor:,.0f}"
            self.say(f"Column '{column.header}' was {change}, for its unit.")
            values = np.round(values * factor, 9)
        return Measure(values, unit, factor)

    def value(self, role: Role, positions: Sequence[int]) -> np.ndarray:
        parts = [self._one(column_at(self.cells.grid, position), role) for position in positions]
        if len({(replace(part.unit, rest="", times=1), part.unit.times / part.factor) for part in parts}) > 1 and any(
            part.unit.is_part or role.holds in ("any", "index") for part in parts
        ):
            raise InputError(
                f"{self.cells.grid.source}: the columns of {role.name} differ in unit. Sum only like ones."
            )
        self.read[role.name] = parts[0]._replace(values=np.sum([part.values for part in parts], axis=0))
        if role.holds == "class" and parts[0].unit.is_part:
            self.relative[role.name] = parts[0].unit
        return self.read[role.name].values

    def _estimate(self, role: Role) -> Measure | None:
        """What an error is of. In a table with two such columns, each row has the first that is filled."""
        found = [self.read[name] for name in role.error_of if name in self.read]
        if len(found) > 1:
            return found[0]._replace(values=np.where(np.isnan(found[0].values), found[1].values, found[0].values))
        return found[0] if found else None

    def _in_unit_of(self, estimate: Measure, unit: Unit, stated: bool) -> float:
        """The factor for an error or a limit. One without a unit has that of its estimate."""
        own = unit.factor != 1 or (stated and not unit.spread)
        if not own:
            return estimate.factor
        return unit.factor / (estimate.unit.factor if estimate.factor == 1 else 1)

    def _relative(self, column: Column, role: Role, values: np.ndarray, unit: Unit, stated: bool) -> np.ndarray:
        """Errors as fractions of their estimates."""
        small, large = (values[values > 0] < 1).any(), (values > 1).any()
        if not stated and (
            (unit.percent and small and not large) or (not unit.percent and small and (values > 3).any())
        ):
            choices = ("12 as 12%", "percent"), ("0.12 as 12%", "cv")
            raise _unclear(column, role, "these could be fractions or percentages", *choices)
        percent = unit.percent or (not stated and large and not small)
        self.say(f"Column '{column.header}' is relative to the estimate: {12 if percent else 0.12} is 12% of it.")
        return values / 100 if percent else values

    def error(self, role: Role, positions: Sequence[int]) -> np.ndarray:
        """Standard errors, from those or from CVs, variances or margins."""
        if (estimate := self._estimate(role)) is None:
            return self.value(role, positions)
        return np.sum([self._error(column_at(self.cells.grid, i), role, estimate) for i in positions], axis=0)

    def _error(self, column: Column, role: Role, estimate: Measure) -> np.ndarray:
        values, unit, stated = self._numbers(column, role)
        if unit.spread == "interval" or unit.log:
            problem = "this is no standard error. Name an interval's two limits with --column lower= and upper="
            raise _unclear(
                column,
                role,
                problem,
                ("half its width", f"{unit.level or 0.95:.0%} margin"),
                ("a standard error", PLAIN),
            )
        if unit.spread == "margin":
            values = values / deviate(unit.level, column.header, f"{role.name}=90% margin", self.say)
        elif unit.spread == "variance":
            values = np.sqrt(values)
            self.say(f"The standard error is the square root of column '{column.header}'.")
        if unit.spread == "cv" or unit.proportion or (unit.percent and not estimate.unit.percent):
            return self._relative(column, role, values, unit, stated) * estimate.values
        factor = self._in_unit_of(estimate, unit, stated)
        if factor != 1:
            if unit.factor == 1 and not stated and (values * factor > estimate.values).sum() > (values > 0).sum() / 2:
                choices = ("errors as they stand", PLAIN), ("the estimate's unit", estimate.unit.words)
                raise _unclear(column, role, "this has no unit, and in that of its estimate it is too large", *choices)
            self.say(f"Column '{column.header}' was multiplied by {factor:,g}, to the unit of its estimate.")
        return values * factor

    def error_from(self, role: Role, limits: Limits) -> np.ndarray | None:
        """Standard errors from an interval. None if columns of a vague name, such as `low`, prove to be none."""
        estimate, stated = self._estimate(role), self.cells.reading.units
        assert estimate is not None
        ends = []
        for column in limits.columns:
            unit = unit_of(column.header)
            ends.append(self.cells.numbers(column, "number", role.name) * self._in_unit_of(estimate, unit, False))
        outside = (ends[0] > estimate.values * (1 + 1e-9)) | (ends[1] < estimate.values * (1 - 1e-9))
        if limits.vague and outside.any():
            return None
        lower = limits.columns[0]
        for bad, problem in (
            (outside, "the estimate is not between these limits"),
            (np.isnan(ends[0]) != np.isnan(ends[1]), "one limit is blank and the other is not"),
        ):
            if bad.any():
                raise InputError(
                    f"{lower.source}, row {lower.rows[bad.argmax()]}, column '{lower.header}': {problem}. Correct "
                    f"them, or ignore them with --column {role.name}="
                )
        levels = [stated_unit(f"{stated[name]} ci").level for name in ("lower", "upper") if name in stated]
        if None in levels:
            raise InputError("The unit of a limit is its level of confidence: 50%, 68%, 80%, 85%, 90%, 95% or 99%.")
        z = deviate(levels[0] if levels else limits.level, lower.header, "lower=90%", self.say)
        return se_between(ends[0], estimate.values, ends[1], z)


def noted_units(
    notes: Sequence[tuple[int, list[str]]], read: Mapping[str, Measure], roles: Sequence[Role]
) -> list[str]:
    """A doubt for a title or a footnote that names a unit which no column was given."""
    names = [role.name for role in roles if role.name in read and (role.counts_animals or role.holds == "ratio")]
    if not names or any(measure.unit.factor != 1 for measure in read.values()):
        return []
    for number, cells in notes:
        if said := _UNIT_IN_PROSE.search(" ".join(cells)):
            return [
                f'Row {number} says "{said[0]}", and no header has that unit. If a column is in it, add '
                f'--unit "{names[0]}={said[0]}" or the like; if none is, add --unit "{names[0]}={PLAIN}".'
            ]
    return []
