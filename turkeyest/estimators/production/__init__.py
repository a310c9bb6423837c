"""Young per hen against weather and mast, after McGhee (2006, ch. 3)."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.production.fitting import fit as fit
    from turkeyest.estimators.production.fitting import pymc_model as pymc_model
    from turkeyest.estimators.production.results import ProductionFit as ProductionFit
    from turkeyest.estimators.production.simulation import Survey as Survey
    from turkeyest.estimators.production.simulation import simulate as simulate
    from turkeyest.estimators.production.table import read as read

_HOMES = {
    "ProductionFit": "results",
    "Survey": "simulation",
    "fit": "fitting",
    "pymc_model": "fitting",
    "read": "table",
    "simulate": "simulation",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
