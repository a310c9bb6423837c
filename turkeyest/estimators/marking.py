"""The flags and study keys of bands and radios, for each estimator that takes them."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from turkeyest.core.errors import InputError
from turkeyest.core.flags import mapping, model_option, number_or_text, reading_option
from turkeyest.estimators.declaration import Options

STUDY_KEYS: Options = {
    **dict.fromkeys(("recoveries", "recoveries_sheet", "telemetry", "telemetry_sheet"), str),
    **dict.fromkeys(("survival", "harvest_rate", "reporting", "release_year"), str),
    **dict.fromkeys(("reporting_rate", "band_loss", "marking_loss"), Any),
    **dict.fromkeys(("first_year", "release_month"), int),
    "per_animal": bool,
    "groups": list[str],
    "openers": dict[str, str] | str,
    "closed": list[dict[str, str | int]],
    "last_season": int | str,
}


def together(*groups: Callable[..., Options]) -> Callable[..., Options]:
    """One function with the flags of all of these."""
    members = [inspect.signature(group).parameters for group in groups]

    def joined(**given: Any) -> Options:
        parts = (
            group(**{k: given[k] for k in keys if k in given}) for group, keys in zip(groups, members, strict=True)
        )
        return {name: value for part in parts for name, value in part.items()}

    vars(joined)["__signature__"] = inspect.Signature([parameter for keys in members for parameter in keys.values()])
    return joined


def read_flags(
    recoveries: Annotated[Path | None, reading_option("The file of the recoveries.", "FILE")] = None,
    recoveries_sheet: Annotated[str | None, reading_option("The sheet of the recoveries.")] = None,
    telemetry: Annotated[Path | None, reading_option("The file of the radioed animals.", "FILE")] = None,
    telemetry_sheet: Annotated[str | None, reading_option("The sheet of the radioed animals.")] = None,
    groups: Annotated[str | None, reading_option('The groups of an .inp file, as "adult,young".', "A,B")] = None,
    first_year: Annotated[int | None, reading_option("The first year of an .inp file.", "YEAR")] = None,
) -> Options:
    files = {"recoveries": recoveries, "recoveries_sheet": recoveries_sheet}
    files |= {"telemetry": telemetry, "telemetry_sheet": telemetry_sheet}
    return files | {"groups": groups and groups.split(","), "first_year": first_year}


def flags(
    survival: Annotated[str | None, model_option('Of natural survival, as "~ age".', metavar="FORMULA")] = None,
    harvest_rate: Annotated[str | None, model_option('As "~ age + factor(year)".', metavar="FORMULA")] = None,
    reporting: Annotated[str | None, model_option('Of the reporting rate. Default: "~ 1".', metavar="FORMULA")] = None,
    reporting_rate: Annotated[
        str | None, model_option('The share of plain bands reported: 0.8, or "beta(80, 20)".', metavar="SHARE")
    ] = None,
    band_loss: Annotated[
        str | None, model_option('The share of the bands lost each year: 0.1, or "beta(10, 90)".', metavar="SHARE")
    ] = None,
    marking_loss: Annotated[
        str | None, model_option("The share of the banded birds that die of their capture.", metavar="SHARE")
    ] = None,
    opener: Annotated[
        list[str] | None, model_option("When a season opens, as spring=04-26. Repeatable.", metavar="[SEASON=]MM-DD")
    ] = None,
    closed: Annotated[
        list[str] | None, model_option("A closed season, as season=fall,year=2020. Repeatable.", metavar="KEYS")
    ] = None,
    release_month: Annotated[
        int | None, model_option("The month of banding, if the file has none.", metavar="1-12")
    ] = None,
    release_year: Annotated[
        str | None,
        model_option(
            "The year of a release after the last opener. Default: first-season.", metavar="first-season|calendar"
        ),
    ] = None,
    last_season: Annotated[
        str | None, model_option('The last one with its recoveries in, as "2021 spring".', metavar="YEAR")
    ] = None,
) -> Options:
    dates = [text if "=" in text else f"all={text}" for text in opener or ()]
    if len(dates) > 1 and any(text.startswith("all=") for text in dates):
        raise InputError("With two openers, name the season of each, as in --opener spring=04-26.")
    shares = {"reporting_rate": reporting_rate, "band_loss": band_loss, "marking_loss": marking_loss}
    return {
        "survival": survival,
        "harvest_rate": harvest_rate,
        "reporting": reporting,
        **{name: number_or_text(text) for name, text in shares.items()},
        "openers": mapping("--opener", "SEASON=MM-DD", dates),
        "closed": [mapping("--closed", "season=fall,year=2020", text.split(",")) for text in closed or ()],
        "release_month": release_month,
        "release_year": release_year,
        "last_season": last_season,
    }
