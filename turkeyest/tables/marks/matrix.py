"""Recovery matrices: a row for each release, and a column for each year or season of recovery."""

import re
from dataclasses import replace

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.column import is_blank
from turkeyest.tables.dates import year_in, year_of
from turkeyest.tables.marks.labels import is_before_spring
from turkeyest.tables.marks.roles import COHORT, RECOVERED, RECOVERY_YEAR, SEASON
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.schema import TOTAL

_NUMBERED = re.compile(r"(?:x|y|yr|year|r|rec)?[ _.]?(\d{1,2})", re.IGNORECASE)
_FILLERS = {*RECOVERED.names, "recovery", "rec", "shot", "in", "season"}


def _hunt(header: str, numbered: bool) -> tuple[int, str] | None:
    """The year and any season that a header names."""
    if numbered:
        return (int(found[1]), "") if (found := _NUMBERED.fullmatch(header)) else None
    if not (parts := year_in(header)):
        return None
    words = [word for word in re.findall(r"[a-z]+", parts[1].lower()) if word not in _FILLERS]
    if len(words) > 1 or (words and words[0] not in SEASON.synonyms):
        return None
    return year_of(parts[0]) or 0, SEASON.synonyms[words[0]] if words else ""


def _hunts(sheet: Sheet) -> dict[int, tuple[int, str]]:
    at = sheet.find(COHORT[1])
    if at is None or sheet.has(RECOVERY_YEAR):
        return {}
    numbered = all((year_of(row[at]) or 0) < 100 for _, row in sheet.grid.rows)
    return {i: hunt for i, header in enumerate(sheet.grid.header) if (hunt := _hunt(header, numbered))}


def is_matrix(sheet: Sheet) -> bool:
    return bool(_hunts(sheet))


def lengthened(sheet: Sheet) -> Sheet:
    """A row for each release and season instead. Seasons before a release may be blank.

    Whether the spring of its own year is one of those depends on the opener, so the fit judges that blank.
    """
    grid, hunts, at = sheet.grid, _hunts(sheet), sheet.find(COHORT[1])
    if not hunts or at is None:
        return sheet
    headers, seasonal = [grid.header[i] for i in hunts], any(season for _, season in hunts.values())
    if len(set(hunts.values())) < len(hunts) or (seasonal and not all(season for _, season in hunts.values())):
        raise InputError(
            f"{grid.source}: the columns {listing(headers)} must each name another year, and all or none a season."
        )
    years = {year for year, _ in hunts.values()}
    if gaps := sorted(set(range(min(years), max(years))) - years):
        raise InputError(
            f"{grid.source} has no column for the recoveries of {listing(gaps)}. Add one, with 0 if there were none."
        )
    total, month = sheet.find(RECOVERED), sheet.find(COHORT[4])
    kept = [i for i, name in enumerate(grid.header) if i not in hunts and i != total and not TOTAL.fullmatch(name)]
    rows = []
    for number, row in grid.rows:
        released_in, own = year_of(row[at]), []
        early = month is not None and is_before_spring(row[month])
        if released_in is None and TOTAL.fullmatch(row[at]):
            own.append((number, [*(row[i] for i in kept), str(min(years)), *["fall"] * seasonal, "0"]))
        for i, (year, season) in hunts.items() if not own else ():
            empty = is_blank(row[i]) or not row[i].strip("-\u2013\u2014")
            if released_in is not None and year < released_in and (empty or row[i] == "0"):
                continue
            excused = empty and (year, season) == (released_in, "spring") and not early
            if not (excused or re.fullmatch(r"\d[\d.,' ]*", row[i])):
                raise InputError(
                    f"{grid.source}, row {number}, column '{grid.header[i]}': "
                    f"{repr(row[i]) if row[i] else 'a blank'} is no number of recoveries. Enter it, or 0 for none."
                )
            own.append((number, [*(row[i] for i in kept), str(year), *[season] * seasonal, "" if empty else row[i]]))
        # A release after the last column has no recoveries yet, and is a release all the same.
        rows += own or [(number, [*(row[i] for i in kept), str(max(years)), *[max(hunts.values())[1]] * seasonal, "0"])]
    header = [*(grid.header[i] for i in kept), "recovery_year", *["season"] * seasonal, "recovered"]
    remark = f"There is a column for the recoveries of each season: {listing(headers, 4)}."
    return Sheet(replace(grid, header=header, rows=rows), sheet.reading, [*sheet.remarks, remark])
