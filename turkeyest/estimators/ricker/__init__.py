"""Density dependence from yearly indices: the theta-Ricker meta-analysis of McGhee (2006, ch. 2)."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.ricker.fitting import fit as fit
    from turkeyest.estimators.ricker.fitting import pymc_model as pymc_model
    from turkeyest.estimators.ricker.results import RickerFit as RickerFit
    from turkeyest.estimators.ricker.simulation import Survey as Survey
    from turkeyest.estimators.ricker.simulation import simulate as simulate
    from turkeyest.estimators.ricker.table import read as read

_HOMES = {
    "RickerFit": "results",
    "Survey": "simulation",
    "fit": "fitting",
    "pymc_model": "fitting",
    "read": "table",
    "simulate": "simulation",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
