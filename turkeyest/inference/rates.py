"""A formula for a rate, whose unknowns are the rate itself in as many cells as it has coefficients.

A flat prior on a coefficient piles up at rates of 0 and 1, and depends on which level comes first. A prior on the rate
of named cells does neither, and can be taken from a paper as it stands. The coefficients follow from those rates.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from turkeyest.inference.formula import Formula, lay_out
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import Parameter

_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class RatePredictor:
    """`matrix` has a row for each cell. It takes the named cells' rates on the link's scale, and then the effects."""

    formula: Formula
    matrix: sparse.csr_array
    named: list[str]
    like: np.ndarray  # for each cell, the named one that has the same fixed terms, or -1
    estimable: np.ndarray  # for each cell
    terms: list[str]
    effects: list[str]
    term_of_effect: np.ndarray
    coefficients: pd.DataFrame  # a row for each, to multiply with the named cells' rates on the link's scale
    units: dict[str, tuple[float, float]]


def reduced(formula: Formula, rows: pd.DataFrame) -> Formula:
    """Without what never varies, so that `sex * age + (1 | season:year)` serves one sex and one season too."""
    constant = {name for name in formula.columns if rows[name].nunique() < 2}
    fixed = {
        frozenset(kept): kept for term in formula.fixed if (kept := tuple(v for v in term if v.column not in constant))
    }
    factors = [
        {v.column for v in term}
        for term in fixed.values()
        if all(v.function == "factor" or not pd.api.types.is_numeric_dtype(rows[v.column]) for v in term)
    ]
    random = {}
    for term in formula.random:
        names = tuple(name for name in term if name not in constant)
        if names and not any(set(names) <= own for own in factors):
            random[frozenset(names)] = names
    return Formula(tuple(fixed.values()), tuple(random.values()))


def _independent(columns: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Each column that the earlier ones do not span, and an orthonormal basis of them."""
    kept, basis = [], np.zeros((len(columns), 0))
    for i, column in enumerate(columns.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if (length := np.linalg.norm(rest)) > _NEGLIGIBLE * (np.linalg.norm(column) + 1):
            kept.append(i)
            basis = np.column_stack([basis, rest / length])
    return kept, basis


def _label(cell: pd.Series, keys: Collection[str]) -> str:
    return ":".join(
        f"{value}" if name in keys else f"{name}={value if isinstance(value, str) else f'{value:.12g}'}"
        for name, value in cell.items()
    )


def lay_out_rate(
    formula: Formula,
    cells: pd.DataFrame,
    weight: np.ndarray,
    keys: Sequence[str],
    refuse: Callable[[pd.Series, str, str], None],
) -> RatePredictor:
    """`weight` is roughly the number of animals that tell of each cell, and may be 0.

    The cells that are named lie far apart and are well known, so that their priors matter as little as they can.
    """
    formula = reduced(formula, cells[weight > 0])
    plain = lay_out(formula, cells, None, refuse)
    fixed = plain.matrix[:, : len(plain.coefficients)]
    used = Formula(formula.fixed, ()).columns
    columns = [*(key for key in keys if key in used), *(name for name in used if name not in keys)]
    kind = cells.groupby(columns, dropna=False).ngroup().to_numpy() if columns else np.zeros(len(cells), int)
    first, told = np.unique(kind, return_index=True)[1], np.bincount(kind, weight)
    rows, informed = fixed[first].toarray(), np.flatnonzero(told > 0)
    kept, basis = _independent(rows[informed])
    favour = told[informed] ** 0.1 * (1 - 1e-5 * np.arange(informed.size) / informed.size)  # no tie is left to rounding
    named = np.sort(informed[linalg.qr(basis.T * favour, mode="r", pivoting=True)[1][: len(kept)]])
    inverse = np.linalg.inv(rows[named][:, kept])
    mix = (rows[:, kept] @ inverse).round(10)
    estimable = np.abs(mix @ rows[named] - rows).max(axis=1) < 10 * _NEGLIGIBLE
    like = np.full(len(rows), -1)
    like[named] = np.arange(named.size)
    by_cell = sparse.csr_array(mix * estimable[:, None])[kind]
    return RatePredictor(
        formula,
        sparse.hstack([by_cell, plain.matrix[:, len(plain.coefficients) :]], format="csr"),
        [_label(cells[columns].astype(object).iloc[first[at]], keys) for at in named],
        like[kind],
        estimable[kind],
        plain.terms,
        plain.effects,
        plain.term_of_effect,
        pd.DataFrame(inverse, [plain.coefficients[i] for i in kept]),
        dict(plain.units),
    )


def random_terms(priors: Priors, stem: str, predictor: RatePredictor | None, precision: np.ndarray) -> list[Parameter]:
    """The standard deviations and the random effects, which are empty for `None`. `precision` is rough, and by cell."""
    terms, effects = (predictor.terms, predictor.effects) if predictor else ([], [])
    term = predictor.term_of_effect if predictor else np.zeros(0, int)
    information = (precision @ predictor.matrix)[len(predictor.named) :] if predictor else None
    return [
        priors.parameter(f"{stem}_sd", terms, 0.3, (0, np.inf)),
        Parameter(
            f"{stem}_effect", effects, np.zeros(term.size), scale=f"{stem}_sd", term=term, information=information
        ),
    ]


def rate_parameters(
    priors: Priors, names: tuple[str, str], predictor: RatePredictor | None, start: np.ndarray, precision: np.ndarray
) -> list[Parameter]:
    """The named cells' rates, and then the `random_terms`.

    `names` are those of the first and of the stem of the others. `start` is rough, and by cell.
    """
    named, first = predictor.named if predictor else [], np.zeros(0)
    if predictor:
        # Rates in between follow from the named ones, which must not start far apart unless every cell is named.
        own = [predictor.like == i for i in range(len(named))]
        whole = (predictor.like[precision > 0] >= 0).all()
        first = np.array([np.average(start, weights=(at if whole else 1) * precision + 1e-12) for at in own])
    return [priors.parameter(names[0], named, first, (0, 1)), *random_terms(priors, names[1], predictor, precision)]
