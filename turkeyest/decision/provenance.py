"""Which inputs came from a fit, which from the literature, and which are assumed."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from turkeyest.core.checks import Check, doubts
from turkeyest.core.distributions import Distribution
from turkeyest.core.estimates import figure, in_words
from turkeyest.decision import assumptions
from turkeyest.populations.model import Input
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.options import Alternative, Draws
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.settling import AGES

_COLUMNS = ["population", "input", "value", "origin", "source", "meaning"]


def _spread(values: np.ndarray) -> str:
    lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975])
    if figure(lower) == figure(upper):
        return figure(median)
    return in_words({"lower": lower, "median": median, "upper": upper})


def _shown(value: object, spec: Input | None) -> str:
    if (
        spec
        and isinstance(value, float)
        and (words := [w for w, v in spec.names.items() if str(float(v)) == str(value)])
    ):
        return words[0]
    if isinstance(value, Draws):
        return _spread(value.values)
    if isinstance(value, float | int):
        return "the model's own start" if np.isnan(value) else f"{value:,.6g}"
    return str(value) if isinstance(value, Distribution | str | Mapping) else _spread(np.asarray(value))


def _rows(
    inputs: Inputs,
    base: Mapping[str, np.ndarray],
    options: Sequence[Alternative],
    grid: Mapping[str, np.ndarray],
) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    levers = dict.fromkeys(name for option in options for name in option.levers)
    for name in {**inputs.specs, **levers}:
        spec, value = inputs.specs.get(name), inputs.values.get(name)
        each = (option.levers.get(name, value) for option in options if name in option.levers or value is not None)
        settings = list(dict.fromkeys(_shown(one, spec) for one in {id(one): one for one in each}.values()))
        if name in grid:
            row = (
                f"{len(grid[name])} values from {grid[name].min():g} to {grid[name].max():g}",
                "grid",
                "set by you",
            )
        elif len(settings) > 1:
            row = "; ".join(settings), "lever", "differs between the alternatives"
        elif name in levers:
            row = settings[0], "assumed", "set by you"
        elif name in inputs.settled or (inputs.settled and name in AGES and name not in inputs.given):
            row = (
                _spread(base[name]),
                "assumed",
                "the starting males are taken to be an equilibrium of the past harvest",
            )
        elif name in inputs.past and np.isnan(inputs.drawn[name]).all():
            continue
        elif isinstance(value, Draws) and value.fit:
            origin = "assumed" if value.group == "assumed" else "fit"
            row = settings[0], origin, value.fit + (" (simulated data)" if value.simulated else "")
        elif name in inputs.given and spec and value != spec.default:  # a default written out keeps its source
            row = settings[0], "assumed", "set by you"
        else:
            row = (
                settings[0],
                *(("literature", spec.source) if spec and spec.source else ("assumed", "our default")),
            )
        rows.append((inputs.population.name, name, *row, spec.meaning if spec else ""))
    return rows


def inherited_doubts(rivals: Sequence[Inputs]) -> list[Check]:
    """The checks that the fits behind these inputs did not pass."""
    found = (check for inputs in rivals for draws in inputs.all_draws for check in doubts(draws.checks))
    return list(dict.fromkeys(Check(f"fit_{check.check}", check.status, check.message) for check in found))


def describe(
    rivals: Sequence[Inputs], options: Sequence[Alternative], grid: Mapping[str, np.ndarray]
) -> tuple[pd.DataFrame, list[Check]]:
    """The table of inputs, and the doubts that come with them. Settled values are those of the first scenario."""
    rows, checks = [], []
    for inputs in rivals:
        base = inputs.base(slice(0, 1), slice(0, BLOCK))
        rows += _rows(inputs, base, options, grid)
        checks += assumptions.of_settling(inputs, base) + assumptions.of_limits(inputs, base)
    order = {"fit": 0, "lever": 1, "grid": 2, "assumed": 3, "literature": 4}
    table = pd.DataFrame(sorted(rows, key=lambda row: order[row[3]]), columns=_COLUMNS)
    return table, checks + inherited_doubts(rivals)
