"""A deer herd's year, as it is both fitted and projected: Nagy-Reis et al. 2021, Eqs. 2 to 4.

`xp` is NumPy or PyTensor.
"""

# Part of a compiled model.

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from turkeyest.populations.equations import TINY, equation, exp, log

CLASSES = ("young", "females", "males")


class Rates(NamedTuple):
    """Rates at low density, and the log factors by which three of them have fallen at carrying capacity."""

    recruitment: Any  # R*
    young_survival: Any  # S_y
    female_survival: Any  # S_f
    male_survival: Any  # S_m
    female_share: Any  # delta
    recruitment_loss: Any  # p
    young_female_loss: Any  # alpha_yf
    young_male_loss: Any  # alpha_ym
    gamma: Any

    @classmethod
    def of_parameters(cls, value: Callable[[str], Any], gamma: Any, xp: Any = np) -> "Rates":
        """A female leaves one daughter at K, so crowding must cancel her net reproductive rate. `crowding_share` of
        that falls on recruitment and the rest on young females. No survival can then rise with density, or pass 1.

        If she leaves under one even without crowding, there is nothing to cancel. The herd then declines at the same
        rate at every size, and K is only the scale on which young males are crowded."""
        births, young, females, males, daughters = map(value, cls._fields[:5])
        surplus, share = xp.maximum(xp.log(births * daughters * young / (1 - females)), 0.0), value("crowding_share")
        losses = share * surplus, (1 - share) * surplus, -xp.log(value("young_male_hardiness"))
        return cls(births, young, females, males, daughters, *losses, gamma)

    @classmethod
    def of_composition(cls, value: Callable[[str], Any], gamma: Any) -> "Rates":
        """From `females_per_young` and `males_per_young` at carrying capacity, as the paper does it."""
        births, young, females, males, daughters = map(value, cls._fields[:5])
        o_f, o_m = value("females_per_young"), value("males_per_young")
        losses = births * o_f, daughters * young / (o_f * (1 - females)), (1 - daughters) * young / (o_m * (1 - males))
        p, a_f, a_m = map(np.log, losses)
        grows = p + a_f > 0
        return cls(births, young, females, males, daughters, grows * p, grows * a_f, a_m, gamma)

    @property
    def replaces_itself(self) -> Any:
        """Whether a female leaves more than one daughter, without hunting or crowding. Only then is there a K."""
        return self.recruitment_loss + self.young_female_loss > 0

    @property
    def composition(self) -> tuple[Any, Any]:
        """The females and the males that one young a year keeps up, at carrying capacity: O_f and O_m."""
        daughters = self.female_share * self.young_survival * np.exp(-self.young_female_loss)
        sons = (1 - self.female_share) * self.young_survival * np.exp(-self.young_male_loss)
        return daughters / (1 - self.female_survival), sons / (1 - self.male_survival)

    def growth(self, share_of_capacity: Any) -> Any:
        """The matrix's largest eigenvalue at that density, without hunting. Males do not enter it."""
        fall = np.exp(-(self.recruitment_loss + self.young_female_loss) * share_of_capacity**self.gamma)
        daughters = self.recruitment * self.female_share * self.young_survival * fall
        return (self.female_survival + np.sqrt(self.female_survival**2 + 4 * daughters)) / 2


@equation
def grown(young: Any, females: Any, males: Any, capacity: Any, r: Any, noise: Any = (0.0, 0.0, 0.0)) -> Any:
    """From the herd after one hunt to the herd before the next. `r` has the fields of `Rates`, and `noise` is each
    class's deviation from its median, on the log scale."""
    crowding = exp(r.gamma * log((young + females + males) / capacity + TINY))
    yearlings = r.young_survival * young
    does = r.female_share * yearlings * exp(-r.young_female_loss * crowding) + r.female_survival * females
    bucks = (1.0 - r.female_share) * yearlings * exp(-r.young_male_loss * crowding) + r.male_survival * males
    fawns = females * r.recruitment * exp(noise[0] - r.recruitment_loss * crowding)
    return fawns, does * exp(noise[1]), bucks * exp(noise[2])


def before_hunt(herd: Any, harvest: Any) -> tuple[Any, Any, Any]:
    """The three classes with their four harvests put back. An antlerless one takes young and females alike."""
    both = 1 + harvest[3] / (herd[0] + herd[1])
    return herd[0] * both + harvest[0], herd[1] * both + harvest[1], herd[2] + harvest[2]


def after_hunt(herd: Any, harvest: Any, least: float) -> np.ndarray:
    """The inverse of `before_hunt`, which leaves at least `least` of each class."""
    both = 1 - harvest[3] / (herd[0] + herd[1])
    return np.maximum([herd[0] * both - harvest[0], herd[1] * both - harvest[1], herd[2] - harvest[2]], least)


def noise_factor(links: Any, xp: Any = np) -> tuple[tuple[Any, Any], tuple[Any, Any, Any]]:
    """The last two rows of the correlation matrix's Cholesky factor. Any three `links` give a valid one."""
    a, b, c = (xp.tanh(links[i]) for i in range(3))
    return (a, xp.sqrt(1 - a**2)), (b, c * xp.sqrt(1 - b**2), xp.sqrt((1 - b**2) * (1 - c**2)))
