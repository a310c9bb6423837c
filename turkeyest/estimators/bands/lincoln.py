"""Lincoln's abundance from the harvest and the bands' first year, as a cross-check."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.estimators.bands.classical import FEW
from turkeyest.estimators.bands.design import Design
from turkeyest.inference.given import Numbers
from turkeyest.likelihoods.marks import equations
from turkeyest.likelihoods.marks.equations import Rates
from turkeyest.likelihoods.marks.layout import CLASS_YEAR, Layout
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import HARVEST
from turkeyest.tables.marks.yearly import lacking_parts
from turkeyest.tables.records import natural_order

_HUNT = [*CLASS_YEAR, "season"]
_CLASSICAL, _BY_MODEL = ["uncorrected", "estimate", "se"], ["model_lower", "model_median", "model_upper"]
_COLUMNS = [*_HUNT, "harvest", "banded", "recovered", *_CLASSICAL, *_BY_MODEL, "note"]
Row = dict[Any, Any]


def _totals(plan: Design) -> list[Row]:
    """The harvest, summed over any key that the marked animals lack. It is unknown if one of its parts is."""
    frame, hunts = records_of(plan.table, HARVEST).frame.reset_index(drop=True), plan.layout.hunts
    frame["variance"], frame["given"] = frame["harvest_se"].fillna(0) ** 2, frame["harvest"].notna()
    frame["notes"] = [()] * len(frame)
    for key in (key for key in ("age", "sex", "season", "region") if set(hunts[key]) == {ALL}):
        lacking, sums = lacking_parts(frame, _HUNT, key), []
        for _, rows in frame.groupby([other for other in _HUNT if other != key], sort=False):
            notes = [note for own in rows["notes"] for note in own]
            if gap := lacking[rows.index[0]]:
                notes.append(f"the harvest of {key} {gap} is missing")
            elif len(rows) > 1:
                notes.append(f"the harvest is summed over {key} {listing(natural_order(rows[key]), 4)}")
            harvest = np.nan if gap else rows["harvest"].sum(skipna=False)
            whole = {"harvest": harvest, "variance": rows["variance"].sum(), "given": rows["given"].any()}
            sums.append({**rows[_HUNT].iloc[0], key: ALL, **whole, "notes": tuple(dict.fromkeys(notes))})
        frame = pd.DataFrame(sums) if sums else frame
    return frame[frame["given"]].to_dict("records")


def _matching(cells: pd.DataFrame, total: Row) -> np.ndarray:
    return np.all([cells[key].to_numpy() == total[key] for key in _HUNT if total[key] != ALL], axis=0)


def _doubts(hunts: pd.DataFrame, cells: pd.DataFrame, total: Row) -> list[str]:
    """How the animals of this harvest may differ from the marked ones of these `cells`."""
    notes = ["pools classes whose rates may differ"] * (len(cells[["sex", "age"]].drop_duplicates()) > 1)
    for key in (key for key in ("region", "sex", "age") if total[key] == ALL):
        levels = natural_order(set(cells[key]) - {ALL})
        possible = max(hunts[key][hunts["season"].isin(cells["season"])].nunique(), 1 + (hunts[key].nunique() == 1))
        if levels and (key == "region" or len(levels) < possible):
            notes.append(f"the harvest is of every {key}, and the marks of {listing(levels, 4)}")
    return notes


def _chapman(total: Row, banded: float, telling: np.ndarray, back: float) -> list[float]:
    """`telling` has the draws of the bands that were alive and would have been reported."""
    harvest, n, m = total["harvest"], telling.mean(), back
    variance = (harvest + 1) * (n + 1) * max(harvest - m, 0) * max(n - m, 0) / (m + 1) ** 2 / (m + 2)
    variance += (total["variance"] * (n + 1) ** 2 + telling.var() * (harvest + 1) ** 2) / (m + 1) ** 2
    return [(harvest + 1) * (banded + 1) / (m + 1) - 1, (harvest + 1) * (n + 1) / (m + 1) - 1, np.sqrt(variance)]


def _share_taken(layout: Layout, cells: pd.DataFrame, hunting: np.ndarray, natural: np.ndarray) -> np.ndarray:
    """By draw: of the animals at their own first opener among these `cells`, weighted by the marked ones."""
    marked, years = np.add(*layout.roughly_marked()[:2]), pd.MultiIndex.from_frame(layout.whole_years)
    shares, weights = [], []
    for kind, own in cells.groupby(CLASS_YEAR):
        first, *later = own.sort_values("opener").index
        share = -np.expm1(-hunting[:, first])
        for second in later:
            between = natural[:, years.get_loc(kind)] * np.ptp(own["opener"]) / 12
            share = share + np.exp(-hunting[:, first] - between) * -np.expm1(-hunting[:, second])
        shares.append(share)
        weights.append(marked[first])
    return np.asarray(np.average(shares, axis=0, weights=weights))


def lincoln(plan: Design, draws: Iterable[tuple[Numbers, Rates]], seed: int) -> pd.DataFrame:
    """The animals at the first opener that they face, with Chapman's correction.

    `estimate` counts only the bands that the fit has alive at the opener and would have had reported. Beside it is the
    harvest over the model's harvest rate.
    """
    layout, rng, rows = plan.layout, np.random.default_rng([seed, 2]), []
    if layout.hunts.empty or not (totals := _totals(plan)):
        return pd.DataFrame(columns=_COLUMNS)
    hunts, steps = layout.hunts.assign(opener=layout.hunts["season"].map(layout.year.openers)), layout.bands.followed
    direct = steps[steps["year"] == steps.groupby("release")["year"].transform("min")]
    released = layout.bands.releases["released"].to_numpy(float)[direct["release"].to_numpy(int)]
    at, sets = direct.index.to_numpy(int), list(draws)
    telling = np.array([released * (equations.bands_at_risk(*one) * equations.reported(*one))[at] for one in sets])
    hunting = np.array([rates.hunting for _, rates in sets])
    natural = np.array([layout.spells_of_years @ rates.natural for _, rates in sets])
    for total in totals:
        if (cells := hunts[_matching(hunts, total)]).empty:
            continue
        opening = cells.index[cells["opener"] == cells.groupby(CLASS_YEAR)["opener"].transform("min")]
        at_opener = direct["cell"].isin(opening).to_numpy()
        counted = direct["cell"].isin(cells.index) & direct["release"].isin(direct["release"][at_opener])
        banded, back = released[at_opener].sum(), direct["recovered"][counted].sum()
        notes, classical, by_model = [*total["notes"], *_doubts(hunts, cells, total)], [np.nan] * 3, [np.nan] * 3
        if len(steps) and (unknown := set(cells["season"]) - set(steps["season"])):
            notes.append(f"no recoveries are known of the {listing(unknown)}")
        elif not banded:
            notes.append("no bands in their first year")
        else:
            classical = _chapman(total, banded, telling[:, at_opener].sum(axis=1), back)
            notes += ["few recoveries"] * int(back < FEW)
        if np.isfinite(harvest := total["harvest"]):
            noise = np.sqrt(np.log1p((total["variance"] + harvest) / max(harvest, 1) ** 2))
            taken = harvest * rng.lognormal(0, noise, len(sets))
            by_model = list(np.quantile(taken / _share_taken(layout, cells, hunting, natural), [0.025, 0.5, 0.975]))
        rows.append([*(total[key] for key in _HUNT), harvest, banded, back, *classical, *by_model, "; ".join(notes)])
    return pd.DataFrame(rows, columns=_COLUMNS)
