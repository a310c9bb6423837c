"""The integrated model's life cycle in plain vectorised NumPy, with a proportional fall hunt.

It shares no equation with the package, only its random numbers and its defaults. What does not depend on the fall rate
is worked out once for all the rates.
"""

from types import SimpleNamespace

import numpy as np

from turkeyest.populations.spring_and_fall import CLASSES, MODEL
from turkeyest.simulator import randomness

TINY = 1e-300


def inputs(given, seed, draws):
    """Each as a number, or as an array of draws if it is a distribution."""
    values = {name: given.get(name, spec.default) for name, spec in MODEL.inputs.items()}
    drawn = {name: randomness.sample(value, name, MODEL.inputs[name], seed, draws) for name, value in values.items()}
    return {name: value if value.size > 1 else value[0] for name, value in drawn.items()}


def _spared(kill, adults, juveniles, vulnerability):
    """The shares of the adults and of the juveniles that a kill leaves."""
    exposed = vulnerability * juveniles
    of_juveniles = np.minimum(np.maximum(kill * exposed / (exposed + adults + TINY), kill - adults), juveniles)
    return np.maximum(1 - (kill - of_juveniles) / (adults + TINY), 0), 1 - of_juveniles / (juveniles + TINY)


def chances(given, seed, block, years):
    """The inputs of one block of the draws, with what its noise makes of each (year, draw)."""
    part = slice(block * randomness.BLOCK, (block + 1) * randomness.BLOCK)
    p = SimpleNamespace(**{name: value[part] if np.ndim(value) else value for name, value in given.items()})
    z = {name: randomness.standard_normals(seed, name, block, years) for name in MODEL.shocks}
    drift, deviation = np.minimum(np.arange(1, years + 1)[:, None], p.drift_years), p.process_sd * z["environment"]
    for year in range(1, years):
        deviation[year] = p.persistence * deviation[year - 1] + np.sqrt(1 - p.persistence**2) * deviation[year]
    hard = np.exp(p.mortality_sd * z["mortality"] + p.mortality_drift * drift)
    logs = [np.log(share) * hard for share in (p.jake_survival, p.tom_survival, p.young_hen_survival, p.hen_survival)]
    return vars(p) | {
        "to_broods": np.exp(np.array(logs[2:]) * p.brood_date),
        "to_fall": np.exp(np.array(logs) * p.fall_date),
        "to_spring": np.exp(logs),
        "pressure": np.exp(p.spring_sd * z["spring"]),
        "fall_luck": np.exp(p.fall_sd * z["fall"]),
        "weather": np.exp(deviation + p.year_sd * z["good_year"]) / 2,
        "trend": np.exp(p.recruitment_drift * drift),
        "luck": p.brood_luck * z["luck"],
    }


def each_year(block, fall_rates):
    """The outputs by name, each as (fall rate, draw), from a block's `chances`."""
    p, fall = SimpleNamespace(**block), np.asarray(fall_rates)[:, None]
    jakes, toms, young, old = (np.full((len(fall), randomness.BLOCK), float(getattr(p, name))) for name in CLASSES)
    on_males, on_hens = np.log(1 - p.spring), np.log(1 - p.hen_loss)
    hunted = on_males * p.jake_vulnerability, on_males, on_hens * p.young_hen_spring_vulnerability, on_hens
    per_hen = p.recruitment * (1 - p.crowding + p.crowding * p.usual_density)
    to_fall = p.young_survival ** -((1 - p.fall_date) / (1 - p.brood_date))
    for year in range(len(p.luck)):
        spring = np.exp([own * p.pressure[year] for own in hunted])
        broods = spring[2:] * p.to_broods[:, year]
        autumn, winter = spring * p.to_fall[:, year], spring * p.to_spring[:, year]
        spring_harvest = jakes * (1 - spring[0]) + toms * (1 - spring[1])

        crowded = 1 - p.crowding + p.crowding / p.reference_hens * (young + old)
        expected = (young * broods[0] + old * broods[1]) * (per_hen * p.trend[year]) / crowded
        expected *= jakes + toms > 0
        recruits = expected * np.exp(p.luck[year] / np.sqrt(expected + 2))
        recruits *= p.weather[year]
        poults, rate = recruits * to_fall, fall * p.fall_luck[year]

        found, classes = {"spring_harvest": spring_harvest}, []
        for sex, first, older, at in (("male", jakes, toms, 0), ("hen", young, old, 2)):
            juveniles, adults = first * autumn[at] + poults, older * autumn[at + 1]
            birds = juveniles + adults
            kill = birds * np.minimum(rate * getattr(p, f"{sex}_vulnerability"), 1)
            of_adults, of_juveniles = _spared(kill, adults, juveniles, getattr(p, f"young_{sex}_vulnerability"))
            pair = recruits * of_juveniles, first * winter[at] * of_juveniles + older * winter[at + 1] * of_adults
            total = pair[0] + pair[1]
            if (gone := total < 1).any():
                pair[0][gone] = pair[1][gone] = total[gone] = 0
            found |= {f"{sex}s": total, f"{sex}_fall_harvest": kill, f"{sex}s_after_fall": birds - kill}
            classes += pair
        jakes, toms, young, old = classes
        yield found | {
            "fall_harvest": found["male_fall_harvest"] + found["hen_fall_harvest"],
            "abundance": found["males"] + found["hens"],
        }
