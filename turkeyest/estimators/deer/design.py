"""From the laid-out records to the model's parameters and arrays."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from turkeyest.core.distributions import Distribution
from turkeyest.estimators.deer import equations, guide
from turkeyest.estimators.deer.layout import Layout, arrange
from turkeyest.estimators.deer.settings import COUNT_SD_BESIDE_ERRORS, DEFAULT_PRIORS, LITERATURE, Settings
from turkeyest.estimators.deer.table import HARVESTS
from turkeyest.inference.given import Numbers
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import Parameter, Program
from turkeyest.populations.herd import CLASSES, noise_factor
from turkeyest.tables.tidy import Table

PAIRS = ("young:females", "young:males", "females:males")
_USUAL_SHARES = np.array([0.28, 0.48, 0.24])
_CAPACITY_OVER_HERD, _CAPACITY_LOG_SD = 2.0, 0.8
_BLANK_HARVEST_LOG_SD = 0.5
_FIRST_YOUNG, _FIRST_MALES = (-0.5, 0.5), (-0.7, 0.8)  # mean and sd of their log number for each female
_POSITIVE, _SHARE = (0, np.inf), (0, 1)
# Many herd-years fix each class's growth far better than the rates behind it, which then lie on a curved ridge.
_LEADERS = ("young_survival", "female_survival", "male_survival", "crowding_share")
_ACCEPT_IF_MANY, _MANY_HERD_YEARS = 0.8, 800  # beyond which the usual target would double the steps of a draw


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    layout: Layout
    program: Program


def _between(steps: pd.DataFrame, at: pd.Series, values: pd.Series, otherwise: float) -> np.ndarray:
    """Values at some steps, interpolated over each herd's others."""
    filled = np.full(len(steps), np.nan)
    filled[at.to_numpy(int)] = values.to_numpy(float)
    for own in np.split(filled, np.flatnonzero(np.diff(steps["herd"])) + 1):
        known = np.flatnonzero(~np.isnan(own))
        own[:] = np.interp(np.arange(own.size), known, own[known]) if known.size else otherwise
    return filled


def rough_herds(layout: Layout, settings: Settings) -> np.ndarray:
    """(class, step): the log herd that the surveys alone suggest."""
    sightability = settings.sightability.quantile(0.5) if isinstance(settings.sightability, Distribution) else 1.0
    steps, counts, samples = layout.steps, layout.counts.query("fitted"), layout.samples.dropna()
    total = _between(steps, counts["step"], counts["log_count"], np.nan) - np.log(sightability)
    seen = samples[list(CLASSES)] + 20 * _USUAL_SHARES
    shares = seen.div(seen.sum(axis=1), axis=0)
    return total + np.log(
        [_between(steps, samples["step"], shares[n], _USUAL_SHARES[i]) for i, n in enumerate(CLASSES)]
    )


def _harvest(table: Table, steps: pd.DataFrame) -> tuple[Parameter, dict[str, np.ndarray]]:
    """Known harvests, and a parameter for each blank one, around those of the years beside it."""
    given = steps[list(HARVESTS)].to_numpy().T
    blank = np.isnan(given) & steps["needed"].to_numpy()
    young, females, males, antlerless = (steps[name] for name in HARVESTS)
    apart = antlerless == 0
    series = (young.where(apart), females.where(apart), males, young + females + antlerless)
    near = np.array([_between(steps, steps.index.to_series(), values, np.nan) for values in series])
    labels = []
    for kind, step in np.argwhere(blank):
        region, year = steps.loc[step, ["region", "year"]]
        if np.isnan(near[kind, step]):
            problem = f"region {region} has no value in any year. Fill it in, with 0 where none were taken."
            raise table.error(table.frame.index[table.frame["region"] == region], HARVESTS[kind], problem)
        labels.append(f"{region}:{year}:{HARVESTS[kind].removeprefix('harvest_')}")
    guess = np.maximum(near[blank], 0.5)
    priors = [Distribution("lognormal", round(float(np.log(value)), 2), _BLANK_HARVEST_LOG_SD) for value in guess]
    place = np.argsort(np.argsort(blank.ravel(), kind="stable")).reshape(blank.shape)
    arrays = {"known_harvest": np.nan_to_num(given[~blank]), "harvest": place}
    return Parameter("blank_harvest", labels, guess, priors), arrays


