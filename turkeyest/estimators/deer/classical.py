"""The paper's conditional least squares: each surveyed herd predicts the next year's, with the rates held fixed."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from turkeyest.estimators.deer.design import Design
from turkeyest.estimators.deer.settings import LITERATURE
from turkeyest.estimators.deer.table import HARVESTS
from turkeyest.populations.herd import CLASSES, Rates, after_hunt, grown

GAMMAS = (1.0, 2.0, 3.0)
_COLUMNS = ["region", "gamma", "pairs", "carrying_capacity", "lower", "upper", "females_per_young", "males_per_young"]
_COLUMNS += ["sum_of_squares", *(f"sd_{name}" for name in CLASSES), "note"]
_LARGEST_CAPACITY = 100.0  # times the largest herd seen


def _surveyed(design: Design) -> np.ndarray:
    """(class, step): the herd after the hunt as the surveys have it. NaN unless it was counted and classified."""
    steps, counts, samples = design.layout.steps, design.layout.counts, design.layout.samples
    harvest = steps[list(HARVESTS)].to_numpy().T
    total = np.exp(counts.set_index("step")["log_count"].reindex(steps.index).to_numpy())
    total = total / design.program["sightability"].start.prod()
    seen = samples.set_index("step")[list(CLASSES)].reindex(steps.index).to_numpy(float).T + 0.5
    if counts["hunted"].any():
        total = total - harvest.sum(axis=0)
    if samples["hunted"].any():
        return after_hunt(seen / seen.sum(axis=0) * (total + harvest.sum(axis=0)), harvest, 1.0)
    return np.maximum(seen / seen.sum(axis=0) * total, 1.0)


def _fit(fixed: dict[str, float], gamma: float, old: np.ndarray, new: np.ndarray, harvest: np.ndarray) -> list[object]:
    def errors(logs: np.ndarray) -> np.ndarray:
        values = fixed | {"females_per_young": np.exp(logs[1]), "males_per_young": np.exp(logs[2])}
        before = grown(old[0], old[1], old[2], np.exp(logs[0]), Rates.of_composition(values.__getitem__, gamma))
        return np.log(new / after_hunt(before, harvest, 1.0)).ravel()

    least = np.log(max(old.sum(axis=0).max(), new.sum(axis=0).max()))
    bounds = [least, -2, -4], [least + np.log(_LARGEST_CAPACITY), 2.5, 2.5]
    found = min(
        (least_squares(errors, [least + up, 0.6, 0.3], bounds=bounds) for up in (0.1, 1.0)), key=lambda f: f.cost
    )
    variance = 2 * found.cost / (found.fun.size - 3)
    with np.errstate(over="ignore"):
        reach = np.exp(1.96 * np.sqrt(variance * np.linalg.inv(found.jac.T @ found.jac + 1e-12 * np.eye(3))[0, 0]))
    capacity, females, males = np.exp(found.x)
    at_bound = np.isclose(found.x[0], [bounds[0][0], bounds[1][0]], atol=1e-3)
    note = "K is held at the largest herd seen" if at_bound[0] else "K is at its upper limit" if at_bound[1] else ""
    sds = np.sqrt((found.fun.reshape(3, -1) ** 2).mean(axis=1))
    return [capacity, capacity / reach, capacity * reach, females, males, 2 * found.cost, *sds, note]


def cross_check(design: Design) -> pd.DataFrame:
    """A row for each herd and gamma. The rates are their priors' medians, and K is no less than any herd seen."""
    steps, herd, rows = design.layout.steps, _surveyed(design), []
    harvest = steps[list(HARVESTS)].to_numpy().T
    usable = steps["follows"] & np.isfinite(np.vstack([herd, np.roll(herd, 1, axis=1), harvest])).all(axis=0)
    fixed = {name: float(design.program[name].start[0]) for name in LITERATURE}
    has_capacity = Rates.of_parameters(lambda name: design.program[name].start[0], 1.0).replaces_itself
    for region in design.layout.herds:
        at = np.flatnonzero(usable & (steps["region"] == region))
        for gamma in GAMMAS:
            found = [*[np.nan] * 9, "needs two pairs of consecutive years that were both counted and classified"]
            if not has_capacity:
                found[-1] = "at the priors' medians the herd does not replace itself, so there is no K to fit"
            elif at.size >= 2:
                found = _fit(fixed, gamma, herd[:, at - 1], herd[:, at], harvest[:, at])
            rows.append([region, gamma, at.size, *found])
    return pd.DataFrame(rows, columns=_COLUMNS)
