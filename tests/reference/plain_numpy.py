"""Stevens' chapter 4 model in plain vectorised NumPy, straight from his Appendix D. It shares no equation with
the package, only its random numbers and the two guards that docs/populations.md states."""

import numpy as np

from tests.reference import plain_metrics
from turkeyest.populations.two_sex_ricker import STEVENS_2016
from turkeyest.simulator import randomness


def random_numbers(seed, draws, years):
    """theta by draw, and the four multipliers by (year, draw)."""
    spec = STEVENS_2016.inputs["theta"]
    theta = randomness.sample(spec.default, "theta", spec, seed, draws)
    blocks = range(-(-draws // randomness.BLOCK))
    noise = {}
    for name, sd in {"environment": 0.15, "spring": 0.175, "hen_loss": 0.4, "fall": 0.175}.items():
        z = np.hstack([randomness.standard_normals(seed, name, block, years) for block in blocks])
        noise[name] = np.exp(sd * z[:, :draws])
    return theta, noise


def _growth(r, crowding, theta):
    exponent = r * (1 - crowding**theta)
    return np.exp(np.negative(exponent, out=exponent, where=(r < 0) & (crowding > 1)))


def each_year(spring, k, v, fall_rates, theta, noise):
    """The outputs by name in one scenario, each as (fall rate, draw)."""
    capacity, fall = 10_000.0, np.asarray(fall_rates)[:, None]
    males, hens = np.full((2, len(fall), theta.size), capacity)
    with np.errstate(divide="ignore", invalid="ignore"):
        for year in range(len(noise["fall"])):
            h_spring = np.minimum(spring * noise["spring"][year], 1)
            h_fall = fall * noise["fall"][year]
            nesting = hens * (1 - np.minimum(0.05 * noise["hen_loss"][year], 1))
            births = 2 * k * males * nesting / (males + nesting / 10)
            r_males, r_hens = np.log(0.5 * births / males + 0.74), np.log(0.5 * births / nesting + 0.64)
            spring_harvest = males * h_spring
            weather = noise["environment"][year]
            males = (males - spring_harvest) * _growth(r_males, males / capacity, theta) * weather
            hens = nesting * _growth(r_hens, hens / capacity, theta) * weather
            males_taken, hens_taken = males * np.minimum(h_fall, 1), hens * np.minimum(v * h_fall, 1)
            # A sex of less than one bird is extinct. 1e-100 stands for none, which would divide by zero.
            males, hens = males - males_taken, hens - hens_taken
            males[males < 1], hens[hens < 1] = 1e-100, 1e-100
            yield {
                "spring_harvest": spring_harvest,
                "fall_harvest": males_taken + hens_taken,
                "abundance": males + hens,
                "males": males,
                "hens": hens,
                "male_fall_harvest": males_taken,
                "hen_fall_harvest": hens_taken,
            }


def utility(*arguments):
    """Each (fall rate, draw)'s utility, given the arguments of `each_year`."""
    return plain_metrics.utility(each_year(*arguments), 10_000)
