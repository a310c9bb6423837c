"""The commissioner's part of a report: a row for each unit, what the advice hinges on, and each unit's forecast."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from turkeyest.advice import review, telling, words
from turkeyest.advice.forecasts import SPRING
from turkeyest.advice.result import Advice
from turkeyest.advice.units import Option, Unit
from turkeyest.advice.words import Range, capitalised
from turkeyest.core.checks import Check, doubts
from turkeyest.core.estimates import chance
from turkeyest.report import advice_drawings
from turkeyest.report.advice_maps import maps
from turkeyest.report.advice_sheets import kill_header, sheet
from turkeyest.report.blocks import Section, heading, table, text

_FLAGS = {
    "risk": "too risky under any alternative",
    "horizon": "too risky if kept up",
    "limit": "over the limit on the kill",
    "extinction": "may die out",
    "goal": "misses the goal",
    "short_of_limit": "under what the limit allows",
    "only_one": "nothing else was tried",
    "range": "at the edge of what was tried",
    "link": "link to the kill in doubt",
    "trend": "trend not explained",
}
_OF_FITS = {
    "prior": "Some estimates owe more to what was assumed than to the records, or the two disagree.",
    "convergence": "The fit has not converged, so its figures may be wrong.",
    "trend": "The model cannot explain the fitted trend, so its forecast may be far out.",
}
_JARGON = re.compile(r"\w_\w|[`=\[]|--")


@dataclass(frozen=True)
class Cell:
    """A figure, and beneath it its range or a remark."""

    main: str
    under: str = ""

    @classmethod
    def split(cls, said: Any) -> "Cell":
        main, bracket, rest = str(said).partition(" (")
        return cls(capitalised(main), bracket.strip() + rest)


@dataclass(frozen=True)
class Row:
    at: int
    name: str
    cells: Sequence[Cell]
    under: str = ""
    is_sum: bool = False


def _sexes(units: Sequence[Unit]) -> list[str]:
    """Those that any alternative takes. A fall season is shown even if it is closed everywhere."""
    kills = [(sex, own) for unit in units for option in unit.options for sex, own in option.kills.items()]
    return list(dict.fromkeys(sex for sex, own in kills if own.upper or sex not in (SPRING, "fall")))


def _counts(option: Option) -> str:
    """The licences or tags of a sum of units."""
    said = []
    for name, count in option.numbers.items():
        licence, _, kind = name.rpartition("_")
        if kind == "tags":
            said.append(words.tags(count, licence))
        elif kind != "quota" or f"{licence}_tags" not in option.numbers:
            said.append(f"{words.number(count)} {licence if kind == 'quota' else name.replace('_', ' ')}")
    return " and ".join(said)


def _row(at: int, unit: Unit, sexes: Sequence[str], found: Advice, steadiest: bool) -> Row:
    size = Cell.split(unit.size) if unit.size and found._terms.is_counted else Cell("Not estimated")
    years = {int(own.history.years[-1]) for own in found._units if own.size and own.history}
    size = Cell(size.main, f"{size.under} in {unit.history.years[-1]}") if len(years) > 1 and unit.history else size
    trend = Cell.split(words.trend(unit.trend.yearly)) if unit.trend else Cell("Not known")
    name = telling.name_of(unit, len(found._units))
    if not unit.options:
        return Row(at, name, [size, trend, Cell("No advice", "its own part says why")], unit.zone)
    was = "" if unit.past in (None, unit.advised) or unit.members else f"was: {unit.was}"
    against = "; ".join(filter(None, [was, telling.change(unit)]))
    cells = [size, trend, Cell(capitalised(_counts(unit.advice) if unit.members else unit.in_full), against)]
    cells += [Cell.split(unit.advice.kills[sex]) for sex in sexes]
    flags = ["rests mostly on its neighbours' data"] * bool(unit.borrowed)
    flags += list(dict.fromkeys(_FLAGS[check.check] for check in unit.doubts if check.check in _FLAGS))
    cells.append(Cell("" if unit.advice.risk is None else capitalised(chance(unit.advice.risk))))
    if steadiest:
        own = unit.steadiest
        cells.append(
            Cell("" if not own else "The same" if own.at == unit.advised else capitalised(unit.options[own.at].short))
        )
    return Row(at, name, cells, "; ".join(filter(None, [unit.zone, *flags])), bool(unit.members))


def _review(found: Advice) -> dict[str, Any]:
    """A row for each unit that both runs advised."""
    if not (earlier := found._earlier):
        return {}
    rows, cells = found.review(), []
    measures = list(dict.fromkeys(rows["measure"]))
    for unit in (unit for unit in found._units if unit.options and unit.name in earlier.units):
        own, row = rows[rows["region"] == unit.name].set_index("measure"), list[Cell]()
        for measure in measures:
            if measure not in own.index:
                row.append(Cell(""))
                continue
            then, now = (
                Range(*own.loc[measure, [name, f"{name}_lower", f"{name}_upper"]]) for name in ("forecast", "estimate")
            )
            row.append(Cell(str(now), f"forecast {then}" + ": missed" * (not own.loc[measure, "within"])))
        was = earlier.units[unit.name].advice
        row.append(Cell(capitalised(unit.in_full), "the same" if was == unit.in_full else f"was: {was}"))
        cells.append(Row(0, telling.name_of(unit, len(found._units)), row))
    header = [
        capitalised(found._terms.animals) if name == review.SIZE else kill_header(name, SPRING in measures)
        for name in measures
    ]
    return {"lines": found._looking_back(), "header": ["Unit", *header, "Advice now"], "rows": cells}


def _plainly(check: Check) -> Check:
    """Without the sentences that name a setting or a parameter. The analyst's part has them."""
    name = check.check.removeprefix("fit_")
    sentences = re.split(r"(?<=[.]) (?=[A-Z`])", check.message)
    kept = (
        [own for own in sentences if not _JARGON.search(own)] if name != check.check or name == "trend" else sentences
    )
    if sentences[0] not in kept:
        kept = [_OF_FITS.get(name, f"The fit has a warning about its {name.replace('_', ' ')}.")]
    more = " The analyst's part has more." * (kept != sentences)
    return Check(name, check.status, " ".join(kept) + more)


