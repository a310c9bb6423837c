"""The table of yearly production: its columns, and what must hold between them."""

from typing import Any

import pandas as pd

from turkeyest.errors import InputError, rows_named
from turkeyest.estimates import ALL
from turkeyest.files import PathLike
from turkeyest.tables.schema import REGION, YEAR, Role
from turkeyest.tables.tidy import Reading, Table, read_table

ROLES = (
    REGION,
    YEAR,
    Role("poults", "count", ("young", "juveniles", "chicks")),
    Role("hens", "count", ("adult_hens", "females", "adult_females")),
    Role("ratio", "amount", ("poults_per_hen", "pph", "poult_hen_ratio", "young_per_hen", "juvenile_hen_ratio")),
    Role("se", "amount", ("ratio_se", "standard_error")),
    Role("broods", "count", ("brood_count", "broods_seen")),
)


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


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read poult and hen counts, their ratio, or brood counts, with any covariates, into a tidy `Table`.

    The options are those of `removal.read`.
    """
    table = read_table(data, ROLES, Reading(**reading), wide="ratio")
    frame = table.frame
    table.require_one_of("year")
    table.require_one_of("poults", "ratio", "broods")
    if not {"ratio", "broods"} & set(frame):
        table.require_one_of("hens")
    if "region" not in frame:
        frame["region"] = ALL
    table.require_unique(["region", "year"])
    for name in {"counts": ("poults", "hens"), "broods": ("broods",), "ratio": ()}[measure(frame)]:
        table.refuse(frame[name] % 1 > 0, name, "this must be a whole count. Give estimates as a ratio, with their se.")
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
    if (observed(frame) > 0).sum() < 3:
        raise InputError(
            f"{table.source} has fewer than three records above zero, so there is nothing to estimate from."
        )
    words = {"counts": "the counts of poults and hens", "ratio": "the ratio", "broods": "the count of broods"}
    table.remarks.append(f"Production is measured by {words[measure(frame)]}.")
    if not (recorded := has_record(frame)).all():
        table.remarks.append(
            f"There is no record in {rows_named(frame.index[~recorded])}, so production there is predicted."
        )
    return table.sorted(["region", "year"], ROLES)
