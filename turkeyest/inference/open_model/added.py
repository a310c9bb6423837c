"""What a fit keeps of its user's own variables, whose code no file can hold, and the check of added records."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import figure
from turkeyest.inference.open_model.changes import Changes, parents
from turkeyest.inference.open_model.evaluating import (
    Values,
    evaluate,
    labelled,
    log_densities,
    log_likelihoods,
    observed,
)
from turkeyest.inference.open_model.groups import ADDED, UNSCALED
from turkeyest.inference.open_model.named import Named
from turkeyest.inference.storage import as_json

_BY_CHANCE = 0.01


def _log_priors(model: Any, ours: Named, changes: Changes, free: Values, shape: tuple[int, ...]) -> xr.Dataset:
    """An added vector that depends on other unknowns is taken for a random effect, which is no prior."""
    effects = [name for name in changes.added if free[name][0, 0].size > 1 and parents(model, [model[name]])]
    parameters = {p for p, sources in ours.sources.items() if set(sources) & set(ours.with_priors)}
    scaled = [name for name in free if name in {*ours.with_priors, *parameters, *changes.added} - set(effects)]
    group = labelled(model, evaluate(model, log_densities(model, scaled), free, shape))
    return group.assign_attrs({UNSCALED: as_json([*effects, *changes.potentials])})


def kept_groups(
    model: Any, ours: Named, changes: Changes, free: Values, prior: Values, seed: int
) -> dict[str, xr.Dataset]:
    """`free` are the draws of the model's free variables, and `prior` has the added records that can be simulated."""
    shape, added = next(iter(free.values())).shape[:2], changes.likelihoods
    scored = {name: term for name, term in log_likelihoods(model).items() if name in added}
    simulated = [name for name in added if name in prior]
    groups = {
        "log_likelihood": evaluate(model, scored, free, shape),
        "posterior_predictive": evaluate(model, {name: model[name] for name in simulated}, free, shape, seed),
        "prior_predictive": {name: prior[name] for name in simulated},
    }
    records = labelled(model, {name: values for name, values in observed(model).items() if name in added}, False)
    found = {name: labelled(model, values) for name, values in groups.items()} | {"observed_data": records}
    kept = {ADDED + name: group for name, group in found.items() if group}
    return kept | {"log_prior": _log_priors(model, ours, changes, free, shape)}


def _conflict(name: str, seen: np.ndarray, replicates: np.ndarray) -> str | None:
    """If one value is too far out for so few, or too many are outside their 95% intervals."""
    seen = seen.ravel()
    replicates = replicates.reshape(-1, seen.size)
    tail = 2 * np.minimum((replicates <= seen).mean(axis=0), (replicates >= seen).mean(axis=0))
    # Beyond the last of the draws, they cannot show how far out a value is.
    furthest = seen.size * tail.min() < _BY_CHANCE and seen.size < 0.025 * len(replicates)
    if not furthest and stats.binom.sf((tail < 0.05).sum() - 1, seen.size, 0.05) >= _BY_CHANCE:
        return None
    worst = int(tail.argmin())
    lower, upper = (figure(float(value)) for value in np.quantile(replicates[:, worst], [0.025, 0.975]))
    return f"{name} (a value of {figure(float(seen[worst]))}, where the fit expects {lower} to {upper})"


def records_check(added: Sequence[str], groups: Mapping[str, xr.Dataset]) -> list[Check]:
    """Whether the fit could honour the `added` records."""
    if not added:
        return []
    seen, replicates = groups[ADDED + "observed_data"], groups.get(ADDED + "posterior_predictive", xr.Dataset())
    found = [_conflict(str(name), seen[name].values, replicates[name].values) for name in replicates]
    messages = []
    if conflicts := [text for text in found if text]:
        messages.append(
            f"The other records or the priors contradict {listing(conflicts)}. One side is biased, or its error is "
            "larger than the model says."
        )
    if unchecked := [name for name in added if name not in replicates]:
        messages.append(f"The fit to {listing(unchecked)} was not checked, because it cannot be simulated.")
    if messages:
        return [Check("added_records", "warn", " ".join(messages))]
    return [Check("added_records", "pass", f"The fit agrees with {listing(added)}.")]
