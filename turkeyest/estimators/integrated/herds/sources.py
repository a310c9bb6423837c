"""Each kind of record of a herd, from its own file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import InputError, listing, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds import shapes, totals
from turkeyest.estimators.integrated.herds.labels import UNKNOWN, named, with_classes
from turkeyest.estimators.integrated.herds.seasons import added_up, around, keys_of, one_row_each
from turkeyest.populations.herd_cycle import ANTLERED, ANTLERLESS, FEMALE, MALE
from turkeyest.tables import broods
from turkeyest.tables.composition import CLASSES, SAMPLES, in_animals
from turkeyest.tables.marks import roles
from turkeyest.tables.marks.labels import require_counts, with_plain_labels
from turkeyest.tables.marks.radios import read_telemetry
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.records import Table
from turkeyest.tables.schema import EFFORT, REGION, Role

_REGION = replace(REGION, aliases=(*REGION.aliases, "herd", "dhu", "bmu"), last_resorts=("area",))
_YEAR, _MONTH = roles.YEARLY[1], roles.PERIOD[2]
_SEX = Role("sex", "label", ("gender",), last_resorts=("bag", "class", "sex_class"), pools=True)
_AGE = Role("age", "label", ("age_class", "ageclass", "age_group", "age_at_harvest"), pools=True)
_SEASON = Role("season", "label", ("hunt", "weapon"), pools=True)
_KEYS = (_REGION, _YEAR, _SEX, _AGE)
_HARVEST = replace(roles.YEARLY[5], required=True, last_resorts=("reported",))
_AGED = Role("aged", "count", ("examined", "sampled", "n_aged", "n"), True, last_resorts=("count",))
_COUNTS = (
    Role("count", "amount", ("estimate", "census", "abundance", "aerial_count", "winter_count"), holds="animals"),
    Role("index", "amount", ("cpue",), holds="index"),
    Role("count_se", "amount", ("se", "sd", "index_se")),
)
_RATIO = tuple(role for role in broods.ROLES if role.name in ("ratio", "se"))
_REPORTING = (
    Role("surveyed", "count", ("checked", "successful", "kills_checked"), required=True),
    Role("registered", "count", ("reported", "complied"), required=True),
)
_SURVEYED = (
    Role("estimate", "amount", ("estimated_harvest", "harvest_estimate"), True, last_resorts=("harvest", "kill")),
    Role("estimate_se", "amount", ("se", "sd", "harvest_se", "standard_error")),
)
ROLES = (_SEX, _AGE, EFFORT, _AGED, *_COUNTS, *SAMPLES, *_RATIO, *_REPORTING, *_SURVEYED)
MEASURES = (_HARVEST, _AGED)


def _question_columns(table: Table, headers: Sequence[str]) -> None:
    if headers:
        table.doubt(
            f"{table.name} has the column {listing(map(repr, headers))}, whose animals are not counted. If "
            "they should be, add them to the column of their class."
        )


def _of_classes(sheet: Sheet, measure: Role, error: Role | None, *others: Role) -> tuple[Table, bool]:
    """And whether each row was one animal."""
    sheet, odd = shapes.by_class(sheet, measure, error, _SEX, _AGE)
    if per_animal := sheet.reading.per_animal and measure in MEASURES and not sheet.has(measure):
        sheet = shapes.one_each(sheet, measure, _SEX, _AGE)
    if not sheet.reading.columns.get("year") and not sheet.has(_YEAR):
        others = tuple(role for role in others if role != _SEASON)
    table = sheet.typed((*_KEYS, measure, *filter(None, [error]), *others), wide=measure.name)
    _question_columns(table, odd)
    return with_classes(table, measure.name, per_animal), per_animal


def _harvest(sheet: Sheet, ignored: list[str]) -> Table:
    table, per_animal = _of_classes(sheet, _HARVEST, roles.YEARLY[6], _SEASON, EFFORT)
    frame = table.frame
    if "harvest_se" in frame:
        problem = "the standard error is blank. Fill it in; 0 means an exact count."
        table.refuse((frame["harvest"] > 0) & frame["harvest_se"].isna(), "harvest_se", problem)
        frame["harvest_se"] = frame["harvest_se"].fillna(0) ** 2  # to be summed
    if "effort" in frame:
        problem = "animals were harvested without effort. Correct it, or leave the effort blank."
        table.refuse((frame["effort"] == 0) & (frame["harvest"] > 0), "effort", problem)
    table = one_row_each(table, ["harvest", "harvest_se"], ignored, per_animal)
    if "harvest_se" in frame:
        table.frame["harvest_se"] **= 0.5
    return table


def _aged(sheet: Sheet, ignored: list[str]) -> Table:
    table, per_animal = _of_classes(sheet, _AGED, None, _SEASON)
    frame, mend = table.frame, "Give the animals that were aged, since their number sets the weight of a sample."
    if (is_pooled := frame["age"].isin([ALL, UNKNOWN])).all():
        raise InputError(f"{table.source} has no ages. Name their column with --column age=HEADER.")
    if frame["aged"].isna().all():
        raise InputError(f"{table.source} has no number of animals aged. Fill them in, or leave the file out.")
    table.refuse(frame["aged"] % 1 > 0, "aged", f"this is no whole number. {mend}")
    totals_of = frame[~is_pooled].groupby([*around(table), "sex"])["aged"].sum()
    if is_pooled.any() and len(totals_of) > 2 and ((totals_of - 100).abs() <= 1).all():
        table.doubt(f"The ages of {table.name} add up to 100, as percentages would. {mend}")
    if (blank := frame["aged"].isna()).any():
        table.remarks.append(f"The number aged is blank in {rows_named(blank.index[blank])}, and is taken as unknown.")
    return one_row_each(table, ["aged"], ignored, per_animal)


def _in_calendar_years(table: Table, sheet: Sheet) -> Table:
    """In a year that is written as 2019-20, the months up to May are those of 2020."""
    frame, at = table.frame, sheet.find(_YEAR)
    if "month" in frame and at is not None:
        spans = [number for number, row in sheet.grid.rows if re.fullmatch(r"\d{4}\s?[-/\u2013]\s?\d{2,4}", row[at])]
        if (later := frame.index.isin(spans) & frame["month"].isin(list("12345"))).any():
            frame["year"] += later
            table.remarks.append("In a year that spans two, the months from January to May are those of the second.")
    return table


def _dated(table: Table, sheet: Sheet) -> Table:
    """The month in one spelling."""
    with_plain_labels(replace(table, headers={key: text for key, text in table.headers.items() if key == "month"}))
    _in_calendar_years(table, sheet).require_unique(keys_of(table))
    return table


def _counts(sheet: Sheet, ignored: list[str]) -> Table:
    sheet, odd = (sheet, []) if sheet.has(*_COUNTS[:2]) else shapes.by_class(sheet, _COUNTS[0], _COUNTS[2], _SEX, _AGE)
    table = sheet.typed((*_KEYS, _MONTH, *_COUNTS))
    table.require_one_of("count", "index")
    _question_columns(table, odd)
    frame = table.frame
    has_ages = "count" in frame and "age" in frame and frame["age"].nunique() > 2
    table = _dated(with_classes(table, "count" if has_ages else None), sheet)
    if {"count", "index"} <= set(frame):
        problem = "this row has a count and an index. Give each a row of its own, in another month."
        table.refuse(frame["count"].notna() & frame["index"].notna(), "index", problem)
    if "index" in frame:
        problem = "an index of animals of no known class tells nothing. Add them to their total, or remove the row."
        table.refuse(frame["index"].notna() & (frame[["sex", "age"]] == UNKNOWN).any(axis=1), "index", problem)
    if "count" in frame:
        table = totals.as_surveys(table, around(table), "count", "count_se")
    for name in {"count", "index"} & set(frame):
        problem = "a zero has no logarithm. Pool it with a neighbour, or leave it blank."
        table.refuse(table.frame[name] == 0, name, problem)
    return table


def _composition(sheet: Sheet, ignored: list[str]) -> Table:
    table = _dated(sheet.typed((_REGION, _YEAR, _MONTH, *SAMPLES, *_RATIO)), sheet)
    _question_columns(table, [name for name in table.others.values() if any(named(name) or ())])
    frame = (table := in_animals(table, sheet.reading.units)).frame
    if "ratio" in frame and not {"young", "females"} <= set(frame):
        problem = "no herd has that many young for each female. If it is for 100, add --unit 'ratio=per 100'."
        table.refuse(frame["ratio"] > 6, "ratio", problem)
        table.refuse(frame["ratio"] == 0, "ratio", "a zero has no logarithm. Give the young and the females seen.")
        return table
    table.require_one_of("females")
    table.require_one_of("young", "males")
    for name in set(CLASSES) & set(frame):
        problem = f'give the animals seen; or, if this is a ratio to 100 females, add --unit "{name}=per 100".'
        table.refuse(frame[name] % 1 > 0, name, problem)
    return replace(table, frame=frame.drop(columns=["ratio", "se", "classified"], errors="ignore"))


def _reporting(sheet: Sheet, ignored: list[str]) -> Table:
    table = with_classes(sheet.typed((*_KEYS, *_REPORTING)))
    require_counts(table, "surveyed", "registered")
    problem = f"this is more than the kills that were surveyed, in '{table.headers['surveyed']}'. Correct them."
    table.refuse(table.frame["registered"] > table.frame["surveyed"], "registered", problem)
    table.require_unique([*keys_of(table), *(name for name in ignored if name in table.frame)])
    table = added_up(table, ["surveyed", "registered"])
    is_known = (table.frame[["sex", "age"]] != UNKNOWN).all(axis=1)
    known = totals.as_surveys(replace(table, frame=table.frame[is_known]), around(table), "surveyed", "")
    return replace(table, frame=pd.concat([known.frame, table.frame[~is_known]]))


def _hunter_survey(sheet: Sheet, ignored: list[str]) -> Table:
    table = _of_classes(sheet, *_SURVEYED)[0]
    table.require_one_of("estimate_se")
    problem = "the standard error is blank. Fill it in."
    table.refuse((table.frame["estimate"] > 0) & table.frame["estimate_se"].isna(), "estimate_se", problem)
    table.require_unique(keys_of(table))
    return totals.as_surveys(table, around(table), "estimate", "estimate_se")


def _collars(sheet: Sheet, ignored: list[str]) -> Table:
    """The reader of radios knows a turkey's words, so the classes reach it as plain sexes and numbers."""
    keys = {role.name: at for role in (_REGION, _SEX, _AGE) if (at := sheet.find(role)) is not None}
    if keys:
        cells = {key: [row[at] or ALL * (key == "age") for _, row in sheet.grid.rows] for key, at in keys.items()}
        frame = pd.DataFrame(cells, pd.Index([number for number, _ in sheet.grid.rows]))
        headers = {key: sheet.grid.header[at] for key, at in keys.items()}
        classes = with_classes(Table(frame, sheet.grid.source, list(sheet.remarks), headers))
        classes.refuse(frame["age"].str.contains("-"), "age", "a collar needs one age, or one such as 2+. Correct it.")
        frame["age"] = frame["age"].replace(UNKNOWN, "1+")
        if (unsexed := frame["sex"] == UNKNOWN).any() and not unsexed.all():
            classes.remarks.append(f"Left out {rows_named(frame.index[unsexed])}: the sex of those collars is unknown.")
            sheet, frame = sheet.with_rows(list(~unsexed)), frame[~unsexed].copy()
        frame["sex"] = frame["sex"].replace({ANTLERED: MALE, ANTLERLESS: FEMALE, UNKNOWN: ALL})
        frame = frame[[key for key in frame if set(frame[key]) != {ALL}]]
        kept = sheet.with_columns([i for i in range(len(sheet.grid.header)) if i not in keys.values()])
        rows = [(n, [*row, *own]) for (n, row), own in zip(kept.grid.rows, frame.to_numpy().tolist(), strict=True)]
        sheet = Sheet(replace(kept.grid, header=[*kept.grid.header, *frame], rows=rows), sheet.reading, classes.remarks)
    return _in_calendar_years(read_telemetry(sheet, ignored), sheet)


READERS: dict[str, Callable[[Sheet, list[str]], Table]] = {
    roles.HARVEST: _harvest,
    roles.AGED: _aged,
    roles.TELEMETRY: _collars,
    roles.COUNT: _counts,
    roles.COMPOSITION: _composition,
    roles.BROOD: _composition,
    roles.REPORTING: _reporting,
    roles.HUNTER_SURVEY: _hunter_survey,
}
