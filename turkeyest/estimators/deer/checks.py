"""The deer model's checks: is there a K and is it learned, do the priors' rates fit, and is the noise just noise?"""

import numpy as np
from scipy import special

from turkeyest.core.checks import Check
from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, chance, figure
from turkeyest.estimators.deer.design import Design
from turkeyest.estimators.deer.replacement import NOTABLE, chance_of_none, outlook
from turkeyest.estimators.deer.settings import LITERATURE
from turkeyest.estimators.deer.states import Herds
from turkeyest.inference.drawn_prior import is_fixed
from turkeyest.populations.herd import CLASSES

_UNLEARNED = 0.7  # of the prior's sd: beyond it, the data supply under half of the precision
_WIDEST_USEFUL_INTERVAL = 3.0  # upper over lower end
_CHANCE = 2.58  # standard errors
_LEAST_LEARNED = 0.1
_LIKE_SIGHTABILITY = 1.25  # a factor that is small beside the width of K's prior
_LONGEST_UNCOUNTED = 3  # years
_FEWEST_COUNTED = 30  # animals: under it, one group seen or missed can double a count


def _in_prior_sds(herds: Herds, name: str) -> np.ndarray:
    """(draw, element) on the scale on which the prior is a standard normal."""
    draws = herds.values[name].reshape(-1, herds.values[name].shape[-1])
    shares = [prior.cdf(column) for prior, column in zip(herds.design.program[name].priors or (), draws.T, strict=True)]
    return special.ndtri(np.clip(shares, 1e-12, 1 - 1e-12)).T


def replacement(herds: Herds) -> Check:
    if chance_of_none(herds.rates) < NOTABLE:
        return Check("replacement", "pass", outlook(herds.rates))
    message = (
        f"The chance that the herd does not replace itself is {chance(chance_of_none(herds.rates))}. It then declines "
        "even without hunting, and no harvest can be sustained. Judge a quota by the decline that it adds, and look "
        "for what limits recruitment or survival."
    )
    return Check("replacement", "warn", message)


def capacity(herds: Herds) -> Check:
    if chance_of_none(herds.rates) >= NOTABLE:
        message = (
            "A herd that does not replace itself settles nowhere, so its carrying capacity is reported as 0 in those "
            "draws. The parameter of that name is then only a scale of crowding, which rests on its prior. State a "
            "risk as a share of the present herd, not of K."
        )
        return Check("carrying_capacity", "warn", message)
    if all(map(is_fixed, herds.design.program["carrying_capacity"].priors or ())):
        message = (
            "The model has the carrying capacity fixed, so the yields and any risk stated as a share of K assume it."
        )
        return Check("carrying_capacity", "warn", message)
    lower, upper = np.quantile(herds.values["carrying_capacity"], [0.025, 0.975], axis=(0, 1))
    vague = (upper > _WIDEST_USEFUL_INTERVAL * lower) | (
        _in_prior_sds(herds, "carrying_capacity").std(axis=0) > _UNLEARNED
    )
    if not vague.any():
        message = f"The 95% interval of K spans a factor of {(upper / lower).max():.1f} at most."
        return Check("carrying_capacity", "pass", f"The records fix the carrying capacity, given the rates. {message}")
    names = [herd for herd, doubtful in zip(herds.design.layout.herds, vague, strict=True) if doubtful]
    which = "" if names == [ALL] else f" of {listing(names)}"
    message = (
        f"The series is too short or too steady to fix the carrying capacity{which}: its 95% interval spans a factor "
        f"of {(upper / lower)[vague].max():.1f}, and rests much on the prior. So do the maximum sustained yield and "
        "any risk stated as a share of K. It takes counts at both low and high numbers to do better."
    )
    return Check("carrying_capacity", "warn", message)


