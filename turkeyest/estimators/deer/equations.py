"""From the deer model's parameters to what its year takes. `populations.herd` has the year itself."""

from typing import Any

from turkeyest.inference.given import Given
from turkeyest.populations.herd import Rates


def rates(given: Given) -> Any:
    """As one vector, in the order of `Rates`."""
    gamma = given["known_gamma"] + given.parameter("gamma").sum(keepdims=True)
    return given.xp.concatenate(list(Rates.of_parameters(given.parameter, gamma, given.xp)))


def harvests(given: Given) -> Any:
    """The known ones and then the blank ones. The data's `harvest` has the place of each kind and step."""
    return given.xp.concatenate([given["known_harvest"], given.parameter("blank_harvest")])
