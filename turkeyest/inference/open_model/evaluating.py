"""Work out parts of an open model draw by draw. Nothing is compiled, so it needs no compiler and starts at once."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pymc.pytensorf import compile as seeded_function
from pytensor.compile.mode import get_mode
from pytensor.graph import clone_replace
from pytensor.graph.rewriting.basic import WalkingGraphRewriter, node_rewriter

from turkeyest.core.progress import counting

Values = Mapping[str, np.ndarray]  # each as (chain, draw, ...)


@node_rewriter([pt.add, pt.mul, pt.softplus])
def _by_array(graph: Any, node: Any) -> list[Any] | None:
    """Uncompiled, PyTensor works out a softplus, and a sum or a product of three arrays, number by number."""
    if node.op == pt.softplus:
        (x,) = node.inputs
        return [(pt.maximum(x, 0) + pt.log1p(pt.exp(-abs(x)))).astype(node.outputs[0].dtype)]
    return [functools.reduce(node.op, node.inputs)] if len(node.inputs) > 2 else None


_IN_NUMPY = get_mode("FAST_COMPILE").register((WalkingGraphRewriter(_by_array), 1000))  # after all others


def observed(model: Any) -> dict[str, np.ndarray]:
    return {rv.name: np.asarray(model.rvs_to_values[rv].eval(mode="FAST_COMPILE")) for rv in model.observed_RVs}


def log_likelihoods(model: Any) -> dict[str, Any]:
    return {name: pm.logp(model[name], values) for name, values in observed(model).items()}


def log_densities(model: Any, names: Any) -> dict[str, Any]:
    """Of these free variables at their own values, for `evaluate` to be given."""
    return {name: pm.logp(model[name], model[name]) for name in names}


def _function(model: Any, outputs: Mapping[str, Any], given: Values, seed: int) -> Callable[[Any], list[Any]]:
    inputs = {model[name]: model[name].type() for name in given}
    graph = clone_replace(list(outputs.values()), inputs)
    function = seeded_function(list(inputs.values()), graph, seed, mode=_IN_NUMPY, on_unused_input="ignore")
    arrays = [  # one number and a vector of one stand for each other
        values.reshape((*values.shape, 1)[: 2 + model[name].ndim]).astype(model[name].dtype)
        for name, values in given.items()
    ]
    return lambda at: function(*(np.asarray(array[at]) for array in arrays))


def evaluate(
    model: Any,
    outputs: Mapping[str, Any],
    given: Values,
    shape: tuple[int, ...],
    seed: int = 1,
    announcing: str | None = None,
    large_as: type = np.float64,
) -> dict[str, np.ndarray]:
    """The `outputs` for each (chain, draw) of `shape`. Any random variable that is not `given` is drawn."""
    if not outputs:
        return {}
    function, found = _function(model, outputs, given, seed), {}
    with counting(announcing or "", int(np.prod(shape)), bool(announcing)) as advance, np.errstate(all="ignore"):
        for at in np.ndindex(shape):
            for name, value in zip(outputs, function(at), strict=True):
                if name not in found:
                    kind = large_as if value.dtype.kind == "f" and value.size > 1000 else value.dtype
                    found[name] = np.empty((*shape, *value.shape), kind)
                found[name][at] = value
            advance()
    return found


def labelled(model: Any, values: Values, by_draw: bool = True) -> xr.Dataset:
    """With the dimensions and coordinates that the model gives to the variables of these names."""
    leading, variables = ("chain", "draw") if by_draw else (), {}
    coords = {
        dim: np.arange(size) for array in values.values() for dim, size in zip(leading, array.shape, strict=False)
    }
    for name, array in values.items():
        known = dict(enumerate(model.named_vars_to_dims.get(name, ())))
        dims = [known.get(i) or f"{name}_dim_{i}" for i in range(array.ndim - len(leading))]
        for dim, size in zip(dims, array.shape[len(leading) :], strict=True):
            labels = np.array(model.coords.get(dim) or range(size))
            coords[dim] = labels if labels.dtype.kind in "iuf" else labels.astype(str).astype(object)
        variables[name] = (*leading, *dims), array
    return xr.Dataset(variables, coords)
