"""R-style formulas with random intercepts, such as `~ age * year + log(area) + (1 | region:year)`.

formulaic would evaluate any Python in a formula, so it sees only placeholders and operators.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError, not_a_choice
from turkeyest.tables.tidy import natural_order

_NAME = r"(?:[^\W\d]\w*|`[^`]+`)"
_RANDOM = re.compile(rf"\+?\s*\(\s*1\s*\|\s*({_NAME}(?:\s*:\s*{_NAME})*)\s*\)(?=\s*(?:\+|$))")
_VARIABLE = re.compile(rf"({_NAME})\s*\(\s*({_NAME})\s*\)|({_NAME})")
_FUNCTIONS = ("log", "sqrt", "square", "factor")
_LONGEST = 2000
_MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Variable:
    column: str
    function: str | None = None

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function else self.column


@dataclass(frozen=True)
class Formula:
    """An intercept, fixed terms, and random intercepts. A term is the variables that interact in it."""

    fixed: tuple[tuple[Variable, ...], ...]
    random: tuple[tuple[str, ...], ...]

    @classmethod
    def parse(cls, text: str) -> "Formula":
        def refuse(problem: str) -> InputError:
            return InputError(f"In the formula '{text[:200]}': {problem}")

        body = text.strip().removeprefix("~")
        random = [tuple(_column(name) for name in groups.split(":")) for groups in _RANDOM.findall(body)]
        body = _RANDOM.sub("", body).strip()
        if "|" in body:
            raise refuse("random effects are intercepts, added as + (1 | year) or + (1 | region:year).")
        variables: dict[Variable, str] = {}

        def placeholder(match: re.Match[str]) -> str:
            if match[1] and match[1] not in _FUNCTIONS:
                raise refuse(not_a_choice("function", match[1], _FUNCTIONS))
            return variables.setdefault(Variable(_column(match[2] or match[3]), match[1]), f"v{len(variables)}") + " "

        body = _VARIABLE.sub(placeholder, body)
        if len(text) > _LONGEST or body.count("*") > 10 or not re.fullmatch(r"(v\d+ (?!\s*\()|[-+*:()01\s])*", body):
            raise refuse(f"use column names, + - * : and brackets, and {', '.join(_FUNCTIONS)} of one column.")
        from formulaic import Formula as Parsed
        from formulaic.errors import FormulaicError

        try:
            terms = [[factor.expr for factor in term.factors] for term in Parsed(body or "1")]
        except FormulaicError:
            raise refuse("the operators or brackets do not fit together.") from None
        if ["1"] not in terms:
            raise refuse("the intercept cannot be removed, because the priors centre on it.")
        by_placeholder = {name: variable for variable, name in variables.items()}
        fixed = [tuple(by_placeholder[name] for name in term if name in by_placeholder) for term in terms]
        return cls(tuple(filter(None, fixed)), tuple({frozenset(term): term for term in random}.values()))

    @property
    def columns(self) -> list[str]:
        names = [variable.column for term in self.fixed for variable in term]
        return list(dict.fromkeys(names + [name for term in self.random for name in term]))

    def without(self, columns: set[str]) -> "Formula":
        """The terms that use none of these columns."""
        fixed = [term for term in self.fixed if not columns & {variable.column for variable in term}]
        return Formula(tuple(fixed), tuple(term for term in self.random if not columns & set(term)))

    def __str__(self) -> str:
        terms = [":".join(map(str, term)) for term in self.fixed] + [f"(1 | {':'.join(t)})" for t in self.random]
        return "~ " + (" + ".join(terms) or "1")


def _column(name: str) -> str:
    return name.strip().strip("`").lower()


@dataclass(frozen=True)
class Predictor:
    """A formula laid out on rows: the coefficients' columns, intercept first, and then the random effects'."""

    formula: Formula
    matrix: sparse.csr_array
    coefficients: list[str]
    terms: list[str]
    effects: list[str]
    term_of_effect: np.ndarray
    units: Mapping[str, tuple[float, float]]  # the centre and the unit of each rescaled variable


def _values(variable: Variable, column: pd.Series, refuse: Callable[[pd.Series, str, str], None]) -> pd.Series:
    if variable.function == "factor" or not pd.api.types.is_numeric_dtype(column):
        if variable.function not in (None, "factor"):
            raise InputError(f"{variable} needs numbers, and column '{variable.column}' holds text.")
        labels = _labels(column)
        return pd.Series(pd.Categorical(labels, natural_order(labels)), column.index)
    if variable.function in ("log", "sqrt"):
        bad = column <= 0 if variable.function == "log" else column < 0
        refuse(bad, variable.column, f"{variable} is undefined here. Use the column as it is.")
        return np.log(column) if variable.function == "log" else np.sqrt(column)
    return (column - column.mean()) ** 2 if variable.function == "square" else column.astype(float)


def _labels(column: pd.Series) -> pd.Series:
    return column.map({v: v if isinstance(v, str) else f"{v:.12g}" for v in column.unique()})


def lay_out(
    formula: Formula,
    rows: pd.DataFrame,
    origins: Mapping[str, float] | None,
    refuse: Callable[[pd.Series, str, str], None],
) -> Predictor:
    """Build the design matrix. A factor is coded against its first level, as in R.

    Numbers are standardised, unless `origins` is given: then they keep their units, and those it names are
    counted from their origin.
    """
    from formulaic import model_matrix

    variables = list(dict.fromkeys(variable for term in formula.fixed for variable in term))
    data, units = {}, {}
    for i, variable in enumerate(variables):
        values = _values(variable, rows[variable.column], refuse)
        if values.dtype == float:
            if origins is None:
                units[str(variable)] = float(values.mean()), float(values.std(ddof=0)) or 1.0
            elif str(variable) in origins:
                units[str(variable)] = float(origins[str(variable)]), 1.0
            centre, unit = units.get(str(variable), (0.0, 1.0))
            values = (values - centre) / unit
        data[f"v{i}"] = values.array
    sizes = {v: 1 if data[f"v{i}"].dtype.kind == "f" else len(set(data[f"v{i}"])) for i, v in enumerate(variables)}
    if sum(np.prod([float(sizes[v]) for v in term]) for term in formula.fixed) > _MOST_COLUMNS:
        raise InputError(f"'{formula}' has over {_MOST_COLUMNS:,} coefficients. Is a column of numbers read as text?")

    blocks, coefficients = [sparse.csr_array(np.ones((len(rows), 1)))], ["intercept"]
    if formula.fixed:
        safe = " + ".join(":".join(f"v{variables.index(v)}" for v in term) for term in formula.fixed)
        codes = {name: _coded(values) for name, values in data.items()}
        fixed = model_matrix(safe, pd.DataFrame(codes), output="sparse", context={})
        blocks = [sparse.csr_array(fixed.__wrapped__)]

        def label(match: re.Match[str]) -> str:
            variable = variables[int(match[1])]
            return f"{variable}={data[f'v{match[1]}'].categories[int(match[2])]}" if match[2] else str(variable)

        coefficients += [re.sub(r"v(\d+)(?:\[(?:T\.)?(\d+)\])?", label, n) for n in fixed.model_spec.column_names[1:]]

    effects: list[str] = []
    term_of_effect: list[int] = []
    for i, term in enumerate(formula.random):
        level, levels = pd.MultiIndex.from_arrays([_labels(rows[name]) for name in term]).factorize()
        blocks.append(sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), level))))
        effects += [":".join(f"{name}={value}" for name, value in zip(term, key, strict=True)) for key in levels]
        term_of_effect += [i] * len(levels)
    matrix = sparse.hstack(blocks, format="csr")
    matrix.eliminate_zeros()
    terms = [":".join(term) for term in formula.random]
    return Predictor(formula, matrix, coefficients, terms, effects, np.array(term_of_effect, dtype=int), units)


def _coded(values: pd.api.extensions.ExtensionArray) -> object:
    """Levels as their numbers, so that users' labels never pass through formulaic's column names."""
    return values.rename_categories(range(len(values.categories))) if isinstance(values, pd.Categorical) else values
