"""Harvest rate and survival from band recoveries and telemetry."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.estimators.bands.fitting import fit as fit
    from turkeyest.estimators.bands.fitting import pymc_model as pymc_model
    from turkeyest.estimators.bands.results import BandsFit as BandsFit
    from turkeyest.estimators.bands.simulation import Survey as Survey
    from turkeyest.estimators.bands.simulation import simulate as simulate
    from turkeyest.estimators.bands.table import read as read

_HOMES = {
    "BandsFit": "results",
    "Survey": "simulation",
    "fit": "fitting",
    "pymc_model": "fitting",
    "read": "table",
    "simulate": "simulation",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
