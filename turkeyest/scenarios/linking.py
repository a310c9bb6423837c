"""From stored fits to the simulator's inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from turkeyest.core.checks import warn_of
from turkeyest.core.errors import InputError, not_a_choice, require_choice
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.estimators.catalogue import ESTIMATORS, usual_population
from turkeyest.estimators.supply import Choice
from turkeyest.inference.drawn_prior import FIXED
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import read_tree
from turkeyest.populations.catalogue import MODELS, find_model
from turkeyest.populations.history import Past
from turkeyest.populations.links import SUCCESS, Link
from turkeyest.populations.model import Model
from turkeyest.simulator.options import SETTLED, Draws, Population
from turkeyest.simulator.settling import past_inputs

_LIFE_CYCLES = ("turkey-life-cycle", "herd-life-cycle")  # whose inputs have some of the same names


@dataclass
class Offers:
    """All that some fits can give a population, and the `model` that they call for."""

    model: Model
    quantities: dict[str, Draws] = field(default_factory=dict)
    for_quotas: dict[str, Draws] = field(default_factory=dict)  # by the input of monitoring that takes them
    outlook: str = ""
    past: Past | None = None
    links: Mapping[str, Link] = field(default_factory=dict)


def load(path: PathLike) -> Any:
    """Open a saved fit, given its file or its folder. Warns if one of its checks did not pass."""
    tree = read_tree(path)
    if tree.attrs["kind"] not in ESTIMATORS:
        raise InputError(f"{path}: {not_a_choice('kind of fit', tree.attrs['kind'], ESTIMATORS)} Upgrade turkeyest.")
    fit = ESTIMATORS[tree.attrs["kind"]].result(tree)
    warn_of(fit.checks())
    return fit


def _add(offers: Offers, fit: Fit, choice: Choice) -> None:
    if (make := ESTIMATORS[fit.kind].supply) is None:
        return
    supply, region, year = make(fit, choice), None, None
    offers.outlook, offers.model = offers.outlook + supply.outlook, supply.model or offers.model
    if supply.past and (offers.past is None or offers.past.is_index):
        offers.past, offers.links = supply.past, supply.links
    if supply.counts_animals:
        region = (choice.named_region or ALL) if len(fit.regions) > 1 else None
        last = supply.history and int(supply.history.years[-1])
        # The year is worth a word unless it is the fit's last.
        year = last if last and last < fit.posterior["year"].values[-1] else choice.year
    about, priors = (fit.simulated, fit.checks(), region, year, supply.history), fit.about("priors")
    origin = f"in the {fit.kind} fit to {fit.about('source')}"
    for name, (values, what) in supply.quantities.items():
        if name in offers.quantities:
            raise InputError(f"Two fits both give {name}. Pass one {fit.kind} fit at a time.")
        source = f"{what} {origin}"
        offers.quantities[name] = Draws(values.ravel(), fit.kind, source, *about, implies=supply.implies.get(name, {}))
        if priors.get(name, "").startswith(FIXED) and not np.ptp(values):
            value, source = values.ravel()[:1], f"fixed by you in the {fit.kind} fit"
            offers.quantities[name] = replace(offers.quantities[name], values=value, group="assumed", fit=source)
    for name, quantity in supply.for_quotas.items():
        offers.for_quotas[name] = replace(offers.quantities[quantity], rests_on=supply.rests_on.get(quantity, ()))


def require_fits(fits: Sequence[Any]) -> None:
    for fit in fits:
        if not isinstance(fit, Fit):
            raise InputError(f"Expected a fit, not {type(fit).__name__}. Open a saved one with turkeyest.load.")


def offered(fits: Sequence[Fit], choice: Choice) -> Offers:
    """Every quantity that these fits can supply. Those of one fit stay joint."""
    require_fits(fits)
    offers = Offers(find_model(usual_population(fit.kind for fit in fits)))
    for fit in fits:
        _add(offers, fit, choice)
    if not offers.outlook and (choice.future or choice.recent_years):
        raise InputError("future and recent_years need an integrated fit. With another, trend_rate sets a trend.")
    if choice.region is not None:
        known = {ALL, *(region for fit in fits for region in fit.regions)}
        require_choice("region of the fits", choice.named_region, sorted(known))
    return offers


def _past_spring_sd(model: Model, taken: dict[str, Draws]) -> Draws:
    """How much the spring rate varied in the series whose process noise is taken."""
    noise, usual = taken["process_sd"], np.full(1, model.inputs["spring_sd"].default, float)
    assumed = replace(noise, values=usual, group="assumed", fit=f"the model's default, as no fit shows it; {noise.fit}")
    return replace(taken.get("spring_sd", assumed), rests_on=("process_sd",))


def resolved(name: str, value: Any, offers: dict[str, Draws]) -> Any:
    """`{"fit": "abundance"}` as its draws, and any other value as it is."""
    if not (isinstance(value, dict) and set(value) == {"fit"}):
        return value
    if not offers:
        raise InputError(f"{name} is to come from a fit, and none was given. Add --fit DIR.")
    require_choice(f"quantity for {name}:", value["fit"], offers)
    return offers[value["fit"]]


def chosen_model(model: str | Model | None, usual: Model) -> Model:
    """The `usual` one of a fit has that fit's own classes, also when it is named."""
    return usual if str(model or usual.name).lower() == usual.name else find_model(model or usual)


