"""Stevens (2016): Tables 2.3, 3.3 to 3.5, 4.1, 4.2 and F.1, at his own numbers of draws and years."""

import functools
import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.decision.analysis import evaluate
from turkeyest.decision.equilibrium import equilibrium
from turkeyest.decision.evaluation import NEAR_OPTIMAL
from turkeyest.simulator.options import Population
from turkeyest.simulator.utilities import linear_utility, threshold_utility
from turkeyest.validation.result import Figure, Validation

FALL = {"fall": np.arange(16) / 100}
SPRING = [0.15, 0.30, 0.40]
CHAPTER_4_GRID = {
    "spring": SPRING,
    "productivity": np.arange(75, 216, 5) / 100,
    "hen_vulnerability": np.arange(5, 21) / 10,
}
_CHAPTER_3_GRID = {"spring": SPRING, "productivity": [0.775, 1.44, 2.105], "hen_loss": [0.05, 0.15]}

# Spring and fall percentages that maximise annual, spring, adult spring and fall harvest.
_OBJECTIVES = ("harvest", "spring_harvest", "adult_spring_harvest", "fall_harvest")
_TABLE_2_3 = {
    "two-sex-ricker-ch2": ((99.75, 10.5), (99.75, 0), None, (0, 22.75)),
    "bh": ((100, 6.75), (100, 0), None, (0, 16.5)),
    "tr": ((100, 34), (100, 0), None, (0, 34)),
    "bh1": ((100, 5.25), (100, 0), (33.75, 0), (0, 14.5)),
    "bh1-v": ((100, 4.5), (100, 0), (55.75, 0), (0, 9)),
    "bh2": ((100, 0), (100, 0), (33.75, 0), (0, 9.25)),
    "bh2-v": ((100, 1.25), (100, 0), (55.75, 0), (0, 6)),
    "tr1": ((100, 30), (100, 0), (33.75, 0), (0, 30)),
    "tr1-v": ((100, 17.5), (100, 0), (55.75, 0), (0, 17.5)),
    "tr2": ((100, 19), (100, 0), (33.75, 0), (0, 19.25)),
    "tr2-v": ((100, 11.5), (100, 0), (55.75, 0), (0, 11.5)),
}
# A row for each spring rate; within it, productivity by hen loss. One cell of Table 3.3 is unreadable in our copy.
_TABLE_3_3 = (
    0.61,
    0.05,
    0.99,
    0.97,
    0.88,
    0.95,
    0.44,
    0.01,
    1.00,
    0.96,
    0.94,
    0.98,
    0.30,
    0.00,
    0.99,
    0.93,
    None,
    0.98,
)
_TABLE_3_4 = (2, 0, 11, 8, 15, 14, 1, 0, 9, 6, 15, 12, 0, 0, 8, 5, 15, 10)
# A row for each spring rate; a column for each share of the best utility, or for each utility.
_TABLE_4_1 = ((3, 3, 3, 4, 4), (0, 0, 0, 1, 2), (0, 0, 0, 0, 1))
_TABLE_4_2 = ((0.90, 0.86, 0.80, 0.70, 0.54), (0.82, 0.76, 0.66, 0.55, 0.40), (0.78, 0.68, 0.57, 0.42, 0.23))
_TABLE_F_1 = ((6, 4, 3, 7), (3, 2, 0, 5), (2, 1, 0, 4))


def table_2_3(**run: Any) -> Validation:
    rates, figures = np.arange(401) / 400, []
    for model, row in _TABLE_2_3.items():
        peaks = equilibrium(Population(model), rates, rates, **run).maximum().set_index("objective")
        for objective, pair in zip(_OBJECTIVES, row, strict=True):
            for season, published in zip(("spring", "fall"), pair or (), strict=False):
                ours = 100 * peaks.loc[objective, season]
                figures.append(Figure(f"{model}, most {objective}: {season} %", published, ours, 0))
    note = "The theta-Ricker peaks at 99.75%, not 100%: it starts at K with no growth, so taking every male ends it."
    return Validation("Stevens 2016, Table 2.3: the rates of maximum sustained yield", figures, [note])


@functools.cache
def _chapter_3(**run: Any) -> xr.Dataset:
    """Medians of the share of years 100 to 200 above K/2, and of the last year's harvest over its best."""
    population = Population(hen_vulnerability=1)
    wanted = ["years_above_half", "final_harvest"]
    found = evaluate(population, FALL, grid=_CHAPTER_3_GRID, metrics=wanted, years=200, burn_in=99, draws=10_000, **run)
    medians = (
        found.performance()["median"].sel(metric=wanted).to_dataset("metric").assign_coords(alternative=FALL["fall"])
    )
    return medians.assign(share=medians["final_harvest"] / medians["final_harvest"].max("alternative")).rename(
        alternative="fall"
    )


