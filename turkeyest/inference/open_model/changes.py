"""What a user has changed in an open model, found by setting it beside the model as we build it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pytensor.graph import ancestors

from turkeyest.core.errors import InputError, listing
from turkeyest.inference.open_model.evaluating import Values, evaluate, log_densities, log_likelihoods, observed
from turkeyest.inference.open_model.named import Named
from turkeyest.inference.open_model.tracing import same, some


@dataclass(frozen=True)
class Changes:
    replaced: list[str]  # parameters of ours with another prior, or fixed
    added: list[str]  # free variables
    likelihoods: list[str]
    potentials: list[str]
    idle: list[str]  # added variables on which nothing depends

    def __bool__(self) -> bool:
        return bool(self.replaced or self.added or self.likelihoods or self.potentials)

    def in_words(self, model: Any, priors: Mapping[str, str]) -> list[str]:
        """`priors` are the fit's, in words."""

        def described(name: str) -> str:
            form = form_of(model, name) or priors.get(name, "").partition(": ")[2]
            return f"{name} ({form})" if form else name

        def named(names: list[str]) -> str:
            return listing(list(map(described, names)), 20)

        sentences = {
            "These were fixed or given another prior: {}.": self.replaced,
            "These unknowns were added: {}.": self.added,
            "These records were added: {}.": self.likelihoods,
            "These potentials were added, which draws from the prior and its sensitivity leave out: {}.": (
                self.potentials
            ),
        }
        return [sentence.format(named(names)) for sentence, names in sentences.items() if names]


def form_of(model: Any, name: str) -> str:
    """As `Weibull(2, 1)`, or only the family if its arguments are more than numbers."""
    if model[name] not in model.basic_RVs:
        return ""
    text = re.sub(r"^.*? ~ ", "", model[name].str_repr() if hasattr(model[name], "str_repr") else "")
    return text if re.fullmatch(r"\w+\([-+\d.e, ]*\)", text) else text.partition("(")[0]


def parents(model: Any, variables: list[Any]) -> set[str]:
    """The free variables on which these depend."""
    inputs = [given for variable in variables if variable.owner for given in variable.owner.inputs]
    return {variable.name for variable in set(ancestors(inputs)) & set(model.free_RVs)}


def _require_our_equations(model: Any, ours: Named, values: Values) -> None:
    """A fit's estimates, checks and projections follow from the parameters by our equations, so those must stand."""
    stock, (few, shape) = ours.model, some(values)
    states = [name for name in ours.latents if stock[name] in stock.free_RVs]
    records, theirs = observed(stock), observed(model)
    derived = [v.name for v in stock.deterministics if v.name not in few and v.name in model.named_vars]
    lost = [name for name in records if name not in theirs or not same(records[name], theirs[name])]
    lost += [name for name in states if model[name] not in model.free_RVs]
    if not lost:
        found = [
            {name: term for name, term in log_likelihoods(one).items() if name in records}
            | log_densities(one, states)
            | {name: one[name] for name in derived}
            for one in (stock, model)
        ]
        expected, given = (evaluate(one, terms, few, shape) for one, terms in zip((stock, model), found, strict=True))
        lost = [name for name in expected if not same(expected[name], given[name])]
    if lost:
        raise InputError(
            f"The model no longer has our records and equations for {listing(lost)}, from which a fit's estimates are "
            "worked out. You can add records, unknowns and potentials, and fix any parameter or give it another prior. "
            "For other records or options, call pymc_model again."
        )


def _keeps_its_prior(model: Any, ours: Named, name: str, free: Values, values: Values) -> bool:
    stock, sources = ours.model, ours.sources[name]
    if not set(sources) <= set(free):
        return False
    scales = {v.name: values[v.name] for v in ancestors([stock[name]]) if v.name in ours.sources and v.name != name}
    few, shape = some({**scales, **{source: free[source] for source in sources}})
    expected = evaluate(stock, log_densities(stock, sources) | {"": stock[name]}, few, shape)
    found = evaluate(model, log_densities(model, sources), some(free)[0], shape) | {"": some(values)[0][name]}
    return all(same(expected[key], found[key]) for key in found)


def find_changes(model: Any, ours: Named, free: Values, values: Values) -> Changes:
    """`free` are the draws of the model's free variables, and `values` those of our parameters and latent values."""
    with np.errstate(all="ignore"):
        _require_our_equations(model, ours, {name: values[name] for name in [*ours.sources, *ours.latents]})
        replaced = [name for name in ours.sources if not _keeps_its_prior(model, ours, name, free, values)]
    # PyMC splits records that have blanks in two, and draws the blank part as a free variable.
    blanks = [rv.name.removesuffix("observed") + "unobserved" for rv in model.observed_RVs]
    added = [name for name in free if name not in ours.model.named_vars and name not in blanks]
    used = parents(model, [*model.observed_RVs, *model.potentials])
    return Changes(
        replaced,
        added,
        [rv.name for rv in model.observed_RVs if rv.name not in ours.model.named_vars],
        [potential.name for potential in model.potentials],
        [name for name in added if name not in used],
    )
