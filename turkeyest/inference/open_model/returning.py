"""`from_pymc`: from an open model that its user has sampled, changed or not, to a fit."""

import contextlib
import itertools
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from turkeyest.core.checks import Check, warn_of
from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError, listing
from turkeyest.inference.drawn_prior import DrawnPrior
from turkeyest.inference.fit import Fit
from turkeyest.inference.gathering import posterior_of
from turkeyest.inference.mixing import mixing
from turkeyest.inference.open_model import tracing
from turkeyest.inference.open_model.added import kept_groups, records_check
from turkeyest.inference.open_model.building import Origin, build, origin_of
from turkeyest.inference.open_model.changes import Changes, find_changes, form_of
from turkeyest.inference.open_model.evaluating import (
    Values,
    evaluate,
    labelled,
)
from turkeyest.inference.open_model.named import Named
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.sampling import Draws
from turkeyest.inference.storage import as_json

_PRIOR_DRAWS = 2000
_REFITS = ("peels", "hold_out")


def _origin(model: Any, original: Any) -> Origin:
    if not isinstance(model, pm.Model):
        raise InputError(f"from_pymc takes the model and then its trace, and got a {type(model).__name__} first.")
    if (origin := origin_of(model) or origin_of(original)) is None:
        raise InputError(
            "This model did not come from pymc_model. If it is a copy of one that did, as pymc.do makes, pass that "
            "one as original."
        )
    return origin


def _list_records_once(model: Any) -> None:
    """In PyMC 5, `sample_posterior_predictive` lists each observed variable again, which breaks the model's density."""
    for records in list(model.observed_RVs):
        if model.observed_RVs.count(records) > 1:
            model.observed_RVs.remove(records)


def _flat(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values.reshape(*values.shape[:2], math.prod(values.shape[2:])), float)


def _parameter_values(model: Any, ours: Named, program: Program, free: Values) -> dict[str, np.ndarray]:
    """Worked out from the free variables, so that a parameter may also be fixed, or a function of others."""
    names = [*(p.name for p in program.parameters if p.start.size), *ours.latents]
    if absent := [name for name in names if name not in model.named_vars]:
        raise InputError(f"The model has no {listing(absent)}, which a fit needs. Keep those variables.")
    shape = next(iter(free.values())).shape[:2]
    values = evaluate(model, {name: model[name] for name in names}, free, shape)
    for parameter in (p for p in program.parameters if p.start.size):
        drawn, (lower, upper) = _flat(values[parameter.name]), parameter.within
        if drawn.shape[-1] != parameter.start.size or not ((lower <= drawn) & (drawn <= upper)).all():
            raise InputError(
                f"{parameter.name} must have {parameter.start.size} value(s) between {lower:g} and {upper:g}, and its "
                f"draws have {drawn.shape[-1]} from {drawn.min():.3g} to {drawn.max():.3g}. Give it a prior that fits."
            )
    return values


def _prior_draws(model: Any, names: list[str], changes: Changes, seed: int) -> dict[str, np.ndarray]:
    """Of these variables and, if they can be simulated, of the added records."""

    def drawn(wanted: list[str], count: int) -> dict[str, np.ndarray] | None:
        with contextlib.suppress(NotImplementedError):
            return evaluate(model, {name: model[name] for name in wanted}, {}, (1, count), seed)
        return None

    if found := drawn([*names, *(name for name in changes.likelihoods if drawn([name], 1))], _PRIOR_DRAWS):
        return found
    raise InputError(
        "The model has a prior that cannot be drawn from, such as pymc.Flat, and a fit's checks set each parameter "
        "beside its prior. Use a wide, proper one."
    )


def _labels(model: Any, name: str, values: np.ndarray) -> list[str]:
    variable = labelled(model, {name: values})[name]
    keys = itertools.product(*(variable[dim].values for dim in variable.dims[2:]))
    return [":".join(map(str, key)) for key in keys]


