"""What is hard to believe in a herd's records."""

import pandas as pd

from turkeyest.core.errors import listing
from turkeyest.tables.composition import CLASSES, MOST_PER_FEMALE
from turkeyest.tables.plausibility import question_errors, spikes
from turkeyest.tables.records import Table

_SMALL_SAMPLE = 20
_FAR_ABOVE, _BEYOND_ANY_SHARE, _JUMP = 2, 50, 8


def question(table: Table) -> None:
    """The rows may come from several files, so a doubt names years."""
    frame = table.frame.reset_index(drop=True)

    def column(name: str) -> pd.Series:
        return frame.reindex(columns=[name])[name]

    def doubt(odd: pd.Series, problem: str, *settled_by: str) -> None:
        if odd.any():
            many = frame["region"].nunique() > 1
            years = (f"{row.year} ({row.region})" if many else row.year for row in frame[odd].itertuples())
            table.doubt(f"In {listing(years, 5)}, {problem}", *settled_by)

    herd = frame["count"] / column("sightability").fillna(1) / column("surveyed_share").fillna(1)
    apart = frame.reindex(columns=["harvest_young", "harvest_females"]).sum(axis=1)
    killed = column("harvest_males").fillna(0) + column("harvest_antlerless").fillna(apart)
    unit = 'If the count is in thousands, add --unit "count=thousands".'
    beyond = killed > _BEYOND_ANY_SHARE * herd
    doubt(beyond, f"the harvest is over {_BEYOND_ANY_SHARE} times the count. {unit}")
    doubt(
        (killed > _FAR_ABOVE * herd) & ~beyond,
        "the harvest is over twice the count. If only part of the herd is counted, set --sightability or "
        "--surveyed-share.",
        "sightability",
        "surveyed_share",
    )
    seen = frame.reindex(columns=list(CLASSES)).sum(axis=1)
    doubt((seen > _BEYOND_ANY_SHARE * herd) & ~beyond, f"far more animals were classified than counted. {unit}")
    for name, most in MOST_PER_FEMALE.items():
        doubt(
            column(name) > most * column("females").clip(lower=_SMALL_SAMPLE),
            f"the sample has over {most:g} {name} for each female. Check its columns; if this one is "
            f'for each 100 females, add --unit "{name}=per 100".',
        )
    doubt(
        spikes(frame[["region"]], frame["year"], herd, _JUMP),
        f"the count differs {_JUMP}-fold or more from those on either side. Correct it, or leave it blank.",
    )
    question_errors(table, "count_se", ["count"])
