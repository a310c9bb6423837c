"""Herd size and carrying capacity from counts and harvest: the matrix model of Nagy-Reis et al. (2021)."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.deer.candidates import compare as compare
    from turkeyest.estimators.deer.fitting import fit as fit
    from turkeyest.estimators.deer.fitting import pymc_model as pymc_model
    from turkeyest.estimators.deer.results import DeerFit as DeerFit
    from turkeyest.estimators.deer.simulation import Survey as Survey
    from turkeyest.estimators.deer.simulation import simulate as simulate
    from turkeyest.estimators.deer.table import read as read

_HOMES = {
    "DeerFit": "results",
    "Survey": "simulation",
    "compare": "candidates",
    "fit": "fitting",
    "pymc_model": "fitting",
    "read": "table",
    "simulate": "simulation",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
