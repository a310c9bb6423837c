"""Releases and their recoveries, from any of their forms to a row for each release and for each of its seasons."""

from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.marks import birds
from turkeyest.tables.marks.labels import is_before_spring, one_row_each, require_counts, with_plain_labels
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
from turkeyest.tables.records import Table, natural_order
from turkeyest.tables.schema import stem

_LONGEST_LIFE, _LONGEST_LULL = 40, 5  # years
_MOST_RECOVERED, _MANY = 0.9, 20
_RARE = 0.01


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
    own = sheet.without(RECOVERED, RECOVERY_YEAR, SEASON)
    table = _with_year(with_plain_labels(own.typed((*COHORT, replace(RELEASED, required=True), WITH_RADIO))))
    keys, ignored = cohort_keys(table), [name for name in ignored if name in table.frame]
    if sheet.has(RECOVERED) and sheet.has(RECOVERY_YEAR, SEASON):
        groups = table.frame.groupby([*keys, *ignored])["released"]
        problem = "this differs between the rows of one release. Give the same number on each."
        table.refuse(groups.transform("nunique") > 1, "released", problem)
        frame = table.frame.assign(released=groups.transform("max").to_numpy()).drop_duplicates([*keys, *ignored])
        table = replace(table, frame=frame.copy())
    require_counts(table, "released")
    return one_row_each(table, keys, ["released", "with_radio"], ignored)


def _may_be_unhunted(frame: pd.DataFrame) -> pd.Series:
    """Blanks for the spring of a release's own year. They stay blank, and a fit refuses any that its birds faced."""
    if not {"recovery_year", "season"} <= set(frame):
        return pd.Series(False, frame.index)
    early = frame["month"].map(is_before_spring) if "month" in frame else False
    own_spring = (frame["season"] == "spring") & (frame["recovery_year"] == frame["year"])
    return frame["recovered"].isna() & own_spring & ~pd.Series(early, frame.index)


def _recoveries(sheet: Sheet, ignored: list[str]) -> Table:
    table = with_plain_labels(sheet.typed((*COHORT, RECOVERY_YEAR, SEASON, replace(RECOVERED, required=True))))
    frame = _with_year(table).frame
    ignored = [name for name in ignored if name in frame]
    unhunted = _may_be_unhunted(frame) & (not ignored)  # in a sum, a blank would pass for zero
    require_counts(replace(table, frame=frame[~unhunted]), "recovered")
    if "recovery_year" not in frame:
        header = table.headers["recovered"]
        table.remarks.append("There is no recovery_year, so these are the recoveries of each release's first year.")
        if frame["year"].nunique() > 1 and stem(header) not in DIRECT:
            table.doubt(
                f"{table.name}, column '{header}' was taken for the recoveries of each release's first year alone. If "
                "it is, head it direct_recoveries. If not, add a recovery_year column."
            )
    keys = [key for key in (*COHORT_KEYS, "recovery_year", "season") if key in frame]
    return one_row_each(table, keys, ["recovered"], ignored)


def holds_recoveries(sheet: Sheet) -> bool:
    return is_matrix(sheet) or sheet.has(RECOVERED, RECOVERY_YEAR, birds.RECOVERY_DATE)


def read_bands(first: Sheet, second: Sheet | None, ignored: list[str]) -> tuple[Table, Table | None]:
    """Without a `second` file the first has the recoveries too. There are none if `where` has left none."""
    if second is None and not holds_recoveries(first):
        raise InputError(f"{first.grid.source} has no recoveries. Name their file with --recoveries FILE.")
    if first.reading.columns.get("season") == "" and any(is_matrix(sheet) for sheet in (first, second) if sheet):
        ignored = list(dict.fromkeys([*ignored, "season_other"]))  # which a matrix has in its headers
    first, second = lengthened(first), second and lengthened(second)
    banded = birds.banded_birds(first) if not first.has(RELEASED) and birds.is_by_bird(first) else None
    releases = _releases(first, ignored) if banded is None else birds.releases_of(banded)
    if second is None:
        return releases, _recoveries(
            first.without(RELEASED, WITH_RADIO), ignored
        ) if banded is None else birds.recoveries_of(banded)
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
            if own.frame[key].nunique() > 1 or key == "release_day":
                name = "date" if "date" in own.headers and key in ("month", "release_day") else key
                raise InputError(
                    f"{own.source} gives each band's {key}, and {other.source} does not, so a recovery cannot be set "
                    f"beside its release. Add that column, or ignore it with --column {name}="
                )
            other.frame[key] = pd.Series(own.frame[key].iloc[0], other.frame.index, own.frame[key].dtype)


def _question_years(releases: Table, recoveries: Table) -> None:
    frame = recoveries.frame
    age = (frame["recovery_year"] - frame["year"]).where(frame["recovered"] > 0)
    # A kill in January is of the season of the year before, in which a bird that is dated January may be banded.
    early = age < (-1 if "release_day" in frame else 0)
    recoveries.refuse(early, "recovery_year", "this is before the year of release. Give the year itself, as 2021.")
    problem = f"this is over {_LONGEST_LIFE} years after the release. Correct it, and write both years alike."
    recoveries.refuse(frame["recovery_year"] - frame["year"] > _LONGEST_LIFE, "recovery_year", problem)
    years = sorted({*frame["recovery_year"], *releases.frame["year"]})
    if len(years) > 1 and years[-1] - years[-2] > _LONGEST_LULL:
        problem = f"this is {years[-1] - years[-2]} years after any other record, which all count as zero. Check it."
        recoveries.question(frame["recovery_year"] == years[-1], "recovery_year", problem)


def _question_absent(releases: Table, recoveries: Table) -> None:
    """A class without any row is taken to have had no recoveries, though its records may just be missing."""
    banded, back = releases.frame[releases.frame["released"] > 0], recoveries.frame
    for key in (key for key in ("region", "year", "sex", "age") if key in banded):
        absent = ~banded[key].isin(back[key])
        if not absent.any():
            continue
        levels = listing(natural_order(map(str, banded[key][absent])))
        recoveries.remarks.append(f"No row of recoveries is of the releases of {key} {levels}, so they had none.")
        if key != "region":
            continue
        sexes = [frame.get("sex", pd.Series("", frame.index)) for frame in (banded, back)]
        rate = back["recovered"].groupby(sexes[1]).sum() / banded["released"].mask(absent).groupby(sexes[0]).sum()
        expected = (banded["released"] * sexes[0].map(rate))[absent].groupby(banded[key][absent]).sum()
        if len(odd := expected[np.exp(-expected) < _RARE / banded[key].nunique()]):
            recoveries.doubt(
                f"{recoveries.name} has no row for region {listing(odd.index)}, where the other regions' rate would "
                f"give {odd.sum():,.0f} recoveries. Add them, or a row with 0 if there were none; or leave the region "
                "out with --where."
            )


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
    _question_absent(releases, recoveries)
    found, banded = frame["recovered"].sum(), releases.frame["released"].sum()
    if banded >= _MANY and found > _MOST_RECOVERED * banded:
        releases.doubt(
            f"{found:,.0f} of the {banded:,.0f} bands of {releases.name} were recovered, which is hard to believe. The "
            "releases must hold every bird that was banded, also those that were never heard of again."
        )
