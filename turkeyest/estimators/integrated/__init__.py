"""One model of the whole life cycle, fitted to the harvest and all other records together."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.integrated.herds.results import HerdFit as HerdFit
    from turkeyest.estimators.integrated.herds.simulation import HerdSurvey as HerdSurvey
    from turkeyest.estimators.integrated.results import IntegratedFit as IntegratedFit
    from turkeyest.estimators.integrated.simulation import Survey as Survey
    from turkeyest.estimators.integrated.species import fit as fit
    from turkeyest.estimators.integrated.species import pymc_model as pymc_model
    from turkeyest.estimators.integrated.species import simulate as simulate
    from turkeyest.estimators.integrated.table import read as read

_HOMES = {
    "HerdFit": "herds.results",
    "HerdSurvey": "herds.simulation",
    "IntegratedFit": "results",
    "Survey": "simulation",
    "fit": "species",
    "pymc_model": "species",
    "read": "table",
    "simulate": "species",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
