"""From a wildlife agency's harvest records to a defensible harvest decision. These names are the public interface."""

from typing import TYPE_CHECKING

from turkeyest._version import __version__ as __version__
from turkeyest.lazy import exports

if TYPE_CHECKING:
    from turkeyest import adaptive as adaptive
    from turkeyest import deer as deer
    from turkeyest import production as production
    from turkeyest import removal as removal
    from turkeyest import ricker as ricker
    from turkeyest.checks import Check as Check
    from turkeyest.distributions import Distribution as Distribution
    from turkeyest.errors import FitWarning as FitWarning
    from turkeyest.errors import InputError as InputError
    from turkeyest.harvest.analysis import evaluate as evaluate
    from turkeyest.harvest.equilibrium import Equilibrium as Equilibrium
    from turkeyest.harvest.equilibrium import equilibrium as equilibrium
    from turkeyest.harvest.evaluation import Evaluation as Evaluation
    from turkeyest.harvest.options import Alternative as Alternative
    from turkeyest.harvest.options import Population as Population
    from turkeyest.harvest.options import alternatives as alternatives
    from turkeyest.harvest.risk import Risk as Risk
    from turkeyest.harvest.sustained import SustainedYield as SustainedYield
    from turkeyest.harvest.sustained import sustained_yield as sustained_yield
    from turkeyest.harvest.utilities import linear_utility as linear_utility
    from turkeyest.harvest.utilities import threshold_utility as threshold_utility
    from turkeyest.harvest.utilities import value_grid as value_grid
    from turkeyest.jobs import run as run
    from turkeyest.populations.model import Hunt as Hunt
    from turkeyest.populations.model import Model as Model
    from turkeyest.populations.model import Shock as Shock
    from turkeyest.report import plots as plots
    from turkeyest.report.folders import write as write
    from turkeyest.studies.examples import example_folder as example_folder
    from turkeyest.studies.linking import from_fit as from_fit
    from turkeyest.studies.linking import load as load
    from turkeyest.studies.power.results import PowerStudy as PowerStudy
    from turkeyest.studies.power.study import power as power
    from turkeyest.studies.scenario import read_scenario as read_scenario

_HOMES = {
    "Alternative": "harvest.options",
    "Check": "checks",
    "Distribution": "distributions",
    "Equilibrium": "harvest.equilibrium",
    "Evaluation": "harvest.evaluation",
    "FitWarning": "errors",
    "Hunt": "populations.model",
    "InputError": "errors",
    "Model": "populations.model",
    "Population": "harvest.options",
    "Risk": "harvest.risk",
    "SustainedYield": "harvest.sustained",
    "sustained_yield": "harvest.sustained",
    "Shock": "populations.model",
    "adaptive": "adaptive",
    "alternatives": "harvest.options",
    "deer": "deer",
    "equilibrium": "harvest.equilibrium",
    "evaluate": "harvest.analysis",
    "example_folder": "studies.examples",
    "from_fit": "studies.linking",
    "linear_utility": "harvest.utilities",
    "load": "studies.linking",
    "plots": "report.plots",
    "power": "studies.power.study",
    "PowerStudy": "studies.power.results",
    "read_scenario": "studies.scenario",
    "production": "production",
    "removal": "removal",
    "ricker": "ricker",
    "run": "jobs",
    "threshold_utility": "harvest.utilities",
    "value_grid": "harvest.utilities",
    "write": "report.folders",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
