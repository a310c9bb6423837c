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
    broods: Annotated[Path | None, reading_option("The file of the poults and hens seen.", "FILE")] = None,
    aged: Annotated[Path | None, reading_option("The file of the aged samples of the harvest.", "FILE")] = None,
    counts: Annotated[Path | None, reading_option("The file of the counts or indices.", "FILE")] = None,
    daily: Annotated[Path | None, reading_option("The file of the daily harvest and effort.", "FILE")] = None,
) -> Options:
    return {"releases": releases, "broods": broods, "aged": aged, "counts": counts, "daily": daily}


def _flags(
    species: Annotated[str, model_option("Whose life cycle and priors.", metavar="turkey")] = "turkey",
    recruitment: Annotated[str | None, model_option('As "~ may_rain + (1 | year)".', metavar="FORMULA")] = None,
    registration_rate: Annotated[
        str | None, model_option('The share of the kills registered: 0.8, or "beta(80, 20)".', metavar="SHARE")
    ] = None,
    harvest_cv: Annotated[float, model_option("A yearly harvest's own error. Default: 0.05.", metavar="CV")] = 0.05,
    peels: Annotated[
        int | None, model_option("Refit in full without each of the last N years. Default: 3, roughly.", metavar="N")
    ] = None,
) -> Options:
    options = {"species": species, "recruitment": recruitment, "harvest_cv": harvest_cv, "peels": peels}
    return options | {"registration_rate": number_or_text(registration_rate)}


INTEGRATED = Estimator(
    name="integrated",
    holds="Yearly harvest, with any bands, radios and broods.",
    gives="Abundance by sex and age, and its vital rates, from all the records.",
    read=_own("read"),
    settings=_own("settings.Settings"),
    design=_own("design.design"),
    fit=_own("fit"),
    result=_own("IntegratedFit"),
    tables="abundance drivers harvest_rate hindcast influence lambda natural_survival productivity retrospective "
    "survival",
    pymc_model=_own("pymc_model"),
    flags=marking.together(_flags, marking.flags),
    read_flags=marking.together(_files, marking.read_flags),
    study_keys={
        **marking.STUDY_KEYS,
        **dict.fromkeys(("releases", "broods", "aged", "counts", "daily", "species", "recruitment"), str),
        "per_sighting": bool,
        "registration_rate": Any,
        "harvest_cv": float,
        "peels": int,
    },
    supply=_own("supply.supply"),
    population="turkey-life-cycle",
    trials=_own("trials.TRIALS"),
)