def _surveys(layout: Layout) -> dict[str, np.ndarray]:
    counts, samples = layout.counts.query("fitted"), layout.samples
    return {
        "count_at": counts["at"].to_numpy(int),
        "counts": counts[["log_count", "variance"]].to_numpy(float),
        "sample_at": samples["at"].to_numpy(int),
        "samples": np.nan_to_num(samples[list(CLASSES)].to_numpy(float) + 0.5),
    }


def design(table: Table, settings: Settings, hidden: pd.Index | None = None, until: int | None = None) -> Design:
    """`hidden` and `until` keep surveys from the fit, as in `arrange`."""
    layout = arrange(table, settings, hidden, until)
    steps, counts = layout.steps, layout.counts.query("fitted")
    sightability = settings.sightability if isinstance(settings.sightability, Distribution) else None
    rough = rough_herds(layout, settings)
    level = pd.Series(np.exp(rough).sum(axis=0))[counts["step"]].groupby(counts["region"].to_numpy()).median()
    defaults = DEFAULT_PRIORS | {
        f"carrying_capacity[{herd}]": f"lognormal({np.log(_CAPACITY_OVER_HERD * level[herd]):.2f}, {_CAPACITY_LOG_SD})"
        for herd in layout.herds
    }
    defaults |= {"count_sd": COUNT_SD_BESIDE_ERRORS} if counts["has_error"].all() else {}
    priors = Priors(defaults | ({"sightability": str(sightability)} if sightability else {}), settings.priors)
    blank_harvest, harvests = _harvest(table, steps)
    shares = (*LITERATURE[1:], "crowding_share", "young_male_hardiness")
    noise = [
        priors.parameter("process_sd", CLASSES, within=_POSITIVE),
        priors.parameter("noise_link", PAIRS),
        *(priors.parameter(name, [""], within=_POSITIVE) for name in ("count_sd", "sample_sd")),
    ]
    parameters = [
        priors.parameter("carrying_capacity", layout.herds, within=_POSITIVE),
        priors.parameter("recruitment", [""], within=_POSITIVE),
        *(priors.parameter(name, [""], within=_SHARE) for name in shares),
        priors.parameter("gamma", [""] * (settings.gamma == "estimate"), within=_POSITIVE),
        priors.parameter("sightability", [""] * bool(sightability), within=_SHARE),
        *(replace(parameter, held=True, followed=True) for parameter in noise),
        blank_harvest,
    ]
    if until is None:
        priors.require_all_used()
    data = {
        "known_gamma": np.array(0.0 if settings.gamma == "estimate" else float(settings.gamma)),
        "herd": steps["herd"].to_numpy(),
        "first_herd": np.array(
            [[_FIRST_YOUNG, (np.log(_USUAL_SHARES[1] * level[herd]), 1.0), _FIRST_MALES] for herd in layout.herds]
        ),
        "survey_error": np.array(error := guide.survey_error(rough, steps[list(HARVESTS)].to_numpy(float).T)),
        **harvests,
        **_surveys(layout),
    }
    start = Numbers(data, {parameter.name: parameter.start for parameter in parameters}, ())
    second, third = noise_factor(start.parameter("noise_link"))
    root = start.parameter("process_sd")[:, None] * np.array([(1, 0, 0), (*second, 0), third])
    known = start.parameter("carrying_capacity"), equations.rates(start), guide.gains(root, data["herd"], error)
    targets = guide.targets_for(rough, *known, equations.harvests(start), data["harvest"], data["herd"])
    parameters.append(Parameter("herd_target", [], targets))
    if len(layout.herds) > 1:  # each bears on the others only through the rates and the noise that they share
        of_blanks = np.broadcast_to(data["herd"], data["harvest"].shape)[data["harvest"] >= data["known_harvest"].size]
        parts = {"carrying_capacity": np.unique(data["herd"]), "blank_harvest": of_blanks}
        parts["herd_target"] = np.tile(data["herd"], len(CLASSES))
        parameters = [replace(parameter, part=parts.get(parameter.name)) for parameter in parameters]
    if long := len(steps) >= guide.MANY_STEPS:
        parameters = [replace(p, leads=[0]) if p.name in _LEADERS else p for p in parameters]
    fast, named = f"{__package__}.fast:fast_model", f"{__package__}.model:open_model"
    accept = _ACCEPT_IF_MANY if len(steps) > _MANY_HERD_YEARS else None
    program = Program(
        fast, parameters, data, first_accept=accept, open_model=named, piloted=long, boosted=long, by_hand=True
    )
    return Design(table, settings, layout, program)
