"""The advice for every unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from turkeyest.advice import review, tabling, telling, words
from turkeyest.advice.forecasts import SPRING
from turkeyest.advice.review import Record
from turkeyest.advice.units import Unit
from turkeyest.core.checks import Check, caveat, checks_table
from turkeyest.core.estimates import chance
from turkeyest.core.result import Result
from turkeyest.tables.shapes import Shapes

_MOST_LINES, _MOST_HINGES = 40, 5


@dataclass(frozen=True)
class Terms:
    """What the figures are of, and what the advice is for, in words."""

    animals: str
    when: str
    aim: str
    risk: str
    basis: Sequence[str]
    method: str
    is_counted: bool


@dataclass(frozen=True, repr=False)
class Advice(Result):
    """For each unit: its numbers and trend, the alternative to adopt, its kill and risk, and what that hinges on."""

    _units: Sequence[Unit]
    _sums: Sequence[Unit]  # each zone, and then all the units
    _terms: Terms
    _inputs: pd.DataFrame
    _doubts: Sequence[Check]
    simulated: bool
    _earlier: Record | None = None
    _shapes: Shapes | None = None
    _summed: Sequence[str] = ()  # the regions, if the one unit is all of them together

    def checks(self) -> list[Check]:
        return [*telling.gathered(self._units), *self._doubts]

    def _noted(self, rows: pd.DataFrame) -> pd.DataFrame:
        common = caveat(self._doubts, self.simulated)
        return rows.assign(note=["; ".join(filter(None, [own, common])) for own in rows.get("note", [""] * len(rows))])

    def recommended(self) -> dict[str, str]:
        """The name of the alternative that is advised, for each unit that has one."""
        return {unit.name: unit.advice.name for unit in self._units if unit.options}

    def regions(self) -> pd.DataFrame:
        """A row for each unit: its `alternative` and levers, the coming kill of each sex, its `risk`, its `abundance`
        and `trend`, and the same of its `past` regulation."""
        return self._noted(tabling.regions(self._units, self._terms.is_counted))

    def totals(self) -> pd.DataFrame:
        """Of each zone and of `all` the units, added draw by draw."""
        return self._noted(tabling.totals(self._sums))

    def forecast(self) -> pd.DataFrame:
        """Quantiles of the numbers in each unit and total, by year: as `fitted`, and under each alternative."""
        return self._noted(tabling.forecast([*self._units, *self._sums]))

    def hinges(self) -> pd.DataFrame:
        """Each assumption that was varied, by unit: whether it `changes_advice`, and what it `tips_at`."""
        return self._noted(tabling.hinges(self._units))

    def review(self) -> pd.DataFrame:
        """The previous run's forecasts beside this fit's estimates. It has no rows without such a run."""
        return self._noted(review.compared(self._units, self._earlier.units if self._earlier else {}))

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"regions": self.regions(), "decision": self._noted(tabling.decision(self._units))}
        found |= {
            name: rows for name in ("totals", "forecast", "hinges", "review") if len(rows := getattr(self, name)())
        }
        return found | {"inputs": self._inputs.copy(), "checks": checks_table(self.checks())}

    def _record(self) -> Record:
        return review.record(self._units, self._terms.animals, self.simulated, self._summed, self._earlier)

    def _looking_back(self) -> list[str]:
        return telling.looking_back(self._units, self._earlier, self.review()) if self._earlier else []

    def _hinging(self) -> list[str]:
        found = [f"{subject}. {said}" for subject, said in telling.hinges(self._units).items()]
        rest = [f"The report names {len(found) - _MOST_HINGES} more."] * (len(found) > _MOST_HINGES)
        steady = [telling.steadiest(self._units[0])] * (len(self._units) == 1)
        return list(filter(None, ["It hinges on these:" * bool(found), *found[:_MOST_HINGES], *rest, *steady]))

    def _line(self, unit: Unit) -> str:
        if not unit.options:
            return f"{unit.name}: no advice."
        now = [f"{unit.size} {self._terms.animals}"] * bool(unit.size and self._terms.is_counted)
        now += [words.trend(unit.trend.yearly)] if unit.trend else []
        kills = " and ".join(f"{own} {sex}" for sex, own in unit.advice.kills.items() if sex != SPRING and own.upper)
        said = [", ".join(now), "" if unit.members else f"Advice: {unit.in_full}", f"Kill: {kills}" * bool(kills)]
        said += [] if unit.advice.risk is None else [f"Risk: {chance(unit.advice.risk)}"]
        return f"{telling.name_of(unit, len(self._units))}: {'. '.join(filter(None, said))}."

    def headlines(self) -> list[str]:
        lines = [self._line(unit) for unit in self._units[:_MOST_LINES]]
        lines += [f"regions.csv has all {len(self._units)} units."] * (len(self._units) > _MOST_LINES)
        return [
            self._terms.aim,
            self._terms.risk,
            *lines,
            *map(self._line, self._sums[-1:]),
            *self._hinging(),
            *self._looking_back(),
        ]

    def _title(self) -> str:
        seasons = sorted({unit.season for unit in self._units if unit.season})
        return "Harvest advice" + (f" for {seasons[-1]}" if seasons else "")
