"""From a wildlife agency's harvest records to a defensible harvest decision. These names are the public interface."""

from typing import TYPE_CHECKING

from turkeyest._version import __version__ as __version__
from turkeyest.core.aliases import lift
from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest import adaptive as adaptive
    from turkeyest.advice.result import Advice as Advice
    from turkeyest.core.checks import Check as Check
    from turkeyest.core.distributions import Distribution as Distribution
    from turkeyest.core.errors import FitWarning as FitWarning
    from turkeyest.core.errors import InputError as InputError
    from turkeyest.decision.analysis import evaluate as evaluate
    from turkeyest.decision.equilibrium import Equilibrium as Equilibrium
    from turkeyest.decision.equilibrium import equilibrium as equilibrium
    from turkeyest.decision.evaluation import Evaluation as Evaluation
    from turkeyest.decision.sustained import SustainedYield as SustainedYield
    from turkeyest.decision.sustained import sustained_yield as sustained_yield
    from turkeyest.estimators import bands as bands
    from turkeyest.estimators import deer as deer
    from turkeyest.estimators import integrated as integrated
    from turkeyest.estimators import production as production
    from turkeyest.estimators import removal as removal
    from turkeyest.estimators import ricker as ricker
    from turkeyest.examples.files import example_folder as example_folder
    from turkeyest.inference.open_model.returning import from_pymc as from_pymc
    from turkeyest.jobs.running import run as run
    from turkeyest.populations.model import Hunt as Hunt
    from turkeyest.populations.model import Model as Model
    from turkeyest.populations.model import Shock as Shock
    from turkeyest.power_analysis.results import PowerStudy as PowerStudy
    from turkeyest.power_analysis.running import power as power
    from turkeyest.report import plots as plots
    from turkeyest.report.folders import write as write
    from turkeyest.scenarios.advising import advise as advise
    from turkeyest.scenarios.linking import from_fit as from_fit
    from turkeyest.scenarios.linking import load as load
    from turkeyest.scenarios.scenario import read_scenario as read_scenario
    from turkeyest.simulator.goal import Goal as Goal
    from turkeyest.simulator.limit import Limit as Limit
    from turkeyest.simulator.options import Alternative as Alternative
    from turkeyest.simulator.options import Population as Population
    from turkeyest.simulator.options import alternatives as alternatives
    from turkeyest.simulator.risk import Risk as Risk
    from turkeyest.simulator.utilities import linear_utility as linear_utility
    from turkeyest.simulator.utilities import threshold_utility as threshold_utility
    from turkeyest.simulator.utilities import value_grid as value_grid

_HOMES = {
    "Advice": "advice.result",
    "Alternative": "simulator.options",
    "Check": "core.checks",
    "Distribution": "core.distributions",
    "Equilibrium": "decision.equilibrium",
    "Evaluation": "decision.evaluation",
    "FitWarning": "core.errors",
    "Goal": "simulator.goal",
    "Hunt": "populations.model",
    "InputError": "core.errors",
    "Limit": "simulator.limit",
    "Model": "populations.model",
    "Population": "simulator.options",
    "Risk": "simulator.risk",
    "SustainedYield": "decision.sustained",
    "sustained_yield": "decision.sustained",
    "Shock": "populations.model",
    "adaptive": "adaptive",
    "advise": "scenarios.advising",
    "alternatives": "simulator.options",
    "bands": "estimators.bands",
    "deer": "estimators.deer",
    "equilibrium": "decision.equilibrium",
    "evaluate": "decision.analysis",
    "example_folder": "examples.files",
    "from_pymc": "inference.open_model.returning",
    "from_fit": "scenarios.linking",
    "integrated": "estimators.integrated",
    "linear_utility": "simulator.utilities",
    "load": "scenarios.linking",
    "plots": "report.plots",
    "power": "power_analysis.running",
    "PowerStudy": "power_analysis.results",
    "read_scenario": "scenarios.scenario",
    "production": "estimators.production",
    "removal": "estimators.removal",
    "ricker": "estimators.ricker",
    "run": "jobs.running",
    "threshold_utility": "simulator.utilities",
    "value_grid": "simulator.utilities",
    "write": "report.folders",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
lift(__name__, "estimators", "core")
