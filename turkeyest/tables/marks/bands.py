"""Releases and their recoveries, from any of their forms to a row for each release and for each of its seasons."""

from dataclasses import replace

import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.marks import birds
from turkeyest.tables.marks.labels import one_row_each, require_counts, with_plain_labels
from turkeyest.tables.marks.matrix import is_matrix, lengthened
from turkeyest.tables.marks.roles import (
    BAND,
    COHORT,
    COHORT_KEYS,
    DIRECT,
    RECOVERED,
    RECOVERY_YEAR,
    RELEASED,
    SEASON,
    WITH_RADIO,
)
from turkeyest.tables.marks.sheets import Sheet
from turkeyest.tables.records import Table
from turkeyest.tables.schema import stem

_LONGEST_LIFE, _LONGEST_LULL = 40, 5  # years
_MOST_RECOVERED, _MANY = 0.9, 20


def cohort_keys(table: Table) -> list[str]:
    return [key for key in COHORT_KEYS if key in table.frame]


def _with_year(table: Table) -> Table:
    if "year" not in table.frame:
        if "recovery_year" in table.frame:
            table.require_one_of("year")
        table.frame["year"] = 1
        table.remarks.append("There is no year, so the bands are taken as those of one year, which is called 1.")
    return table


def _releases(sheet: Sheet, ignored: list[str]) -> Table:
    """Where the file has the recoveries too, a release stands on each of their rows, or on only one of them."""
    table = _with_year(with_plain_labels(sheet.typed((*COHORT, replace(RELEASED, required=True), WITH_RADIO))))
    keys, ignored = cohort_keys(table), [name for name in ignored if name in table.frame]
    if sheet.has(RECOVERED) and sheet.has(RECOVERY_YEAR, SEASON):
        groups = table.frame.groupby([*keys, *ignored])["released"]
        problem = "this differs between the rows of one release. Give the same number on each."
        table.refuse(groups.transform("nunique") > 1, "released", problem)
        frame = table.frame.assign(released=groups.transform("max").to_numpy()).drop_duplicates([*keys, *ignored])
        table = replace(table, frame=frame.copy())
    of_recoveries = [name for name in table.others if name.removesuffix("_other") in (*RECOVERED.names, "season")]
    of_recoveries += [name for name in table.others if name in RECOVERY_YEAR.names]
    table = replace(table, frame=table.frame.drop(columns=of_recoveries))
    require_counts(table, "released")
    return one_row_each(table, keys, ["released", "with_radio"], ignored)


def _recoveries(sheet: Sheet, ignored: list[str]) -> Table:
    table = with_plain_labels(sheet.typed((*COHORT, RECOVERY_YEAR, SEASON, replace(RECOVERED, required=True))))
    frame = _with_year(table).frame
    require_counts(table, "recovered")
    if "recovery_year" not in frame:
        header = table.headers["recovered"]
        table.remarks.append("There is no recovery_year, so these are the recoveries of each release's first year.")
        if frame["year"].nunique() > 1 and stem(header) not in DIRECT:
            table.doubt(
                f"{table.name}, column '{header}' was taken for the recoveries of each release's first year alone. If "
                "it is, head it direct_recoveries. If not, add a recovery_year column."
            )
    keys = [key for key in (*COHORT_KEYS, "recovery_year", "season") if key in frame]
    return one_row_each(table, keys, ["recovered"], [name for name in ignored if name in frame])


def holds_recoveries(sheet: Sheet) -> bool:
    return is_matrix(sheet) or sheet.has(RECOVERED, RECOVERY_YEAR, birds.RECOVERY_DATE)


