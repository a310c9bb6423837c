"""The records of an integrated model that are not of marked animals, each from its own file."""

from collections.abc import Callable
from dataclasses import replace

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.tables import broods, daily
from turkeyest.tables.marks import roles
from turkeyest.tables.marks.labels import as_text, one_row_each, with_plain_labels
from turkeyest.tables.marks.roles import AGED, BROOD, COUNT, DAILY, HARVEST
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.records import Reading, Table
from turkeyest.tables.schema import EFFORT, Role

_KEYS = roles.YEARLY[:5]
_AGED = Role("aged", "count", ("examined", "sampled", "n_aged", "wings", "n"), required=True)
_COUNTS = (
    Role("count", "count", ("estimate", "census", "abundance")),
    Role("index", "amount", ("cpue",), holds="index"),
    Role("count_se", "amount", ("se", "index_se")),
)
ROLES = (EFFORT, _AGED, *_COUNTS, *broods.ROLES[2:], *daily.ROLES[2:4])


def _unique(table: Table, counts: list[str], ignored: list[str]) -> Table:
    keys = [key for key in ("region", "year", "season", "month", "sex", "age") if key in table.frame]
    return one_row_each(table, keys, counts, [name for name in ignored if name in table.frame])


def is_daily(sheet: Sheet) -> bool:
    return sheet.has(*daily.ROLES[2:4])


def _harvest(sheet: Sheet, ignored: list[str]) -> Table:
    measures = replace(roles.YEARLY[5], required=True), roles.YEARLY[6], EFFORT
    table = with_plain_labels(sheet.typed((*_KEYS, *measures), wide="harvest"))
    frame = table.frame
    if "harvest_se" in frame:
        problem = "the standard error is blank. Fill it in; 0 means an exact count."
        table.refuse((frame["harvest"] > 0) & frame["harvest_se"].isna(), "harvest_se", problem)
        frame["harvest_se"] **= 2  # to be summed
    if "effort" in frame:
        problem = "animals were harvested without effort. Correct it, or leave the effort blank."
        table.refuse((frame["effort"] == 0) & (frame["harvest"] > 0), "effort", problem)
    table = _unique(table, ["harvest", "harvest_se"], ignored)
    if "harvest_se" in frame:
        table.frame["harvest_se"] **= 0.5
    return table


def _broods(sheet: Sheet, ignored: list[str]) -> Table:
    table = broods.read_at_least(0, sheet.grid, Reading(**sheet.options(broods.ROLES, "per_sighting")))
    if broods.measure(table.frame) == "broods":
        raise InputError(f"{table.source} counts broods without their hens. Give poults and hens, or their ratio.")
    if broods.measure(table.frame) == "counts":
        table = replace(table, frame=table.frame.drop(columns=["ratio", "se"], errors="ignore"))
    remarks = [remark for remark in table.remarks if "is predicted" not in remark]
    return replace(table, remarks=[*sheet.remarks, *remarks])


def _daily(sheet: Sheet, ignored: list[str]) -> Table:
    """Of one sex and season in each year, as a removal model's records are."""
    table = daily.read(sheet.grid, **sheet.options(daily.ROLES))
    frame = table.frame.drop(columns=["harvest_se", "effort_se", "area", "weekday", "date"], errors="ignore")
    if "harvest_se" in table.frame:
        raise InputError(f"{table.source} has standard errors of daily harvest. Sum it by year, with their error.")
    if "date" in table.frame and "season" not in frame:
        months = table.frame["date"].str.extract(r"^\d+-(\d+)")[0].dropna().astype(int)
        if len(seasons := set(months.map(roles.season_of))) == 1:
            frame["season"] = as_text([seasons.pop()] * len(frame), frame.index)
    daily.require_effort_for_harvest(table)
    for role in (role for role in _KEYS[2:] if role.name in frame):
        labels = [role.synonyms.get(str(cell).lower(), str(cell)) for cell in frame[role.name]]
        frame[role.name] = as_text(labels, frame.index)
    headers = {name: name for name in ("season", "sex", "age") if name in frame} | dict(table.headers)
    remarks = [remark for remark in table.remarks if remark.startswith(("Columns", "Warning", "Left out", "Kept"))]
    return with_plain_labels(replace(table, frame=frame, headers=headers, remarks=[*sheet.remarks, *remarks]))


def _aged(sheet: Sheet, ignored: list[str]) -> Table:
    table = with_plain_labels(sheet.typed((*_KEYS, _AGED), wide="aged"))
    table.require_one_of("age")
    table.refuse(table.frame["age"] == ALL, "age", "an aged sample needs each row's age. Remove the totals.")
    table.refuse(table.frame["aged"].isna(), "aged", "this is blank. Enter the number, 0 for none, or remove the row.")
    return _unique(table, ["aged"], ignored)


def _counts(sheet: Sheet, ignored: list[str]) -> Table:
    table = with_plain_labels(sheet.typed((*roles.PERIOD, *_COUNTS)))
    table.require_one_of("year")
    table.require_one_of("count", "index")
    frame = table.frame
    if "month" in frame:
        table.refuse(~frame["month"].str.isdecimal(), "month", "a count needs its calendar month. Write 1 to 12.")
    if {"count", "index"} <= set(frame):
        problem = "this row has a count and an index. Give each a row of its own, in another month."
        table.refuse(frame["count"].notna() & frame["index"].notna(), "index", problem)
    for name in {"count", "index"} & set(frame):
        table.refuse(frame[name] == 0, name, "a zero has no logarithm. Pool it with a neighbour, or leave it blank.")
    return _unique(table, [], [])


READERS: dict[str, Callable[[Sheet, list[str]], Table]] = {
    HARVEST: _harvest,
    DAILY: _daily,
    BROOD: _broods,
    AGED: _aged,
    COUNT: _counts,
}
