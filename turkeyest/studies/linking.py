"""From stored fits to the simulator's inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from turkeyest.checks import warn_of
from turkeyest.errors import InputError, listing, not_a_choice, require_choice
from turkeyest.estimates import ALL
from turkeyest.files import PathLike
from turkeyest.harvest.options import SETTLED, Draws, Population
from turkeyest.inference.fit import Fit
from turkeyest.inference.storage import read_tree
from turkeyest.populations.catalogue import find_model
from turkeyest.populations.model import Model
from turkeyest.removal.results import RemovalFit

_KINDS = {fit.kind: fit for fit in (RemovalFit,)}


def open_fit(path: PathLike) -> Fit:
    tree = read_tree(path)
    if tree.attrs["kind"] not in _KINDS:
        raise InputError(f"{path}: {not_a_choice('kind of fit', tree.attrs['kind'], _KINDS)} Upgrade turkeyest.")
    return _KINDS[tree.attrs["kind"]](tree)


def load(path: PathLike) -> Any:
    """Open a saved fit, given its file or its folder. Warns if one of its checks did not pass."""
    fit = open_fit(path)
    warn_of(fit.checks())
    return fit


def _of_removal(fit: RemovalFit, region: str | None, year: int | None) -> dict[str, tuple[np.ndarray, str]]:
    """Abundance and harvest rate in one year: the latest with records of the region, unless `year` is given."""
    abundance, rate = fit.abundance(draws=True), fit.harvest_rate(draws=True)
    region = ALL if region is None else str(region)
    require_choice("region of the fit", region, abundance["region"].values)
    abundance, rate = abundance.sel(region=region), rate.sel(region=region)
    usable = (abundance.sel(age=ALL).notnull() & rate.sel(age=ALL).notnull()).all(["chain", "draw"])
    years = usable["year"].values[usable.values].tolist()
    if not years or (year is not None and year not in years):
        raise InputError(
            f"The fit has no abundance and harvest rate for region '{region}' in {year or 'any year'}: it has no "
            f"records or no animals there. Years that it has: {listing(years, 30) or 'none'}."
        )
    year = years[-1] if year is None else year
    where = (
        f"{'all regions' if region == ALL else f'region {region}'}, {year}, in the removal fit to {fit.about('source')}"
    )
    found = {"abundance": abundance.sel(age=ALL), "harvest_rate": rate.sel(age=ALL)}
    if "adult" in rate["age"].values:
        found["adult_harvest_rate"] = rate.sel(age="adult").fillna(0)
    return {
        name: (draws.sel(year=year).values.ravel(), f"{name.replace('_', ' ')} of {where}")
        for name, draws in found.items()
    }


def offered(fits: Sequence[Fit], region: str | None = None, year: int | None = None) -> dict[str, Draws]:
    """Every quantity that these fits can supply. Those of one fit stay joint."""
    quantities: dict[str, Draws] = {}
    for fit in fits:
        if not isinstance(fit, RemovalFit):
            raise InputError(f"Expected a fit, not {type(fit).__name__}. Open a saved one with turkeyest.load.")
        for name, (values, description) in _of_removal(fit, region, year).items():
            if name in quantities:
                raise InputError(f"Two fits both give {name}. Pass one {fit.kind} fit at a time.")
            quantities[name] = Draws(values, fit.kind, description, fit.simulated, fit.checks())
    return quantities


def resolved(name: str, value: Any, quantities: dict[str, Draws]) -> Any:
    """`{"fit": "abundance"}` as its draws, and any other value as it is."""
    if not (isinstance(value, dict) and set(value) == {"fit"}):
        return value
    if not quantities:
        raise InputError(f"{name} is to come from a fit, and none was given. Add --fit DIR.")
    require_choice(f"quantity for {name}:", value["fit"], quantities)
    return quantities[value["fit"]]


def linked(model: str | Model, quantities: dict[str, Draws], inputs: dict[str, Any], **about: Any) -> Population:
    """A population that takes from the fits whatever `inputs` does not set."""
    model = find_model(model)
    taken = {name: quantities[spec.from_fit] for name, spec in model.inputs.items() if spec.from_fit in quantities}
    given = {name: resolved(name, value, quantities) for name, value in inputs.items()}
    if quantities and not taken and not any(isinstance(value, Draws) for value in given.values()):
        raise InputError(
            f"Model '{model.name}' takes nothing from this fit by itself. Leave the fit out, or say what to take, "
            'as in spring = { fit = "harvest_rate" }.'
        )
    if "males" in taken:
        if "spring" not in taken | given:
            raise InputError(
                f"Model '{model.name}' needs the adults' spring rate, and the fit has no age 'adult'. Set spring."
            )
        assumed: dict[str, Any] = {"carrying_capacity": SETTLED, "hens": SETTLED}
        if set(assumed) - set(given) and "spring" in taken:
            assumed["past_spring"] = taken["spring"]
        given = assumed | given
    chosen: dict[str, Any] = {**about, **taken, **given}
    return Population(model, **chosen)


def from_fit(
    *fits: Fit,
    model: str | Model = "two-sex-ricker",
    region: str | None = None,
    year: int | None = None,
    **inputs: Any,
) -> Population:
    """A population that starts, draw by draw, from a removal fit's abundance and spring harvest rate.

    The fit counts males only. Unless `inputs` set them, the hens and the carrying capacity are those at which the
    model would hold that many males under the fitted spring rate and the fall rate `past_fall`.
    """
    about = {name: inputs.pop(name) for name in ("name", "weight") if name in inputs}
    return linked(model, offered(fits, region, year), inputs, **about)
