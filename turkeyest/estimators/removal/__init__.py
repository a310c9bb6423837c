"""Abundance and growth from daily harvest and effort: the removal model of Stevens et al. (2020)."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.removal.candidates import compare as compare
    from turkeyest.estimators.removal.fitting import fit as fit
    from turkeyest.estimators.removal.fitting import pymc_model as pymc_model
    from turkeyest.estimators.removal.results import RemovalFit as RemovalFit
    from turkeyest.estimators.removal.settings import Anchor as Anchor
    from turkeyest.estimators.removal.simulation import Survey as Survey
    from turkeyest.estimators.removal.simulation import simulate as simulate
    from turkeyest.estimators.removal.table import read as read

_HOMES = {
    "Anchor": "settings",
    "RemovalFit": "results",
    "Survey": "simulation",
    "compare": "candidates",
    "fit": "fitting",
    "pymc_model": "fitting",
    "read": "table",
    "simulate": "simulation",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
