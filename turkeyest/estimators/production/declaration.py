"""The production estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from functools import partial
from typing import Annotated

from turkeyest.core.flags import model_option
from turkeyest.core.lazy import later
from turkeyest.estimators.declaration import ACROSS, Estimator, Options

_own = partial(later, __package__)


def _flags(
    covariate: Annotated[
        list[str] | None, model_option("A column to regress on. Repeatable. Default: McGhee's.", metavar="NAME")
    ] = None,
    candidate: Annotated[
        list[str] | None, model_option("A set to rank by AICc, as apr_dp+may_dp. Repeatable.", metavar="A+B")
    ] = None,
    trend: Annotated[bool, model_option("Take out a trend over the years. Default: on.", "--trend/--no-trend")] = True,
) -> Options:
    return {
        "covariates": covariate or None,
        "candidates": [text.split("+") for text in candidate] if candidate else None,
        "trend": trend,
    }


PRODUCTION = Estimator(
    name="production",
    holds="Poults and hens, or their ratio.",
    gives="Young per hen against weather and mast.",
    read=_own("read"),
    settings=_own("design.Settings"),
    design=_own("design.design"),
    fit=_own("fit"),
    result=_own("ProductionFit"),
    tables="candidates effects importance production typical",
    pymc_model=_own("pymc_model"),
    flags=_flags,
    study_keys={**ACROSS, "covariates": list[str], "candidates": list[list[str]], "trend": bool, "per_sighting": bool},
    supply=_own("supply.supply"),
)
