"""The bands estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from turkeyest.core.errors import InputError
from turkeyest.core.flags import mapping, model_option, number_or_text, reading_option
from turkeyest.core.lazy import later
from turkeyest.estimators.declaration import Estimator, Options

_own = partial(later, __package__)


def _read_flags(
    recoveries: Annotated[Path | None, reading_option("The file of the recoveries.", "FILE")] = None,
    recoveries_sheet: Annotated[str | None, reading_option("The sheet of the recoveries.")] = None,
    telemetry: Annotated[Path | None, reading_option("The file of the radioed animals.", "FILE")] = None,
    telemetry_sheet: Annotated[str | None, reading_option("The sheet of the radioed animals.")] = None,
    harvest_of: Annotated[str | None, reading_option('Whose harvest that file has, as "male spring".', "CLASS")] = None,
    groups: Annotated[str | None, reading_option('The groups of an .inp file, as "adult,young".', "A,B")] = None,
    first_year: Annotated[int | None, reading_option("The first year of an .inp file.", "YEAR")] = None,
) -> Options:
    files = {"recoveries": recoveries, "recoveries_sheet": recoveries_sheet}
    files |= {"telemetry": telemetry, "telemetry_sheet": telemetry_sheet}
    return files | {"harvest_of": harvest_of, "groups": groups and groups.split(","), "first_year": first_year}


def _flags(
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
    total_survival: Annotated[
        bool, model_option("The survival formula is of all deaths, as in Brownie's models.", "--total-survival")
    ] = False,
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
        "total_survival": total_survival,
    }


BANDS = Estimator(
    name="bands",
    holds="Band releases and recoveries, or telemetry.",
    gives="Harvest rate and survival from bands and radios.",
    read=_own("read"),
    settings=_own("settings.Settings"),
    design=_own("design.design"),
    fit=_own("fit"),
    result=_own("BandsFit"),
    tables="brownie coefficients harvest_rate lincoln means natural_survival recovery_rate reporting_rate survival",
    pymc_model=_own("pymc_model"),
    flags=_flags,
    read_flags=_read_flags,
    needs_file=False,
    study_keys={
        **dict.fromkeys(("recoveries", "recoveries_sheet", "telemetry", "telemetry_sheet"), str),
        **dict.fromkeys(("harvest_file", "harvest_sheet", "harvest_of"), str),
        **dict.fromkeys(("survival", "harvest_rate", "reporting", "release_year"), str),
        **dict.fromkeys(("reporting_rate", "band_loss", "marking_loss"), Any),
        **dict.fromkeys(("per_animal", "total_survival"), bool),
        **dict.fromkeys(("first_year", "release_month"), int),
        "groups": list[str],
        "openers": dict[str, str] | str,
        "closed": list[dict[str, str | int]],
        "last_season": int | str,
    },
    supply=_own("supply.supply"),
    trials=_own("trials.TRIALS"),
)
