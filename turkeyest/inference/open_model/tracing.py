"""A user's own draws: reading them, and making sure that they are draws of the model that comes with them."""

from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.errors import InputError, listing
from turkeyest.inference.open_model.evaluating import Values, evaluate, observed

_COMPARED = 5
_STATISTICS = ("diverging", "energy", "tree_depth", "n_steps", "step_size", "acceptance_rate")
_AGAIN = "Sample the model as it is now, and pass that trace."


def group(trace: Any, name: str) -> xr.Dataset:
    """Of an InferenceData or a DataTree. It is empty if there is none."""
    found = getattr(trace, name, None)
    return (
        found.to_dataset()
        if isinstance(found, xr.DataTree)
        else found
        if isinstance(found, xr.Dataset)
        else xr.Dataset()
    )


def some(values: Values) -> tuple[dict[str, np.ndarray], tuple[int, int]]:
    """A few draws of each chain, which are enough to tell two models apart, and their shape."""
    few = {name: array[:, :: max(array.shape[1] // _COMPARED, 1)] for name, array in values.items()}
    return few, next(iter(few.values())).shape[:2]


def same(ours: np.ndarray, theirs: np.ndarray) -> bool:
    return ours.size == theirs.size and np.allclose(ours.ravel(), theirs.ravel(), 1e-6, 1e-9, equal_nan=True)


def free_values(model: Any, trace: Any) -> dict[str, np.ndarray]:
    posterior, names = group(trace, "posterior"), [rv.name for rv in model.free_RVs]
    if not {"chain", "draw"} <= set(posterior.dims):
        raise InputError("The trace has no posterior. Pass what pymc.sample returned, after the model.")
    if absent := [name for name in names if name not in posterior]:
        raise InputError(f"The trace has no draws of {listing(absent)}. {_AGAIN} Leave out var_names.")
    values = {name: posterior[name].transpose("chain", "draw", ...).values for name in names}
    for name, shape in model.eval_rv_shapes().items():
        if name in values and (values[name].shape[2:] != tuple(shape) or not np.isfinite(values[name]).all()):
            raise InputError(f"The trace's {name} has another shape than the model's, or has gaps. {_AGAIN}")
    return values


def _require_same_density(model: Any, free: Values, recorded: xr.DataArray) -> None:
    """Samplers differ in the constant and the sign of what they record, and some mix steps that record their own."""
    if recorded.ndim != 2 or model.discrete_value_vars:
        return
    (few, shape), on_free_scale = some({**free, "": recorded.values}), {}
    theirs = few.pop("")
    for rv in model.free_RVs:
        transform = model.rvs_to_transforms[rv]
        on_free_scale[rv.name] = transform.forward(rv, *rv.owner.inputs) if transform else rv
    points = evaluate(model, on_free_scale, few, shape)
    inputs = {model.rvs_to_values[rv].name: points[rv.name] for rv in model.free_RVs}
    terms = model.compile_logp(sum=False, mode="FAST_COMPILE")  # which cannot itself add more than 32
    with np.errstate(all="ignore"):
        ours = np.array(
            [
                sum(map(np.sum, terms({name: np.asarray(x[at]) for name, x in inputs.items()})))
                for at in np.ndindex(shape)
            ]
        )
    if min(np.ptp(ours + sign * theirs.ravel()) for sign in (1, -1)) > 1e-3 + 1e-9 * np.abs(ours).max():
        raise InputError(f"The trace was drawn from another model, or before this one was changed. {_AGAIN}")


def require_of_model(model: Any, trace: Any, free: Values) -> None:
    if recorded := group(trace, "observed_data"):
        for name, values in observed(model).items():
            if name not in recorded or not same(values, recorded[name].values):
                raise InputError(f"The trace was not drawn with the model's records of {name}. {_AGAIN}")
    statistics = group(trace, "sample_stats")
    for name in {"lp", "logp"} & set(statistics):
        _require_same_density(model, free, statistics[name])


def sampler_statistics(trace: Any, shape: tuple[int, ...]) -> xr.Dataset:
    found, dims = group(trace, "sample_stats"), ("chain", "draw")
    kept = {name: (dims, found[name].values) for name in _STATISTICS if name in found and found[name].shape == shape}
    diverging = found["diverging"].values.reshape(*shape, -1).any(-1) if "diverging" in found else np.zeros(shape, bool)
    attrs = {"thin": 1, "cannot_diverge": int("diverging" not in found)}
    return xr.Dataset(kept | {"diverging": (dims, diverging)}, attrs=attrs)
