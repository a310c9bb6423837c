"""`fit.to_arviz()`: the groups that a fit does not store, worked out from its open model."""

from collections.abc import Iterable
from typing import Any

import arviz as az
import numpy as np
import xarray as xr

from turkeyest.core.checks import caveat
from turkeyest.core.errors import require_whole
from turkeyest.inference.open_model import evaluating
from turkeyest.inference.open_model.building import build
from turkeyest.inference.open_model.evaluating import evaluate, labelled
from turkeyest.inference.open_model.named import Named
from turkeyest.inference.reopening import Reopened, Values, values_of

ADDED = "added_"  # before the name of a group, in a fit: the part of it that is about a user's own variables
UNSCALED = "unscaled"  # an attribute of a stored log prior: the user's terms that are not in it


def evenly(length: int, most: int | None) -> np.ndarray:
    return np.arange(length) if most is None or most >= length else np.arange(most) * length // most


def conditioned(reopened: Reopened, posterior: xr.Dataset, seed: int, progress: bool) -> Values:
    """All that the records' distribution depends on, for each of these draws."""
    values = values_of(reopened.design.program.parameters, posterior)
    return values | reopened.latent(posterior, values, seed, progress)


def replicating(fit: Any, count: int, seed: int) -> tuple[Any, Values]:
    """The open model, and the values from which it simulates about `count` sets of records."""
    reopened, sizes = fit._reopened(), fit.posterior.sizes
    posterior = fit.posterior.isel(draw=evenly(sizes["draw"], -(-count // sizes["chain"])))
    return build(reopened.design).model, conditioned(reopened, posterior, seed, False)


def stored_replicates(fit: Any, name: str | None, count: int) -> tuple[str, np.ndarray, np.ndarray] | None:
    """If a user added records of this name: the name, the records, and `count` sets from the posterior."""
    if not name or name not in fit.tree.children.get(ADDED + "posterior_predictive", ()):
        return None
    seen, sets = (fit.tree[ADDED + group][name].values for group in ("observed_data", "posterior_predictive"))
    sets = sets.reshape(-1, seen.size)
    return name, seen, sets[evenly(len(sets), count)]


def log_priors(fit: Any, reopened: Reopened, named: Named) -> xr.Dataset:
    """Of the parameters that have a prior of their own, and so not of random effects and latent values."""
    if "log_prior" in fit.tree:
        return fit.tree["log_prior"].to_dataset()
    parameters, found = [p for p in reopened.design.program.parameters if p.priors], {}
    for parameter, values in zip(parameters, values_of(parameters, fit.posterior).values(), strict=True):
        each = [prior.log_density(values[..., i]) for i, prior in enumerate(parameter.priors)]
        found[parameter.name] = np.stack(each, axis=-1).reshape(fit.posterior[parameter.name].shape)
    return labelled(named.model, found)


def _of(model: Any, names: Iterable[str]) -> dict[str, Any]:
    return {name: model[name] for name in names}


def _prior(fit: Any, reopened: Reopened, named: Named, count: int, seed: int, progress: bool) -> dict[str, xr.Dataset]:
    """A changed model's parameters were drawn when the fit was made, and only what follows from them is drawn here."""
    model, parameters = named.model, reopened.design.program.parameters
    stored = fit.tree["prior"].to_dataset().isel(draw=slice(count)) if "prior" in fit.tree else xr.Dataset()
    given = values_of(parameters, stored) if stored else {}
    records = [rv.name for rv in model.observed_RVs]
    shown = [name for name in model.named_vars if name in fit.posterior and name not in given]
    shape, announcing = (1, stored.sizes.get("draw", count)), "Drawing from the prior" * progress
    drawn = evaluate(model, _of(model, shown + records), given, shape, seed, announcing, np.float32)
    return {
        "prior": labelled(model, {name: drawn[name] for name in shown}).merge(stored),
        "prior_predictive": labelled(model, {name: drawn[name] for name in records}),
    }


def _with_keys(group: xr.Dataset, named: Named) -> xr.Dataset:
    """With each point's region, year and so on, to select and group by."""
    dims = [dim for dim in named.keys if dim in group.dims]
    for dim in dims:
        for name, column in named.keys[dim].items():
            # Each variable has points of its own, so all but the first have their keys under longer names.
            key = name if name not in group.coords else f"{dim.removesuffix('of')}{name}"
            group = group.assign_coords({key: (dim, column.to_numpy(None if column.dtype.kind in "iuf" else object))})
    return group


def for_arviz(fit: Any, reopened: Reopened, draws: int | None, prior_draws: int, seed: int, progress: bool) -> Any:
    require_whole("draws", 4 if draws is None else draws, 4, 1_000_000)
    require_whole("prior_draws", prior_draws, 1, 1_000_000)
    require_whole("seed", seed, 0, 2**63 - 1)
    kept = {"draw": evenly(fit.posterior.sizes["draw"], draws)}
    named, posterior = build(reopened.design), fit.posterior.isel(kept)
    model, shape = named.model, (posterior.sizes["chain"], posterior.sizes["draw"])
    given, records = conditioned(reopened, posterior, seed, progress), evaluating.observed(model)
    pointwise = evaluating.log_likelihoods(model) | named.left_out
    by_draw = {
        "log_likelihood": evaluate(model, pointwise, given, shape, seed, "Scoring each record" * progress, np.float32),
        "posterior_predictive": evaluate(
            model, _of(model, records), given, shape, seed, "Replicating the records" * progress, np.float32
        ),
    }
    groups = {name: labelled(model, found).assign_coords(draw=posterior["draw"]) for name, found in by_draw.items()}
    groups |= _prior(fit, reopened, named, prior_draws, seed + 1, progress)
    groups["observed_data"] = labelled(model, records, by_draw=False)
    for name, group in groups.items():
        groups[name] = group = group if name == "prior" else _with_keys(group, named)
        if ADDED + name in fit.tree:
            groups[name] = group.merge(fit.tree[ADDED + name].to_dataset().reindex_like(group, copy=False))
    posterior = posterior.reset_coords(drop=True)  # ArviZ 1 cannot summarise beside a coordinate that some lack
    groups = {"posterior": posterior, "sample_stats": fit.tree["sample_stats"].to_dataset().isel(kept)} | groups
    groups["log_prior"] = log_priors(fit, reopened, named).isel(kept)
    note = caveat(fit.checks(), fit.simulated)
    groups = {
        name: group.copy(deep=name in ("posterior", "sample_stats")).assign_attrs(note=note)
        for name, group in groups.items()
    }
    if int(az.__version__.split(".")[0]) >= 1:
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs={"note": note}), **groups})
    return az.InferenceData(attrs={"note": note}, **groups)
