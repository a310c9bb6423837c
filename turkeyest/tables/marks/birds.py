"""Files with a row for each banded bird, which become counts of releases and recoveries."""

from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import rows_named
from turkeyest.tables.dates import NO_YEAR
from turkeyest.tables.marks import roles
from turkeyest.tables.marks.labels import as_text, summed, with_plain_labels
from turkeyest.tables.marks.roles import BAND, COHORT, COHORT_KEYS, DATE, FATE, RECOVERY_DATE, season_of
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.records import Table

_RECOVERY = (
    replace(roles.RECOVERY_YEAR, may_be_blank=True),
    RECOVERY_DATE,
    replace(roles.SEASON, may_be_blank=True),
    FATE,
)
# In a file of recovered bands alone, the only year or date is that of the recovery.
_RETURNS = (BAND, replace(_RECOVERY[0], last_resorts=("year",)), replace(RECOVERY_DATE, last_resorts=("date",)))


def is_by_bird(sheet: Sheet) -> bool:
    counted = sheet.has(roles.RELEASED, roles.RECOVERED)
    return sheet.reading.per_animal or (not counted and sheet.has(BAND, RECOVERY_DATE, roles.RECOVERY_YEAR))


def _require_once(table: Table, what: str) -> None:
    if "band" in table.frame:
        problem = f"this band is on several rows. Keep only {what}."
        table.refuse(table.frame["band"].str.lower().duplicated(keep=False), "band", problem)


def require_years(table: Table, name: str) -> None:
    undated = table.frame[name].map(lambda date: date is not None and date.year == NO_YEAR).astype(bool)
    table.refuse(undated, name, "this date has no year. Write it as 2021-04-26.")


def _with_cohort(table: Table) -> None:
    frame = table.frame
    if "date" in frame:
        require_years(table, "date")
        frame["year"] = [date.year for date in frame["date"]]
        frame["month"] = as_text([str(date.month) for date in frame["date"]], frame.index)
        frame["release_day"] = as_text([str(date.day) for date in frame["date"]], frame.index)
        table.remarks.append(
            f"The year, the month and the day of banding are those of column '{table.headers['date']}'."
        )
    table.require_one_of("year", "date")


def _shot(table: Table) -> Table:
    """The birds that hunters took, each with the year and any season."""
    frame = table.frame.copy()
    table.require_one_of("recovery_year", "recovery_date")
    when = "recovery_date" if "recovery_date" in frame else "recovery_year"
    known = frame[when].notna()
    signs = [frame[name].notna() & (frame[name] != "") for name in ("recovery_year", "season") if name in frame]
    for said in [*signs, *([frame["fate"] == "harvested"] if "fate" in frame else [])]:
        table.refuse(said & ~known, when, "this is blank, and the row has the bird as recovered. Fill it in.")
    if "fate" in frame:
        table.refuse(known & (frame["fate"] == ""), "fate", "this is blank. Say whether the bird was harvested.")
        if (other := known & (frame["fate"] != "harvested")).any():
            table.remarks.append(f"The birds of {rows_named(frame.index[other])} were not shot, and are no recoveries.")
        known &= ~other
    frame = frame[known].copy()
    if when == "recovery_date":
        require_years(table, when)
        if "season" not in frame:
            frame["season"] = as_text([season_of(date.month) for date in frame[when]], frame.index)
            table.remarks.append("A recovery from March to July is of the spring season, and any other of the fall's.")
        late = [
            date.month <= 3 and season != "spring" for date, season in zip(frame[when], frame["season"], strict=True)
        ]
        frame["recovery_year"] = [date.year - shift for date, shift in zip(frame[when], late, strict=True)]
    if "season" in frame:
        table.refuse(frame["season"] == "", "season", "this is blank for a recovered bird. Write spring or fall.")
    return replace(table, frame=frame.astype({"recovery_year": int}))


def _counted(table: Table, name: str, more: tuple[str, ...] = ()) -> Table:
    keys = [key for key in (*COHORT_KEYS, *more) if key in table.frame]
    if "date" in table.frame and "recovery_date" in table.frame and name == "recovered":
        early = table.frame["recovery_date"] < table.frame["date"]
        table.refuse(early, "recovery_date", "this is before the bird was banded. Correct one of the two dates.")
    kept = table.frame[[*keys, *(column for column in table.others if column in table.frame)]]
    table.remarks.append(f"Each of the {len(kept):,} rows that count is one {name} bird.")
    return summed(replace(table, frame=kept.assign(**{name: 1.0})), keys, [name])


def _recoveries(table: Table) -> Table:
    return _counted(table, "recovered", ("recovery_year", "season"))


def banded_birds(sheet: Sheet) -> Table:
    table = with_plain_labels(sheet.typed((BAND, *COHORT, DATE, *_RECOVERY)))
    _require_once(table, "its first capture")
    _with_cohort(table)
    return table


def releases_of(birds: Table) -> Table:
    return _counted(birds, "released")


def recoveries_of(birds: Table) -> Table:
    """From a file in which each row has the bird's keys and its recovery."""
    return _recoveries(_shot(birds))


def returns_of(birds: Table, sheet: Sheet) -> Table:
    """From a second file, which knows the birds by their bands."""
    table = with_plain_labels(sheet.typed((*_RETURNS, *_RECOVERY[2:])))
    _require_once(table, "the bird's death")
    table = _shot(table)

    def plain(bands: pd.Series) -> pd.Series:
        return bands.astype(object).map(lambda band: band.lower().lstrip("0"))

    at = pd.Index(plain(birds.frame["band"])).get_indexer(pd.Index(plain(table.frame["band"])))
    unknown = pd.Series(at < 0, table.frame.index)
    if unknown.any() and sheet.reading.where:
        table.remarks.append(f"Left out {rows_named(unknown.index[unknown])}: their bands are not among those kept.")
    else:
        table.refuse(unknown, "band", f"this band is not in {birds.name}. Correct it, or remove the row.")
    frame = table.frame.loc[~unknown, [name for name in table.frame if name not in table.others]].copy()
    for key in (key for key in (*COHORT_KEYS, "date") if key in birds.frame):
        frame[key] = birds.frame[key].iloc[at[at >= 0]].set_axis(frame.index)
    return _recoveries(replace(table, frame=frame, others={}))
