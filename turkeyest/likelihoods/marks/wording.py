"""Classes and assumptions in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from turkeyest.core.estimates import ALL, percent
from turkeyest.tables.marks.roles import NAMED_AGES, PRE_SEASON, RELEASE


def class_in_words(sex: str, age: str = ALL, season: str = ALL) -> str:
    """`adult males in spring`."""
    noun = "animals" if sex == ALL else f"{sex}s"
    who = noun if age == ALL else f"{age} {noun}" if age in NAMED_AGES else f"{noun} of age {age}"
    return who if season == ALL else f"{who} in {season}"


def assumptions(data: pd.DataFrame, settings: Mapping[str, Any], estimated: Mapping[str, str]) -> str:
    """What the bands' rates rest on and no record shows. `estimated` has the shares that are parameters."""
    if (releases := data[data["record"] == RELEASE]).empty:
        return "It is assumed that a radio changes no animal's fate, and that those which were lost were like the rest."
    months = set(releases.get("month", [""]))
    found, reporting = [], settings["reporting_rate"]
    if "reporting_rate" not in estimated:
        found.append(
            f"{'every band' if reporting in (None, 1) else f'{percent(reporting)} of the bands'} on shot birds "
            f"{'is' if reporting in (None, 1) else 'are'} reported"
        )
    if "band_loss" not in estimated:
        found.append(
            f"{percent(loss)} of the bands are lost each year" if (loss := settings["band_loss"]) else "no band is lost"
        )
    if settings["marking_loss"] and "marking_loss" not in estimated:
        found.append(f"{percent(settings['marking_loss'])} of the birds die of their capture")
    elif months <= {"", PRE_SEASON} and not settings["release_month"] and "marking_loss" not in estimated:
        found.append("no bird dies between its banding and the opener")
    if not found:
        return ""
    words = ", that ".join(found[:-1]) + " and that " * (len(found) > 1) + found[-1]
    return f"It is assumed that {words}. If more are missed, lost or dead than that, the true rates are higher."