def _changed(program: Program, model: Any, changes: Changes, prior: Values) -> Program:
    """With the user's priors, and a parameter for each added variable."""

    def drawn(name: str) -> list[DrawnPrior]:
        return [DrawnPrior(draws, form_of(model, name)) for draws in _flat(prior[name])[0].T]

    ours = [
        replace(p, priors=drawn(p.name)) if p.priors and p.name in changes.replaced else p for p in program.parameters
    ]
    added = [
        Parameter(name, _labels(model, name, prior[name]), _flat(prior[name])[0, 0], drawn(name))
        for name in changes.added
    ]
    return replace(program, parameters=ours + added, added=[*changes.likelihoods, *changes.potentials])


def _noted(fit: Fit, origin: Origin, model: Any, changes: Changes, groups: dict[str, xr.Dataset]) -> Fit:
    priors, remarks = fit.about("priors"), fit.about("remarks")
    sentences, checks = changes.in_words(model, priors), [*fit.checks(), *records_check(changes.likelihoods, groups)]
    for name, value in vars(origin.design.settings).items():
        if name in changes.replaced and isinstance(value, Distribution):  # an option that is a prior
            remarks = [remark.replace(str(value), f"a share ({priors[name]})") for remark in remarks]
    remarks += [f"In PyMC: {sentence}" for sentence in sentences]
    if asked := [name for name in _REFITS if getattr(origin.design.settings, name, None)]:
        remarks.append(f"The refits of {' and '.join(asked)} were not run, because the model was sampled in PyMC.")
    if changes.idle:
        message = (
            f"No record depends on {listing(changes.idle)}. To replace a parameter, a variable needs its very name."
        )
        checks.append(Check("changes", "warn", message))
    about = {"changes": sentences, "remarks": remarks, "checks": [asdict(check) for check in checks]}
    about["source"] = fit.about("source") + " (model changed in PyMC)" * bool(changes)
    fit.tree.attrs.update({name: as_json(value) for name, value in about.items()})
    for name, group in groups.items():
        fit.tree[name] = group
    return type(fit)(fit.tree)


def from_pymc(model: Any, trace: Any, *, original: Any = None) -> Any:
    """The fit that `trace`, from `pymc.sample`, gives of a `model` from `pymc_model`. Warns if a check does not pass.

    The model may have more records, unknowns and potentials, and its parameters may be fixed or have other priors. If
    it is a copy, as `pymc.do` makes, `original` is the model that `pymc_model` returned.
    """
    origin = _origin(model, original)
    _list_records_once(model)
    design, free = origin.design, tracing.free_values(model, trace)
    chains, length = next(iter(free.values())).shape[:2]
    sampling = replace(origin.sampling, chains=chains, draws=length)
    tracing.require_of_model(model, trace, free)
    ours, program, groups = build(design), design.program, {}
    values = _parameter_values(model, ours, program, free)
    statistics = tracing.sampler_statistics(trace, (chains, length))
    if changes := find_changes(model, ours, free, values):
        prior = _prior_draws(model, [*ours.sources, *changes.added], changes, sampling.seed)
        program = _changed(program, model, changes, prior)
        groups = kept_groups(model, ours, changes, free, prior, sampling.seed)
        groups["prior"] = posterior_of(program, {name: _flat(drawn) for name, drawn in prior.items()})

    known = {**free, **values}
    flat = {p.name: _flat(known.get(p.name, np.empty((chains, length, 0)))) for p in program.parameters}
    draws = Draws(flat, {p.name: mixing(flat[p.name]) for p in program.parameters if p.spread is None}, statistics)
    unasked = {name: default for name, default in vars(type(design.settings)()).items() if name in _REFITS}
    settings = replace(design.settings, **unasked)
    fit = origin.conclude(replace(design, program=program, settings=settings), draws, sampling)
    fit = _noted(fit, origin, model, changes, groups)
    warn_of(fit.checks())
    return fit
