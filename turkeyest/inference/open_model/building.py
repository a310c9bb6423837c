"""`pymc_model`: from a design to its open model, which remembers where it came from."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm

from turkeyest.core.errors import InputError, listing
from turkeyest.inference.open_model.evaluating import evaluate
from turkeyest.inference.open_model.named import Named
from turkeyest.inference.program import Parameter
from turkeyest.inference.sampling import Draws, Sampling

_STAND_IN_DRAWS = 1000


@dataclass(frozen=True)
class Origin:
    """A design, which has a `table`, `settings` and a `program`, and the steps from its draws to a fit."""

    design: Any
    sampling: Sampling
    conclude: Callable[[Any, Draws, Sampling], Any]


def build(design: Any, into: Any = None) -> Named:
    """The design's open model is the result's `model`."""
    module, function = design.program.open_model.split(":")
    with pm.Model(model=None) if into is None else into:
        named = Named(design.program)
        getattr(importlib.import_module(module), function)(named, design)
    return named


def origin_of(model: Any) -> Origin | None:
    return getattr(model, "turkeyest_origin", None)


def _require_in_place_of(parameter: Parameter, variable: Any) -> None:
    name, labels = parameter.name, list(parameter.labels)
    if not labels:
        raise InputError(
            f"Your model has a variable {name}, which cannot stand for that part of ours under these options. "
            "Set the option that adds the parameter, or rename the variable."
        )
    shape = tuple(variable.shape.eval(mode="FAST_COMPILE").tolist())
    if shape != (len(labels),) and (shape or len(labels) > 1):
        wanted = "no shape" if labels == [""] else f"shape={len(labels)}, for {listing(labels)} in that order"
        raise InputError(f"Your variable {name} has the shape {shape}. Give it {wanted}.")


def _require_room(origin: Origin, into: Any) -> None:
    """Refuse before anything is added, so that the user's model is left as it was."""
    if not isinstance(into, pm.Model) or into.name:
        raise InputError("model must be a pymc.Model without a name, which holds variables of your own.")
    if origin_of(into):
        raise InputError("That model already holds one of ours. Start from a new pymc.Model.")
    for name in origin.design.settings.priors:
        if name.partition("[")[0] in into.named_vars:
            raise InputError(f"The prior of {name} is set both in priors and by a variable of your model. Set it once.")
    for parameter in origin.design.program.parameters:
        if parameter.name in into.named_vars:
            _require_in_place_of(parameter, into[parameter.name])
    parameters = {parameter.name for parameter in origin.design.program.parameters}
    ours = build(origin.design).model
    if taken := sorted(set(into.named_vars) & {*ours.named_vars, *ours.coords} - parameters):
        raise InputError(f"Your model has a variable {taken[0]}, and ours needs that name. Rename it.")


def with_stand_in(name: str, options: Mapping[str, Any], into: Any) -> Mapping[str, Any]:
    """The option `name` makes a share uncertain. If the user's model has that share, the option is a beta like it."""
    if not isinstance(into, pm.Model) or name not in into.named_vars:
        return options
    if name in options:
        raise InputError(f"{name} is set both as an option and by a variable of your model. Set it once.")
    try:
        shares = evaluate(into, {name: into[name]}, {}, (1, _STAND_IN_DRAWS))[name]
    except NotImplementedError:
        raise InputError(f"Your variable {name} cannot be drawn from. Give it a proper prior.") from None
    if not (shares.min() >= 0 and shares.max() <= 1 and shares.any()):
        raise InputError(
            f"{name} is a share, and your variable reaches outside 0 to 1. Give it a prior such as a beta."
        )
    mean = min(shares.mean(), 0.999)
    size = np.clip(mean * (1 - mean) / max(shares.var(), 1e-12) - 1, 0.1, 1e4)
    return {**options, name: f"beta({mean * size:.3g}, {(1 - mean) * size:.3g})"}


def open_model(origin: Origin, into: Any = None) -> Any:
    if into is not None:
        _require_room(origin, into)
    model = build(origin.design, into).model
    model.turkeyest_origin = origin
    return model
