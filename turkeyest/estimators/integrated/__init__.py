"""One model of the whole life cycle, fitted to harvest, bands, radios and broods together."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.integrated.fitting import fit as fit
    from turkeyest.estimators.integrated.fitting import pymc_model as pymc_model
    from turkeyest.estimators.integrated.results import IntegratedFit as IntegratedFit
    from turkeyest.estimators.integrated.simulation import Survey as Survey
    from turkeyest.estimators.integrated.simulation import simulate as simulate
    from turkeyest.estimators.integrated.table import read as read

_HOMES = {
    "IntegratedFit": "results",
    "Survey": "simulation",
    "fit": "fitting",
    "pymc_model": "fitting",
    "read": "table",
    "simulate": "simulation",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
