"""Herd size and carrying capacity from counts and harvest: the matrix model of Nagy-Reis et al. (2021)."""

from typing import TYPE_CHECKING

from turkeyest.lazy import exports

if TYPE_CHECKING:
    from turkeyest.deer.candidates import compare as compare
    from turkeyest.deer.fitting import fit as fit
    from turkeyest.deer.fitting import pymc_model as pymc_model
    from turkeyest.deer.results import DeerFit as DeerFit
    from turkeyest.deer.simulation import Survey as Survey
    from turkeyest.deer.simulation import simulate as simulate
    from turkeyest.deer.table import read as read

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
