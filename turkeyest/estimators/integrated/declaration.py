"""The integrated estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from turkeyest.core.flags import model_option, number_or_text, reading_option
from turkeyest.core.lazy import later
from turkeyest.estimators import marking
from turkeyest.estimators.declaration import Estimator, Options

_own = partial(later, __package__)


def _files(
    releases: Annotated[Path | None, reading_option("The file of the banded birds.", "FILE")] = None,
    broods: Annotated[Path | None, reading_option("The file of the young and the females seen.", "FILE")] = None,
    aged: Annotated[Path | None, reading_option("The file of the aged samples of the harvest.", "FILE")] = None,
    counts: Annotated[Path | None, reading_option("The file of the counts or indices.", "FILE")] = None,
    daily: Annotated[Path | None, reading_option("The file of the daily harvest and effort.", "FILE")] = None,
    reporting_survey: Annotated[
        Path | None, reading_option("Herds: the file of the kills surveyed, and those registered.", "FILE")
    ] = None,
    hunter_survey: Annotated[
        Path | None, reading_option("Herds: the file of a survey's estimates of the whole kill.", "FILE")
    ] = None,
    species: Annotated[
        str | None, reading_option("turkey, the default; deer, elk, moose, bear or other.", "NAME")
    ] = None,
) -> Options:
    files = {"releases": releases, "broods": broods, "aged": aged, "counts": counts, "daily": daily}
    return files | {"reporting_survey": reporting_survey, "hunter_survey": hunter_survey, "species": species}


def _flags(
    recruitment: Annotated[str | None, model_option('As "~ may_rain + (1 | year)".', metavar="FORMULA")] = None,
    registration_rate: Annotated[
        str | None, model_option('The share of the kills registered: 0.8, or "beta(80, 20)".', metavar="SHARE")
    ] = None,
    harvest_cv: Annotated[float, model_option("A yearly harvest's own error. Default: 0.05.", metavar="CV")] = 0.05,
    peels: Annotated[
        int | None, model_option("Refit in full without each of the last N years. Default: 3, roughly.", metavar="N")
    ] = None,
) -> Options:
    options = {"recruitment": recruitment, "harvest_cv": harvest_cv, "peels": peels}
    return options | {"registration_rate": number_or_text(registration_rate)}


def _of_herds(
    sexes: Annotated[
        str | None, model_option("Herds: which are followed. Default: as recorded.", metavar="both|female|pooled")
    ] = None,
    ages: Annotated[str | None, model_option("Herds: the first and last age, as 0-12.", metavar="A-B")] = None,
    first_breeding: Annotated[
        int | None, model_option("Herds: the age at which a female first has young.", metavar="AGE")
    ] = None,
    birth_month: Annotated[int | None, model_option("Herds: when the young are born.", metavar="1-12")] = None,
    vulnerability: Annotated[
        str | None, model_option("Herds: whether hunters take all ages alike.", metavar="by-stage|equal")
    ] = None,
    registration: Annotated[
        str | None, model_option('Herds: of the share registered, as "~ bag".', metavar="FORMULA")
    ] = None,
    ageing_error: Annotated[
        float | None, model_option("Herds: the share of the ages that are a year out.", metavar="SHARE")
    ] = None,
    first_spread: Annotated[
        float | None, model_option("Herds: how uneven the first year's ages may be. Default: 0.4.", metavar="SD")
    ] = None,
) -> Options:
    cycle = {"sexes": sexes, "ages": ages, "first_breeding": first_breeding, "birth_month": birth_month}
    rates = {"vulnerability": vulnerability, "registration": registration}
    return cycle | rates | {"ageing_error": ageing_error, "first_spread": first_spread}


INTEGRATED = Estimator(
    name="integrated",
    holds="Yearly harvest, with any ages, bands, radios, counts and broods.",
    gives="Abundance by sex and age, and its vital rates, from all the records.",
    read=_own("read"),
    settings=_own("settings.Settings"),
    design=_own("species.design"),
    fit=_own("fit"),
    result=_own("species.result"),
    tables="abundance classical drivers harvest_rate hindcast influence lambda natural_survival productivity "
    "registration_rate retrospective survival",
    pymc_model=_own("pymc_model"),
    flags=marking.together(_flags, marking.flags, _of_herds),
    read_flags=marking.together(_files, marking.read_flags),
    study_keys={
        **marking.STUDY_KEYS,
        **dict.fromkeys(("releases", "broods", "aged", "counts", "daily", "species", "recruitment"), str),
        **dict.fromkeys(("reporting_survey", "hunter_survey", "composition_file", "composition_sheet"), str),
        **dict.fromkeys(("sexes", "ages", "vulnerability", "registration"), str),
        **dict.fromkeys(("first_breeding", "birth_month"), int),
        **dict.fromkeys(("ageing_error", "first_spread"), float),
        "per_sighting": bool,
        "registration_rate": Any,
        "harvest_cv": float,
        "peels": int,
    },
    supply=_own("species.supply"),
    population="turkey-life-cycle",
    trials=_own("trials.TRIALS"),
)
