"""Adaptive harvest management: rules that respond to monitoring, and what monitoring is worth. No PyMC."""

from typing import TYPE_CHECKING

from turkeyest.core.lazy import exports

if TYPE_CHECKING:
    from turkeyest.adaptive.assessment import assess as assess
    from turkeyest.adaptive.information import value_of_information as value_of_information
    from turkeyest.adaptive.learning import learn as learn
    from turkeyest.adaptive.policy import optimal_policy as optimal_policy
    from turkeyest.adaptive.surveys import value_of_monitoring as value_of_monitoring
    from turkeyest.adaptive.tuning import tune as tune

_HOMES = {
    "assess": "assessment",
    "learn": "learning",
    "optimal_policy": "policy",
    "tune": "tuning",
    "value_of_information": "information",
    "value_of_monitoring": "surveys",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = exports(__name__, _HOMES)
