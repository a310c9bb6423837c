"""The table of yearly production: its columns, and what must hold between them."""

from typing import Any

import pandas as pd

from turkeyest.core.errors import InputError, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.tables.plausibility import question_errors
from turkeyest.tables.schema import REGION, YEAR, Role
from turkeyest.tables.sightings import summed
from turkeyest.tables.tidy import Reading, Table, read_table

ROLES = (
    REGION,
    YEAR,
    Role("poults", "count", ("young", "juveniles", "chicks")),
    Role("hens", "count", ("adult_hens", "females", "adult_females")),
    Role(
        "ratio",
        "amount",
        ("poults_per_hen", "pph", "poult_hen_ratio", "young_per_hen", "juvenile_hen_ratio"),
        holds="ratio",
        hints=(
            "poults",
            "poult",
            "young",
            "juveniles",
            "juvenile",
            "chicks",
            "chick",
            "calves",
            "calf",
            "fawns",
            "fawn",
        ),
    ),
    Role("se", "amount", ("ratio_se", "standard_error")),
    Role("broods", "count", ("brood_count", "broods_seen")),
)
_MOST_YOUNG, _MOST_YOUNG_USUALLY, _FEWEST_YOUNG_USUALLY, _SMALL_SAMPLE = 15, 8, 0.03, 10


def measure(frame: pd.DataFrame) -> str:
    """What the table measures production by: `counts` of poults and hens, else a `ratio`, else `broods`."""
    return "counts" if {"poults", "hens"} <= set(frame) else "ratio" if "ratio" in frame else "broods"


def has_record(frame: pd.DataFrame) -> pd.Series:
    """Rows without one are predicted."""
    return frame["poults"] + frame["hens"] > 0 if measure(frame) == "counts" else frame[measure(frame)].notna()


def observed(frame: pd.DataFrame) -> pd.Series:
    """Young per hen, or broods."""
    return (
        frame["poults"] / frame["hens"].where(frame["hens"] > 0)
        if measure(frame) == "counts"
        else frame[measure(frame)]
    )


def _question(table: Table) -> None:
    frame, kind = table.frame, measure(table.frame)
    if kind == "broods":
        return
    ratio = observed(frame)
    usual = ratio.median() if kind == "ratio" else frame["poults"].sum() / frame["hens"].sum()
    name, mend = "poults", "Check that the columns are the young and the hens seen."
    if kind == "ratio":
        name, mend = "ratio", 'If the ratio is for each 100 hens, add --unit "ratio=per 100".'
    if not _FEWEST_YOUNG_USUALLY <= usual <= _MOST_YOUNG_USUALLY:
        advice = mend if usual > 1 or kind == "counts" else "Check the column's unit."
        table.doubt(
            f"{table.name}, column '{table.headers[name]}': {usual:.3g} young per hen is hard to believe. {advice}"
        )
    else:
        odd = (ratio > _MOST_YOUNG) & (frame["hens"] >= _SMALL_SAMPLE if kind == "counts" else True)
        table.question(
            odd, name, f"over {_MOST_YOUNG} young per hen is hard to believe. Correct it, or leave it blank."
        )
    if kind == "ratio":
        question_errors(table, "se", ["ratio"])
    elif "ratio" in frame:
        problem = (
            "this is not the poults over the hens, which were used. Correct them; or choose, with --column ratio= "
            "for the counts or --column poults= for the ratio."
        )
        table.question((frame["ratio"] - ratio).abs() > 0.05 + 0.1 * ratio, "ratio", problem)


def _yearly(data: PathLike | pd.DataFrame, options: Reading) -> Table:
    """A row for each region and year. Sightings without any counts are one brood each."""
    table = read_table(data, ROLES, options, wide="ratio")
    frame = table.frame
    table.require_one_of("year")
    if options.per_sighting and not {"poults", "hens", "ratio", "broods"} & set(frame):
        frame["broods"] = 1.0
        table.remarks.append("There are no counts, so each row was taken as one brood.")
    table.require_one_of("poults", "ratio", "broods")
    if not {"ratio", "broods"} & set(frame):
        table.require_one_of("hens")
    if "region" not in frame:
        frame["region"] = ALL
    counts = {"counts": ["poults", "hens"], "broods": ["broods"], "ratio": []}[measure(frame)]
    return summed(table, ["region", "year"], counts, options.per_sighting)


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read poult and hen counts, their ratio, or brood counts, with any covariates, into a tidy `Table`.

    The options are those of `removal.read`, and `per_sighting`.
    """
    return read_at_least(3, data, Reading(**reading))


def read_at_least(fewest: int, data: PathLike | pd.DataFrame, options: Reading) -> Table:
    """`fewest` is 3 records above zero, or 0 where other records can stand for them."""
    table = _yearly(data, options)
    frame = table.frame
    for name in {"counts": ("poults", "hens"), "broods": ("broods",), "ratio": ()}[measure(frame)]:
        fractional = frame[name] % 1 > 0
        if name == "broods" or frame[name].max() < _SMALL_SAMPLE:  # such small numbers are means, not shared wings
            table.refuse(fractional, name, "this must be a whole count. Give estimates as a ratio, with their se.")
        elif fractional.any():
            table.remarks.append(
                f"Column '{table.headers[name]}' has fractions, as when birds of unknown sex or age are shared out. "
                "They count as birds seen."
            )
    if measure(frame) == "counts":
        for name, other in (("poults", "hens"), ("hens", "poults")):
            table.refuse(
                frame[name].isna() & frame[other].notna(),
                name,
                f"this is blank and {other} is not. Fill in both, or neither.",
            )
    elif measure(frame) == "ratio":
        table.refuse(
            frame["ratio"] == 0,
            "ratio",
            "a ratio of zero says nothing of its own precision. Give poults and hens instead.",
        )
    if (observed(frame) > 0).sum() < fewest:
        raise InputError(
            f"{table.source} has fewer than three records above zero, so there is nothing to estimate from."
        )
    words = {"counts": "the counts of poults and hens", "ratio": "the ratio", "broods": "the count of broods"}
    table.remarks.append(f"Production is measured by {words[measure(frame)]}.")
    if not (recorded := has_record(frame)).all():
        table.remarks.append(
            f"There is no record in {rows_named(frame.index[~recorded])}, so production there is predicted."
        )
    _question(table)
    return table.sorted(["region", "year"], ROLES)