def read_bands(first: Sheet, second: Sheet | None, ignored: list[str]) -> tuple[Table, Table | None]:
    """Without a `second` file the first has the recoveries too. There are none if `where` has left none."""
    if second is None and not holds_recoveries(first):
        raise InputError(f"{first.grid.source} has no recoveries. Name their file with --recoveries FILE.")
    first, second = lengthened(first), second and lengthened(second)
    banded = birds.banded_birds(first) if not first.has(RELEASED) and birds.is_by_bird(first) else None
    releases = _releases(first, ignored) if banded is None else birds.releases_of(banded)
    if second is None:
        return releases, _recoveries(first, ignored) if banded is None else birds.recoveries_of(banded)
    if not second.grid.rows:
        return releases, None
    if second.has(RECOVERED) or not birds.is_by_bird(second):
        return releases, _recoveries(second, ignored)
    if banded is not None and "band" in banded.frame and second.has(BAND):
        return releases, birds.returns_of(banded, second)
    return releases, birds.recoveries_of(birds.banded_birds(second))


def _require_same_keys(releases: Table, recoveries: Table) -> None:
    for own, other in ((releases, recoveries), (recoveries, releases)):
        for key in (key for key in cohort_keys(own) if key not in other.frame):
            if own.frame[key].nunique() > 1 or key == "dated":
                name = "date" if "dated" in own.frame and key in ("month", "dated") else key
                raise InputError(
                    f"{own.source} gives each band's {key}, and {other.source} does not, so a recovery cannot be set "
                    f"beside its release. Add that column, or ignore it with --column {name}="
                )
            other.frame[key] = pd.Series(own.frame[key].iloc[0], other.frame.index, own.frame[key].dtype)


def _question_years(releases: Table, recoveries: Table) -> None:
    frame = recoveries.frame
    age = (frame["recovery_year"] - frame["year"]).where(frame["recovered"] > 0)
    # A kill in January is of the season of the year before, in which a bird that is dated January may be banded.
    early = age < (-1 if "dated" in frame else 0)
    recoveries.refuse(early, "recovery_year", "this is before the year of release. Give the year itself, as 2021.")
    problem = f"this is over {_LONGEST_LIFE} years after the release. Correct it, and write both years alike."
    recoveries.refuse(frame["recovery_year"] - frame["year"] > _LONGEST_LIFE, "recovery_year", problem)
    years = sorted({*frame["recovery_year"], *releases.frame["year"]})
    if len(years) > 1 and years[-1] - years[-2] > _LONGEST_LULL:
        problem = f"this is {years[-1] - years[-2]} years after any other record, which all count as zero. Check it."
        recoveries.question(frame["recovery_year"] == years[-1], "recovery_year", problem)


def require_matching(releases: Table, recoveries: Table) -> None:
    """Each recovery has its release, and no release has more recoveries than bands."""
    _require_same_keys(releases, recoveries)
    keys, frame = cohort_keys(releases), recoveries.frame
    released = frame[keys].merge(releases.frame[[*keys, "released"]], how="left")["released"].set_axis(frame.index)
    if (alone := released.isna() & (frame["recovered"] > 0)).any():
        first = frame[alone].iloc[0]
        odd = [key for key in keys if first[key] not in set(releases.frame[key])]
        raise recoveries.error(
            frame.index[alone],
            odd[0] if odd else "recovered",
            f"{releases.name} has no release of {listing(f'{key} {first[key]}' for key in keys)}. A recovery takes the "
            "keys of its release: the year, age and region in which the bird was banded.",
        )
    over = frame.groupby(keys)["recovered"].transform("sum") > released
    recoveries.refuse(over, "recovered", f"these add up to more than {releases.name} has released. Correct them.")
    if "recovery_year" in frame:
        _question_years(releases, recoveries)
    found, banded = frame["recovered"].sum(), releases.frame["released"].sum()
    if banded >= _MANY and found > _MOST_RECOVERED * banded:
        releases.doubt(
            f"{found:,.0f} of the {banded:,.0f} bands of {releases.name} were recovered, which is hard to believe. The "
            "releases must hold every bird that was banded, also those that were never heard of again."
        )
