"""Years and dates as people write them."""

import datetime
import re

from turkeyest.tables.column import Column, is_blank

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(r"[T ]\d{1,2}:\d{2}.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)
_YEAR_PREFIX = re.compile(r"^(?:[xy]|yr|year|[fh]y|season)[ _.]?(?=\d{4})", re.IGNORECASE)  # R writes X2001
_YEAR_IN_HEADER = re.compile(r"(?<!\d)(?:1[89]|2[01])\d\d(?: ?[-/\u2013] ?(?:\d{4}|\d\d))?(?!\d)")
_WRITTEN_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b|(?=.*\d).*[A-Za-z]{3}")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
DATE_ORDERS = ("dmy", "mdy")
NO_YEAR = 1  # stands for the year of a date such as 10-Apr


def year_of(cell: str) -> int | None:
    cell = _YEAR_PREFIX.sub("", cell)
    if season := re.fullmatch(r"(\d{4}) ?[-/\u2013] ?(\d{2}|\d{4})", cell):
        return int(season[1]) if str(int(season[1]) + 1).endswith(season[2]) else None
    whole = re.fullmatch(r"'?(\d{1,4}|[12][,. '\u2019]\d{3})([.,]0{1,2})?", cell)
    return int(re.sub(r"\D", "", whole[1])) if whole else None


def year_in(header: str) -> tuple[str, str] | None:
    """The calendar year or season in a header such as `Y2016` or `2018 Toms`, and the other words."""
    if (year := year_of(header)) is not None:
        return (_YEAR_PREFIX.sub("", header), "") if 1800 <= year <= 2200 else None
    found = _YEAR_IN_HEADER.findall(header := _YEAR_PREFIX.sub("", header))
    if len(found) != 1 or year_of(found[0]) is None:
        return None
    rest = " ".join(re.sub(r"\(\)|\[\]", "", header.replace(found[0], "")).strip(" _.,:-").split())
    return (found[0], rest) if re.search(r"[^\W\d]|^[*\u2020\u2021]+$", rest) else None


def looks_like_date(cell: str) -> bool:
    """Whether it is written as only a date is, and not as a number could be."""
    return len(cell) < 40 and bool(_WRITTEN_DATE.match(cell)) and is_date(cell)


def is_date(cell: str) -> bool:
    return any(_date(cell, order) for order in DATE_ORDERS)


def days_spanned(cells: list[str]) -> int:
    """From the first date to the last, in whichever order of day and month makes that shorter."""
    readings = [[date for cell in cells if (date := _date(cell, order))] for order in DATE_ORDERS]
    most = max(map(len, readings))
    return min((max(dates) - min(dates)).days for dates in readings if len(dates) == most) if most else 0


def year_of_date(cell: str) -> int | None:
    """Which is the same whether the day or the month comes first."""
    date = _date(cell, "dmy") or _date(cell, "mdy")
    return date.year if date and date.year != NO_YEAR else None


def read_years(column: Column, remarks: list[str]) -> list[int]:
    """Whole numbers. A season such as `2019-20` goes by its first year, and a column of dates by their years."""
    years = {cell: year_of(cell) for cell in set(column.cells)}
    if not any(years.values()) and any(map(year_of_date, years)):
        years = {cell: year_of_date(cell) for cell in years}
        column.refuse(lambda cell: years[cell] is None, "is not a date with a year. Write it as 2021-04-26.")
        remarks.append(f"The year is the calendar year of each date in column '{column.header}'.")
        return [years[cell] or 0 for cell in column.cells]
    column.refuse(lambda cell: years[cell] is None, "is not a year. Write it as 2019 or 2019-20 on every row.")
    if season := next((cell for cell in column.distinct() if re.search("[-/\u2013]", cell)), None):
        remarks.append(f"Seasons go by their first year: '{season}' is {years[season]}.")
    return [years[cell] or 0 for cell in column.cells]


def _calendar_date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except (ValueError, OverflowError):
        return None


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 69 else 1900)


def _date(cell: str, order: str) -> datetime.date | None:
    cell = _WEEKDAY.sub("", _CLOCK.sub("", cell))
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        return _SPREADSHEET_EPOCH + datetime.timedelta(int(cell[:5]))
    if re.fullmatch(r"\d{8}", cell):
        return _calendar_date(int(cell[:4]), int(cell[4:6]), int(cell[6:]))
    numbers = re.findall(r"\d+", cell)
    if words := re.findall(r"[a-z]{3,}", cell.lower()):
        months = [i + 1 for i, name in enumerate(_MONTHS.split()) if name.startswith(words[0])]
        if len(words) > 1 or not months or len(numbers) not in (1, 2):
            return None
        day, *year = sorted(numbers, key=lambda digits: len(digits) == 4)
        return _calendar_date(_full_year(year[0]) if year else NO_YEAR, months[0], int(day))
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return _calendar_date(*map(int, numbers))
    day, month = numbers[:2] if order == "dmy" else numbers[1::-1]
    return _calendar_date(_full_year(numbers[2]), int(month), int(day))


def read_dates(column: Column, order: str | None) -> list[datetime.date]:
    """Dates in one order of day and month. Unless `order` is given, only one order may fit the whole column."""
    column.refuse(is_blank, "is no date. Every row needs one.")
    cells = column.distinct()
    readings = [{cell: _date(cell, o) for cell in cells} for o in ([order] if order else DATE_ORDERS)]
    best = max(readings, key=lambda dates: sum(date is not None for date in dates.values()))
    column.refuse(lambda cell: best[cell] is None, "is not a date. Write it as 2021-04-26.")
    for other in readings:
        if None not in other.values():
            column.refuse(
                lambda cell, other=other: other[cell] != best[cell],  # type: ignore[misc]
                "could have the day or the month first. Add --date-order dmy or --date-order mdy.",
            )
    return [date for cell in column.cells if (date := best[cell])]