def sightability(design: Design) -> list[Check]:
    """The option scales the default prior of K, also where another prior of sightability has taken its place."""
    if not (priors := design.program["sightability"].priors) or not isinstance(
        option := design.settings.sightability, Distribution
    ):
        return []
    used, stated = float(priors[0].quantile(0.5)), float(option.quantile(0.5))
    if "carrying_capacity" in design.settings.priors or max(used / stated, stated / used) < _LIKE_SIGHTABILITY:
        return []
    message = (
        f"The sightability is about {used:.2g}, but the default prior of K was scaled for the option's {stated:.2g}. "
        "Give the option a prior near the first, or set a prior for carrying_capacity."
    )
    return [Check("sightability", "warn", message)]


def vital_rates(herds: Herds) -> Check:
    """If a prior is right, the variance of its posterior mean is as much as the data have taken off its own."""
    conflicts = []
    for name in LITERATURE:
        z, (prior,) = _in_prior_sds(herds, name), herds.design.program[name].priors or ()
        if abs(z.mean()) > _CHANCE * np.sqrt(max(1 - z.var(), _LEAST_LEARNED)):
            conflicts.append(
                f"{name} from {figure(float(prior.quantile(0.5)))} to {figure(np.median(herds.values[name]))}"
            )
    if conflicts:
        message = (
            f"The records pull {listing(conflicts)}, further than the priors allow. The defaults are for white-tailed "
            "deer: set priors for your species, and check the sightability and the timing of the census."
        )
        return Check("vital_rates", "warn", message)
    return Check("vital_rates", "pass", "The records agree with the priors of recruitment, survival and sex ratio.")


def residuals(herds: Herds) -> Check:
    follows = herds.design.layout.steps["follows"].to_numpy()
    z = herds.noise / herds.sd
    drift = z[..., follows].mean(axis=(1, 2, 3)) * np.sqrt(follows.sum())
    pairs = follows[1:] & follows[:-1]
    streak = (z[..., 1:] * z[..., :-1])[..., pairs].sum(axis=-1).mean(axis=(1, 2)) / np.sqrt(max(pairs.sum(), 1))
    problems = [
        f"the {name} do {'better' if drift[i] > 0 else 'worse'} than the model expects, year after year"
        if abs(drift[i]) > _CHANCE
        else f"good and bad years of the {name} come in streaks or alternate"
        for i, name in enumerate(CLASSES)
        if max(abs(drift[i]), abs(streak[i])) > _CHANCE
    ]
    if problems:
        message = f"{listing(problems).capitalize()}. Look for migration, unreported harvest or a changing habitat."
        return Check("residuals", "warn", message)
    return Check("residuals", "pass", "The yearly deviations from the model centre on zero, and show no streaks.")


def composition(herds: Herds) -> list[Check]:
    layout = herds.design.layout
    if unsampled := [herd for herd in layout.herds if herd not in set(layout.samples["region"])]:
        which = "" if unsampled == [ALL] else f" of {listing(unsampled)}"
        message = f"There is no classified sample{which}, so the numbers of young, females and males are little more "
        return [Check("composition", "warn", message + "than the priors imply. So is any antlered quota.")]
    return []


def recent_count(herds: Herds) -> list[Check]:
    layout = herds.design.layout
    since = layout.steps.groupby("region")["year"].max() - layout.counts.groupby("region")["step_year"].max()
    if not (stale := since[since > _LONGEST_UNCOUNTED]).size:
        return []
    which = "The herd has" if stale.index.tolist() == [ALL] else f"Region {listing(stale.index)} has"
    message = f"{which} had up to {stale.max()} hunts since its last count, so its present size is a projection. "
    return [Check("recent_count", "warn", message + "Count it before you set a quota.")]


def small_herds(herds: Herds) -> list[Check]:
    usual = herds.design.layout.counts.groupby("region", sort=False)["count"].median()
    if not (small := usual.index[(usual < _FEWEST_COUNTED) & (10 * usual < usual.max())]).size:
        return []
    message = (
        f"Region {listing(small)} is usually counted at under {_FEWEST_COUNTED} animals, beside far larger herds. All "
        "share one count error, so such counts can blur the larger herds' estimates. Fit those apart with --where."
    )
    return [Check("small_herds", "warn", message)]
