"""From stored fits to the simulator's inputs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from turkeyest.core.checks import warn_of
from turkeyest.core.errors import InputError, not_a_choice, require_choice
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.estimators.deer.results import DeerFit
from turkeyest.estimators.deer.table import CLASSES
from turkeyest.estimators.production.results import ProductionFit
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import read_tree
from turkeyest.populations.catalogue import find_model
from turkeyest.populations.model import Model
from turkeyest.scenarios import histories, quantities
from turkeyest.simulator.options import SETTLED, Draws, Population
from turkeyest.simulator.settling import past_inputs

_KINDS: dict[str, tuple[type[Fit], Callable[[Any, quantities.Choice], quantities.Offer]]] = {
    "removal": (RemovalFit, quantities.of_removal),
    "ricker": (RickerFit, quantities.of_ricker),
    "production": (ProductionFit, quantities.of_production),
    "deer": (DeerFit, quantities.of_deer),
}
_HISTORIES: dict[str, Callable[..., Any]] = {
    "removal": histories.of_removal,
    "ricker": histories.of_ricker,
    "deer": histories.of_deer,
}
_IMPLIED = {"abundance_sd": {"signal": "males"}}  # a removal fit counts males, so its error is theirs alone


def load(path: PathLike) -> Any:
    """Open a saved fit, given its file or its folder. Warns if one of its checks did not pass."""
    tree = read_tree(path)
    if tree.attrs["kind"] not in _KINDS:
        raise InputError(f"{path}: {not_a_choice('kind of fit', tree.attrs['kind'], _KINDS)} Upgrade turkeyest.")
    fit = _KINDS[tree.attrs["kind"]][0](tree)
    warn_of(fit.checks())
    return fit


def offered(fits: Sequence[Fit], choice: quantities.Choice) -> dict[str, Draws]:
    """Every quantity that these fits can supply. Those of one fit stay joint."""
    offers: dict[str, Draws] = {}
    for fit in fits:
        if not isinstance(fit, Fit):
            raise InputError(f"Expected a fit, not {type(fit).__name__}. Open a saved one with turkeyest.load.")
        offer, chosen = _KINDS[fit.kind][1](fit, choice), None if choice.region is None else str(choice.region)
        history = _HISTORIES[fit.kind](fit, chosen, choice.year) if fit.kind in _HISTORIES else None
        year = None
        if fit.kind in ("removal", "deer"):  # it is worth a word unless it is the fit's last
            ends_early = history is not None and history.years[-1] < fit.posterior["year"].values[-1]
            year = int(history.years[-1]) if history and ends_early else choice.year
        for name, (values, what) in offer.items():
            if name in offers:
                raise InputError(f"Two fits both give {name}. Pass one {fit.kind} fit at a time.")
            source = f"{what} in the {fit.kind} fit to {fit.about('source')}"
            counted = fit.kind in ("removal", "deer") and fit.posterior.sizes["region"] > 1
            about = fit.simulated, fit.checks(), (chosen or ALL) if counted else None, year, history
            offers[name] = Draws(values.ravel(), fit.kind, source, *about, implies=_IMPLIED.get(name, {}))
    known = {str(region) for fit in fits for region in fit.posterior["region"].values}
    if choice.region is not None:
        require_choice("region of the fits", str(choice.region), sorted(known | {ALL}))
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


def linked(model: str | Model | None, offers: dict[str, Draws], inputs: dict[str, Any], **about: Any) -> Population:
    """A population that takes from the fits whatever `inputs` does not set."""
    model = find_model(model or ("deer" if "first_estimate" in offers else "two-sex-ricker"))
    taken = {name: offers[spec.from_fit] for name, spec in model.inputs.items() if spec.from_fit in offers}
    given = {name: resolved(name, value, offers) for name, value in inputs.items()}
    if offers and not taken and not any(isinstance(value, Draws) for value in given.values()):
        raise InputError(
            f"Model '{model.name}' takes nothing from this fit by itself. Leave the fit out, or say what to take, "
            'as in spring = { fit = "harvest_rate" }.'
        )
    if model.quotas and "first_estimate" in offers:  # a quota can only rest on what is counted
        taken["survey_sd"] = offers["count_sd"]
        taken["first_estimate"] = replace(offers["first_estimate"], rests_on=CLASSES)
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
    return population


def from_fit(
    *fits: Fit,
    model: str | Model | None = None,
    region: str | None = None,
    year: int | None = None,
    poult_survival: float = 1.0,
    **inputs: Any,
) -> Population:
    """A population that takes from the fits, draw by draw, whatever `inputs` do not set.

    A removal fit gives the males and their spring rate; the hens and the carrying capacity are then those at which the
    model would hold that many males under that rate and `past_fall`. A ricker fit gives theta and the process noise.
    A production fit gives productivity, after `poult_survival` from the count to the fall. All three serve the model
    `"two-sex-ricker"` unless another is named. A deer fit gives the model `"deer"` every input, and a survey error.
    """
    about = {name: inputs.pop(name) for name in ("name", "weight") if name in inputs}
    return linked(model, offered(fits, quantities.Choice(region, year, poult_survival)), inputs, **about)