def _links_of(model: Model, offers: Offers) -> Mapping[str, Link]:
    """Those whose rate is the model's own: a removal fit's is of all the males."""
    spring = model.inputs.get("spring")
    return offers.links if model is offers.model or (spring and spring.from_fit == "harvest_rate") else {}


def _of_tags(model: Model, links: Mapping[str, Link]) -> dict[str, Draws]:
    """The kill for each tag, and how far that has strayed. A model with one noise for two licences gets the larger."""
    found = {}
    known = {key: (link, link.stray) for key, link in links.items() if link.stray is not None}
    for prefix, (link, stray) in sorted(known.items(), key=lambda item: float(np.median(item[1][1]))):
        noise = f"{prefix}sd" if f"{prefix}sd" in model.inputs else "fall_sd"
        for name, values in ((prefix + SUCCESS, link.success), (noise, stray)):
            source = f"the kill against the tags: {link.source}"
            found[name] = Draws(np.asarray(values), link.group, source, link.simulated)
    return found


def linked(model: str | Model | None, offers: Offers, inputs: dict[str, Any], **about: Any) -> Population:
    """A population that takes from the fits whatever `inputs` does not set."""
    model, quantities = chosen_model(model, offers.model), offers.quantities
    if offers.outlook and model is not offers.model and model in (MODELS[name] for name in _LIFE_CYCLES):
        raise InputError(f"This fit is for the model '{offers.model.name}', and not '{model.name}'. Leave model out.")
    taken = {name: quantities[spec.from_fit] for name, spec in model.inputs.items() if spec.from_fit in quantities}
    given = {name: resolved(name, value, quantities) for name, value in inputs.items()}
    if quantities and not taken and not any(isinstance(value, Draws) for value in given.values()):
        like = next((name for name in quantities if "harvest_rate" in name or "spring" in name), next(iter(quantities)))
        raise InputError(
            f"Model '{model.name}' takes nothing from this fit by itself. Leave the fit out, or say what to take, "
            f'as in spring = {{ fit = "{like}" }}.'
        )
    used = {value.group for value in (*taken.values(), *given.values()) if isinstance(value, Draws)}
    if offers.outlook and (idle := sorted({draws.group for draws in quantities.values()} - used - {"assumed"})):
        raise InputError(
            f"Model '{model.name}' takes nothing from the {idle[0]} fit. Leave that out: an integrated fit gives a "
            "whole population, and takes other records itself."
        )
    links = _links_of(model, offers)
    if model.quotas:
        taken |= offers.for_quotas | _of_tags(model, links)
    if "males" in taken and "hens" in model.inputs:
        if "spring" not in taken | given:
            raise InputError(
                f"Model '{model.name}' needs the adults' spring rate, and the fit has no age 'adult'. Set spring."
            )
        past = {f"past_{name}": draws for name, draws in taken.items() if f"past_{name}" in past_inputs(model)}
        given = {"carrying_capacity": SETTLED, "hens": SETTLED} | past | given
    if "process_sd" in taken and "process_sd" not in given and "past_spring_sd" in model.inputs:
        taken["past_spring_sd"] = _past_spring_sd(model, taken)
    chosen: dict[str, Any] = {**about, **taken, **given}
    population = Population(model, **chosen)
    # Animals that were counted say more than an index does.
    usable = [one.history for one in (*taken.values(), *given.values()) if isinstance(one, Draws) and one.history]
    population.history = min(usable, key=lambda history: history.is_index, default=None)
    population._links, population._past, population._fitted = links, offers.past, taken
    population._outlook = offers.outlook if model is offers.model else ""
    return population


def from_fit(
    *fits: Fit,
    model: str | Model | None = None,
    region: str | None = None,
    year: int | None = None,
    poult_survival: float = 1.0,
    future: str | None = None,
    recent_years: int | None = None,
    **inputs: Any,
) -> Population:
    """A population that takes from the fits, draw by draw, whatever `inputs` do not set.

    A removal fit gives the males and their spring rate; the hens and the carrying capacity are then those at which the
    model would hold that many males under that rate and `past_fall`. A ricker fit gives theta and the process noise.
    A production fit gives productivity, after `poult_survival` from the count to the fall. All three serve the model
    `"two-sex-ricker"` unless another is named. A deer fit gives the model `"deer"` every input, and a survey error.

    An integrated fit gives the model `"turkey-life-cycle"` or `"herd-life-cycle"` every input. Its `future` is like
    the `"recent"` years, of which there are five unless `recent_years` says otherwise; or like the `"long-run"`; or the
    `"trend"` continued.
    """
    about = {name: inputs.pop(name) for name in ("name", "weight") if name in inputs}
    return linked(model, offered(fits, Choice(region, year, poult_survival, future, recent_years)), inputs, **about)