def front(found: Advice) -> dict[str, Any]:
    """What the template needs."""
    units, terms = found._units, found._terms
    every, sexes = [*units, *found._sums], _sexes(units)
    steadiest = len(units) > 1 and any(unit.steadiest for unit in units)
    years = {int(unit.history.years[-1]) for unit in units if unit.size and unit.history}
    spans = {(unit.trend.first, unit.trend.last) for unit in units if unit.trend}
    seasons = {unit.season for unit in units if unit.season}

    def when(sex: str) -> str:
        if not terms.is_counted or len(years) != 1 or len(seasons) != 1:
            return "next season"
        return f"in {min(years) + 1 if sex == SPRING else min(seasons)}"

    header = [
        Cell("Unit"),
        Cell("How many", f"{terms.animals}{f' in {min(years)}' if len(years) == 1 else ''}" * terms.is_counted),
        Cell("Trend", "{} to {}".format(*min(spans)) if len(spans) == 1 else "recent years" * bool(spans)),
        Cell("Advice"),
        *(Cell(kill_header(sex, SPRING in sexes), when(sex)) for sex in sexes),
        Cell("Risk"),
        *[Cell("Best across all assumptions")] * steadiest,
    ]
    return {
        "aim": [terms.aim, terms.risk],
        "basis": terms.basis,
        "header": header,
        "rows": [_row(at, unit, sexes, found, steadiest) for at, unit in enumerate(every)],
        "hinges": telling.hinges(units),
        "steady": " ".join([telling.steady_subjects(units), telling.steadiest(units[0]) * (len(units) == 1)]).strip(),
        "doubts": [_plainly(check) for check in doubts(found.checks())],
        "review": _review(found),
        "maps": found._shapes and maps(units, found._shapes),
        "sheets": [sheet(unit, sexes, found) for unit in every],
        "animals": terms.animals if terms.is_counted else f"{terms.animals}, assumed",
        "frame": advice_drawings,
        "simulated": found.simulated,
    }


def _as_tried(end: Any) -> str:
    return f"{end:,.12g}" if isinstance(end, float) else str(end)


def _ranges(rows: pd.DataFrame) -> dict[str, Any]:
    first = rows[rows["region"] == rows["region"].iloc[0]]
    groups = first.groupby(["varied", "meaning", "now"], sort=False)
    tried = groups["tried_to"].agg(lambda ends: " and ".join(map(_as_tried, ends))).reset_index()
    changed = rows[rows["changes_advice"]].groupby("varied")["region"].nunique()
    untried = groups["note"].agg(
        lambda notes: " ".join(
            note.rpartition("; simulated")[0] or note for note in notes if note.startswith("not tried")
        )
    )
    columns = {
        "Varied": tried["varied"],
        "Meaning": tried["meaning"],
        "Now": tried["now"],
        "Tried as far as": tried["tried_to"],
    }
    return columns | {"Units whose advice changes": changed.reindex(tried["varied"], fill_value=0), "Note": untried}


def section(found: Advice, alone: bool) -> Section:
    """How the advice was reached. Unless it stands `alone`, an evaluation's own section has its inputs and checks."""
    blocks, inputs, rows = [text(found._terms.method)], found._inputs, found.hinges()
    if len(rows):
        caption = f"What was varied, one thing at a time, with the values of {rows['region'].iloc[0]}."
        blocks.append(table(_ranges(rows), caption, "hinges.csv"))
    if alone:
        own = inputs[inputs["region"] == inputs["region"].iloc[0]]
        columns = {name.capitalize(): own[name] for name in ("origin", "input", "value", "meaning", "source")}
        caption = f"Every input of {own['region'].iloc[0]}, and where it came from. inputs.csv has each unit's."
        blocks += [heading("What the advice rests on"), table(columns, caption, "inputs.csv", folded=True)]
    return Section("How the advice was reached", [], found.checks() * alone, found.simulated, blocks)
