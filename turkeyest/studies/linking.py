"""From stored fits to the simulator's inputs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from turkeyest.checks import warn_of
from turkeyest.deer.results import DeerFit
from turkeyest.errors import InputError, not_a_choice, require_choice
from turkeyest.estimates import ALL
from turkeyest.files import PathLike
from turkeyest.harvest.inputs import median_of
from turkeyest.harvest.options import SETTLED, Draws, Population
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import read_tree
from turkeyest.populations.catalogue import find_model
from turkeyest.populations.model import Model
from turkeyest.production.results import ProductionFit
from turkeyest.removal.results import RemovalFit
from turkeyest.ricker.results import RickerFit
from turkeyest.studies import quantities

_KINDS: dict[str, tuple[type[Fit], Callable[[Any, quantities.Choice], quantities.Offer]]] = {
    "removal": (RemovalFit, quantities.of_removal),
    "ricker": (RickerFit, quantities.of_ricker),
    "production": (ProductionFit, quantities.of_production),
    "deer": (DeerFit, quantities.of_deer),
}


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
        for name, (values, what) in _KINDS[fit.kind][1](fit, choice).items():
            if name in offers:
                raise InputError(f"Two fits both give {name}. Pass one {fit.kind} fit at a time.")
            source = f"{what} in the {fit.kind} fit to {fit.about('source')}"
            counted = fit.kind in ("removal", "deer") and fit.posterior.sizes["region"] > 1
            region = str(ALL if choice.region is None else choice.region) if counted else None
            offers[name] = Draws(values.ravel(), fit.kind, source, fit.simulated, fit.checks(), region)
    known = {str(region) for fit in fits for region in fit.posterior["region"].values}
    if choice.region is not None:
        require_choice("region of the fits", str(choice.region), sorted(known | {ALL}))
    return offers


def _without_spring_noise(noise: Draws, model: Model, inputs: dict[str, Any]) -> Draws:
    """A hunted series' process noise holds the luck of its spring seasons, which the simulator adds by itself."""
    spring, sd = (median_of(inputs.get(name, model.inputs[name].default), name) for name in ("spring", "spring_sd"))
    of_spring = sd * spring / max(1 - spring, 0.01)
    source = f"{noise.fit}, less {of_spring:.2g} in quadrature for the spring harvest's own noise"
    return replace(noise, values=np.sqrt(np.maximum(noise.values**2 - of_spring**2, 0)), fit=source)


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
        if not {"young", "females", "males"} & set(given):
            taken["first_estimate"] = offers["first_estimate"]
    if "males" in taken and "hens" in model.inputs:
        if "spring" not in taken | given:
            raise InputError(
                f"Model '{model.name}' needs the adults' spring rate, and the fit has no age 'adult'. Set spring."
            )
        assumed: dict[str, Any] = {"carrying_capacity": SETTLED, "hens": SETTLED}
        if set(assumed) - set(given) and "spring" in taken:
            assumed["past_spring"] = taken["spring"]
        given = assumed | given
    if "process_sd" in taken and "process_sd" not in given:
        taken["process_sd"] = _without_spring_noise(taken["process_sd"], model, taken | given)
    chosen: dict[str, Any] = {**about, **taken, **given}
    return Population(model, **chosen)


def from_fit(
    *fits: Fit,
    model: str | Model | None = None,
    region: str | None = None,
    year: int | None = None,
    poult_survival: float = 1.0,
    **inputs: Any,
) -> Population:
    """A population that takes from the fits, draw by draw, whatever `inputs` do not set.

    A removal fit gives the males and the spring rate; the hens and the carrying capacity are then those at which the
    model would hold that many males under that rate and `past_fall`. A ricker fit gives theta and the process noise.
    A production fit gives productivity, after `poult_survival` from the count to the fall. All three serve the model
    `"two-sex-ricker"` unless another is named. A deer fit gives the model `"deer"` every input, and a survey error.
    """
    about = {name: inputs.pop(name) for name in ("name", "weight") if name in inputs}
    return linked(model, offered(fits, quantities.Choice(region, year, poult_survival)), inputs, **about)