def _scenarios() -> list[tuple[str, dict[str, float]]]:
    points = [
        dict(zip(_CHAPTER_3_GRID, values, strict=True)) for values in itertools.product(*_CHAPTER_3_GRID.values())
    ]
    return [(", ".join(f"{name} {value:g}" for name, value in point.items()), point) for point in points]


def table_3_3(**run: Any) -> Validation:
    share = _chapter_3(**run)["share"].sel(fall=0.09)
    cells = zip(_scenarios(), _TABLE_3_3, strict=True)
    figures = [
        Figure(label, published, float(share.sel(at)), 0.03)
        for (label, at), published in cells
        if published is not None
    ]
    return Validation("Stevens 2016, Table 3.3: median annual harvest at a 9% fall rate, over its maximum", figures)


def table_3_4(**run: Any) -> Validation:
    share = _chapter_3(**run)["share"]
    cells = zip(_scenarios(), _TABLE_3_4, strict=True)
    figures = [Figure(label, published, 100 * float(share.sel(at).idxmax()), 2) for (label, at), published in cells]
    note = "The peaks are flat: in his Table 3.5, rates two points from the best often yield within 1% of it."
    return Validation("Stevens 2016, Table 3.4: the fall rate (%) with the most median annual harvest", figures, [note])


def table_3_5(**run: Any) -> Validation:
    found, figures = _chapter_3(**run), []
    for row in pd.read_csv(Path(__file__).with_name("stevens_2016_table_3_5.csv")).to_dict("records"):
        at = {name: row[name] for name in (*_CHAPTER_3_GRID, "fall")}
        label, ours = ", ".join(f"{name} {value:g}" for name, value in at.items()), found.sel(at)
        figures += [
            Figure(f"{label}: N", row["years_above_half"], float(ours["years_above_half"]), 0.03),
            Figure(f"{label}: harvest reduction %", row["harvest_reduction"], 100 * (1 - float(ours["share"])), 3),
        ]
    return Validation("Stevens 2016, Table 3.5: years above K/2 (N) against harvest given up", figures)


@functools.cache
def _chapter_4(**run: Any) -> xr.DataArray:
    """The share of the grid where each fall rate has over each share of the best expected utility."""
    relative = evaluate(Population(), FALL, grid=CHAPTER_4_GRID, metrics=[], draws=1000, **run).decision()[
        "relative_utility"
    ]
    near = relative > xr.DataArray(list(NEAR_OPTIMAL), {"share": list(NEAR_OPTIMAL)})
    return near.mean(["productivity", "hen_vulnerability"]).assign_coords(alternative=np.arange(16))


def _by_spring_and_share(table: tuple[tuple[float, ...], ...], ours: xr.DataArray, tolerance: float) -> list[Figure]:
    return [
        Figure(
            f"spring {spring:g}, over {share:.0%} of the best",
            published,
            float(ours.sel(spring=spring, share=share)),
            tolerance,
        )
        for spring, row in zip(SPRING, table, strict=True)
        for share, published in zip(NEAR_OPTIMAL, row, strict=True)
    ]


def table_4_1(**run: Any) -> Validation:
    figures = _by_spring_and_share(_TABLE_4_1, _chapter_4(**run).idxmax("alternative"), 1)
    return Validation("Stevens 2016, Table 4.1: the fall rate (%) that is nearly best in the most scenarios", figures)


def table_4_2(**run: Any) -> Validation:
    figures = _by_spring_and_share(_TABLE_4_2, _chapter_4(**run).sel(alternative=5), 0.03)
    return Validation("Stevens 2016, Table 4.2: the share of scenarios where a 5% fall rate is nearly best", figures)


def table_f_1(**run: Any) -> Validation:
    utilities = {f"threshold {share:g}": threshold_utility(share) for share in (0.4, 0.5, 0.6)} | {
        "linear": linear_utility()
    }
    figures = []
    for (name, utility), column in zip(utilities.items(), zip(*_TABLE_F_1, strict=True), strict=True):
        found = evaluate(Population(), FALL, utility=utility, grid={"spring": SPRING}, metrics=[], draws=10_000, **run)
        best = found.decision()["expected_utility"].values.argmax(axis=-1)
        tolerance = 0 if name == "threshold 0.5" else 1
        figures += [
            Figure(f"{name}, spring {s:g}", p, float(b), tolerance)
            for s, p, b in zip(SPRING, column, best, strict=True)
        ]
    return Validation(
        "Stevens 2016, Table F.1: the best fall rate (%) when productivity and vulnerability are unknown",
        figures,
    )
