"""The registered kill that each total and each class of a sample expects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.grid import REGISTERED, Classes, Grid, Sums
from turkeyest.estimators.integrated.herds.kills import Tally
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.native.sparse import as_arrays


@dataclass(frozen=True)
class Harvests:
    totals: pd.DataFrame  # region, year, sex and harvest
    samples: pd.DataFrame  # a row for each class of each `sample`, with the number `aged`
    data: dict[str, np.ndarray]


def misreading(grid: Grid, error: float) -> np.ndarray:
    """(class as read, true class). From age 1, half of the errors are a year too old; from 2, half are too young."""
    classes = grid.cycle.classes
    found = np.eye(len(classes))
    for true, (age, sex) in enumerate(classes):
        for other in (age - 1, age + 1):
            if min(age, other) >= 1 and (other, sex) in classes:
                found[classes.index((other, sex)), true] += error / 2
                found[true, true] -= error / 2
    return found


def class_in_words(grid: Grid, classes: Classes) -> tuple[str, str]:
    """Their sex and their ages."""
    ages, sexes = zip(*(grid.cycle.classes[i] for i in classes), strict=True)
    return sexes[0] if len(set(sexes)) == 1 else ALL, grid.cycle.label(min(ages), max(ages))


def lay_out_harvests(
    grid: Grid, settings: Settings, totals: Sequence[Tally], samples: Sequence[Tally], is_open: np.ndarray
) -> Harvests:
    """What is wholly closed drops out."""
    read_as = misreading(grid, settings.ageing_error or 0)

    def expected(one: Tally, classes: Classes, count: float) -> tuple[int, np.ndarray, np.ndarray] | None:
        weights = read_as[list(classes)].sum(axis=0)
        true = np.flatnonzero(weights)
        at = grid.places(true, one.region, one.year)
        weights = np.repeat(weights[true], at.size // true.size) * is_open.ravel()[at]
        if count and not weights.any():
            where = f" in region {one.region}" * (one.region != ALL)
            raise InputError(
                f"The records have a kill of {' '.join(class_in_words(grid, classes))} in {one.year}{where}, when that "
                "hunt was closed or had no harvest. Correct them, or --closed."
            )
        return (REGISTERED, at, weights) if weights.any() else None

    of_totals, of_classes, total_rows, class_rows, scatter = Sums(grid), Sums(grid), [], [], []
    for one in totals:
        if term := expected(one, one.classes, one.total):
            of_totals.add(term)
            total_rows.append((one.region, one.year, one.name, round(one.total)))
            scatter.append(settings.harvest_cv**2 + sum(e.variance for e in one.entries) / max(one.total, 1) ** 2)
    for number, one in enumerate(samples):
        terms = [(entry, term) for entry in one.entries if (term := expected(one, entry.classes, entry.animals))]
        for entry, term in terms if len(terms) > 1 else ():
            of_classes.add(term)
            class_rows.append(
                (number, one.region, one.year, *class_in_words(grid, entry.classes), round(entry.animals))
            )
    by_total = pd.DataFrame(total_rows, columns=["region", "year", "sex", "harvest"])
    by_class = pd.DataFrame(class_rows, columns=["sample", "region", "year", "sex", "age", "aged"])
    sample = by_class["sample"] = pd.factorize(by_class["sample"])[0]
    data = {
        **as_arrays("harvest_sums", of_totals.matrix()),
        "harvest": by_total["harvest"].to_numpy(float),
        "harvest_scatter": np.array(scatter, float),
        **as_arrays("aged_sums", of_classes.matrix()),
        "aged": by_class["aged"].to_numpy(float),
        "aged_ends": np.cumsum(np.bincount(sample)),
    }
    return Harvests(by_total, by_class, data)
