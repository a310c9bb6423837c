"""The formulas of a herd's rates, laid out on its classes."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.grid import Grid
from turkeyest.inference.formula import Formula
from turkeyest.inference.rates import RatePredictor, lay_out_rate
from turkeyest.likelihoods.marks.covariates import with_covariates
from turkeyest.populations.herd_cycle import ADULT, ANTLERED, ANTLERLESS, FEMALE, MALE, STAGES, YOUNG
from turkeyest.tables.records import Table

_KEYS = ["region", "bag", "class", "sex", "stage"]


@dataclass(frozen=True)
class Groups:
    """Runs of ages that have the same rates: the stages, unless a formula names the age itself."""

    labels: list[str]
    of_age: np.ndarray
    cells: pd.DataFrame  # in the order of (group, sex, region, year)

    def of_classes(self, values: np.ndarray, grid: Grid) -> np.ndarray:
        """From (class, region, year) to the cells, by each group's first age."""
        return np.asarray(values.reshape(grid.shape)[np.unique(self.of_age, return_index=True)[1]].ravel())


@dataclass(frozen=True)
class Rate:
    """The `predictor` is of the `cells` that it applies to, and `matrix` has a row for every cell."""

    cells: pd.DataFrame
    predictor: RatePredictor | None
    matrix: sparse.csr_array

    def named_cells(self) -> list[tuple[str, pd.Series]]:
        """For each typical rate, its label and the cell whose usual prior it takes: of adult females, if it can."""
        if not self.predictor:
            return []
        ranked = self.cells.assign(like=self.predictor.like, rank=-self.cells["stage"].map(STAGES.index))
        first = ranked.sort_values(["rank", "sex"], kind="stable").groupby("like").first()
        return [(label, first.loc[i]) for i, label in enumerate(self.predictor.named)]


def groups_of(grid: Grid, by_age: bool) -> Groups:
    cycle = grid.cycle
    runs = [list(run) for _, run in itertools.groupby(cycle.ages, lambda age: age if by_age else cycle.stage(age))]
    every = itertools.product((run[0] for run in runs), cycle.sexes, grid.regions, grid.years)
    rows = [(age, cycle.stage(age), sex, cycle.bag(age, sex), region, year) for age, sex, region, year in every]
    cells = pd.DataFrame(rows, columns=["age", "stage", "sex", "bag", "region", "year"])
    by_sex = (cells["stage"] != YOUNG) & (len(cycle.sexes) > 1)
    cells["class"] = (cells["sex"] + ":" + cells["stage"]).where(by_sex, cells["stage"])
    of_age = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    return Groups([cycle.label(run[0], run[-1]) for run in runs], of_age, cells)


def _with_covariates(table: Table, cells: pd.DataFrame, formula: Formula, name: str) -> pd.DataFrame:
    """A covariate may go by the region, the year, and the sex or bag as the harvest names it."""
    wanted = [column for column in formula.columns if column not in cells]
    by_bag = table.frame["sex"].isin([ANTLERED, ANTLERLESS]).any()
    keys = cells[["region", "year"]].assign(sex=cells["bag" if by_bag else "sex"])
    found = with_covariates(table, keys, wanted, name)
    return cells.assign(**{column: found[column] for column in wanted})


def lay_out(table: Table, name: str, formula: Formula | None, cells: pd.DataFrame, used: np.ndarray) -> Rate:
    """On the cells that are `used`."""
    if formula is None:
        return Rate(cells[:0], None, sparse.csr_array((len(cells), 0)))
    rows = _with_covariates(table, cells[used].reset_index(drop=True), formula, name)

    def refuse(bad: pd.Series, column: str, problem: str) -> None:
        if bad.any():
            raise InputError(f"The {name} formula has a {column} of {rows[column][bad].iloc[0]:g}: {problem}")

    predictor = _sd_by_bag(lay_out_rate(formula, rows, np.ones(len(rows)), _KEYS, refuse))
    return Rate(rows, predictor, sparse.eye_array(len(cells), format="csr")[:, np.flatnonzero(used)] @ predictor.matrix)


def _sd_by_bag(predictor: RatePredictor) -> RatePredictor:
    """A term such as `year:bag` gets an sd for each bag, since regulations move one much more than the other."""
    names = []
    for term, effect in zip(predictor.term_of_effect, predictor.effects, strict=True):
        keys = predictor.terms[term].split(":")
        bag = next((b for b in (ANTLERED, ANTLERLESS, FEMALE, MALE) if f"bag={b}" in effect.split(":")), "bag")
        names.append(":".join(bag if key == "bag" and len(keys) > 1 else key for key in keys))
    term_of_effect, terms = pd.factorize(np.array(names, object))
    return replace(predictor, terms=list(terms), term_of_effect=term_of_effect)


def vulnerable(cells: pd.DataFrame, is_open: np.ndarray) -> tuple[list[str], sparse.csr_array]:
    """Each stage of a bag that is hunted, but for its oldest: labels, and a column for each."""
    own = cells[is_open]
    oldest = own.groupby("bag")["stage"].transform(lambda stages: ADULT if ADULT in set(stages) else stages.iloc[-1])
    labels = (own["bag"] + ":" + own["stage"]).str.removeprefix(f"{ALL}:")[own["stage"] != oldest]
    column, names = pd.factorize(labels)
    return list(names), sparse.csr_array((np.ones(column.size), (labels.index, column)), (len(cells), len(names)))
