"""The bands estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from functools import partial
from typing import Annotated

from turkeyest.core.flags import model_option, reading_option
from turkeyest.core.lazy import later
from turkeyest.estimators import marking
from turkeyest.estimators.declaration import Estimator, Options

_own = partial(later, __package__)


def _read_flags(
    harvest_of: Annotated[str | None, reading_option('Whose harvest that file has, as "male spring".', "CLASS")] = None,
) -> Options:
    return {"harvest_of": harvest_of}


def _flags(
    total_survival: Annotated[
        bool, model_option("The survival formula is of all deaths, as in Brownie's models.", "--total-survival")
    ] = False,
) -> Options:
    return {"total_survival": total_survival}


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
    flags=marking.together(marking.flags, _flags),
    read_flags=marking.together(marking.read_flags, _read_flags),
    needs_file=False,
    study_keys={
        **marking.STUDY_KEYS,
        **dict.fromkeys(("harvest_file", "harvest_sheet", "harvest_of"), str),
        "total_survival": bool,
    },
    supply=_own("supply.supply"),
    on_request=_own("supply.foreseen"),
    trials=_own("trials.TRIALS"),
)
