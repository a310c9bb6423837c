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


def each_year(given, fall_rates, seed, block, years):
    """The outputs by name, each as (fall rate, draw), for one block of the draws."""
    part = slice(block * randomness.BLOCK, (block + 1) * randomness.BLOCK)
    p = SimpleNamespace(**{name: value[part] if np.ndim(value) else value for name, value in given.items()})
    z = {name: randomness.standard_normals(seed, name, block, years) for name in MODEL.shocks}
    fall, deviation = np.asarray(fall_rates)[:, None], p.process_sd * z["environment"][0]
    jakes, toms, young, old = (np.full((len(fall), randomness.BLOCK), getattr(p, name)) for name in CLASSES)
    natural = [np.log(share) for share in (p.jake_survival, p.tom_survival, p.young_hen_survival, p.hen_survival)]
    on_males, on_hens = np.log(1 - p.spring), np.log(1 - p.hen_loss)
    hunted = on_males * p.jake_vulnerability, on_males, on_hens * p.young_hen_spring_vulnerability, on_hens
    per_hen = p.recruitment * (1 - p.crowding + p.crowding * p.usual_density)
    to_fall = p.young_survival ** -((1 - p.fall_date) / (1 - p.brood_date))
    for year in range(years):
        drift = min(year + 1, p.drift_years)
        if year:
            fresh = np.sqrt(1 - p.persistence**2) * p.process_sd * z["environment"][year]
            deviation = p.persistence * deviation + fresh
        hard = np.exp(p.mortality_sd * z["mortality"][year] + p.mortality_drift * drift)
        pressure = np.exp(p.spring_sd * z["spring"][year])
        spring = [np.exp(own * pressure) for own in hunted]
        broods = [left * np.exp(own * hard * p.brood_date) for left, own in zip(spring[2:], natural[2:], strict=True)]
        autumn, winter = (
            [left * np.exp(own * hard * date) for left, own in zip(spring, natural, strict=True)]
            for date in (p.fall_date, 1)
        )
        spring_harvest = jakes * (1 - spring[0]) + toms * (1 - spring[1])

        crowded = 1 - p.crowding + p.crowding / p.reference_hens * (young + old)
        expected = (young * broods[0] + old * broods[1]) * (per_hen * np.exp(p.recruitment_drift * drift)) / crowded
        expected *= jakes + toms > 0
        recruits = expected * np.exp(p.brood_luck * z["luck"][year] / np.sqrt(expected + 2))
        recruits *= np.exp(deviation + p.year_sd * z["good_year"][year]) / 2
        poults, rate = recruits * to_fall, fall * np.exp(p.fall_sd * z["fall"][year])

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
