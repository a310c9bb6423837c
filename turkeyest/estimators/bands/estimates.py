"""From the draws of the parameters to those of each rate, by region, year, sex, age and season."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.estimates import STATISTICS, summarise
from turkeyest.estimators.bands.design import Design
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks import hazards
from turkeyest.likelihoods.marks.equations import bands_at_risk
from turkeyest.likelihoods.marks.layout import CLASS_YEAR, Layout
from turkeyest.likelihoods.marks.replicates import each_draw
from turkeyest.likelihoods.marks.unknowns import TYPICAL
from turkeyest.tables.records import natural_order


def grid_of(layout: Layout, cells: pd.DataFrame) -> tuple[np.ndarray, dict[str, list[Any]]]:
    """Where these cells lie in the flattened grid, and its levels."""
    both = pd.concat([own[CLASS_YEAR] for own in (layout.hunts, layout.whole_years) if len(own)])
    levels: dict[str, list[Any]] = {
        "region": natural_order(both["region"]),
        "year": sorted(set(both["year"])),
        "sex": sorted(set(both["sex"])),
        "age": [age for age in layout.year.ages if age in set(both["age"])],
    } | ({"season": list(layout.year.openers)} if "season" in cells else {})
    at = [pd.Index(labels).get_indexer(pd.Index(cells[key])) for key, labels in levels.items()]
    return np.ravel_multi_index(at, [len(labels) for labels in levels.values()]), levels


def _on_grid(layout: Layout, cells: pd.DataFrame, values: np.ndarray) -> xr.DataArray:
    at, levels = grid_of(layout, cells)
    leading, shape = values.shape[:-1], [len(labels) for labels in levels.values()]
    grid = np.full((*leading, np.prod(shape)), np.nan, np.float32)
    grid[..., at] = values
    coords = {key: np.array(labels, int if key == "year" else object) for key, labels in levels.items()}
    return xr.DataArray(grid.reshape(*leading, *shape), coords, (*("chain", "draw")[: len(leading)], *levels))


def rate_draws(plan: Design, draws: Draws) -> dict[str, xr.DataArray]:
    """A year's survival needs every open hunt of that year, and the natural hazard of all its months."""
    layout, shape, year = plan.layout, draws.statistics["diverging"].shape, plan.layout.year
    shot, back, spared = (
        np.empty((*shape, n), np.float32) for n in map(len, [*[layout.hunts] * 2, layout.whole_years])
    )
    for at, (_, rates) in zip(np.ndindex(shape), each_draw(plan.program, draws), strict=True):
        shot[at] = -np.expm1(-rates.hunting)
        back[at], spared[at] = shot[at] / (1 + rates.missed), np.exp(-(layout.spells_of_years @ rates.natural))
    if survival := plan.predictors["survival"]:
        spared[..., layout.spells_of_years @ ~survival.estimable > 0] = np.nan
    back[..., ~layout.hunts.index.isin(layout.bands.followed["cell"])] = np.nan
    found = {
        "harvest_rate": _on_grid(layout, layout.hunts, shot),
        "recovery_rate": _on_grid(layout, layout.hunts, back),
    }
    natural = _on_grid(layout, layout.whole_years, spared)
    if plan.settings.total_survival:
        return found | {"survival": natural}
    cells = found["harvest_rate"][0, 0].to_series()
    is_open = [year.is_open(cell) for cell in cells.index.to_frame().itertuples(index=False)]
    taken = found["harvest_rate"].where(np.reshape(is_open, found["harvest_rate"].shape[2:]), 0)
    return found | {"survival": natural * (1 - taken).prod("season", skipna=False), "natural_survival": natural}


def numbers_marked(plan: Design, draws: Draws) -> xr.Dataset:
    """The marked animals that faced each hunt, and their years alive, as the fit expects them."""
    layout = plan.layout
    banded, radioed, years = layout.marked(
        np.mean([bands_at_risk(*one) for one in each_draw(plan.program, draws, 200)], axis=0)
    )
    of_years = pd.Series(years).groupby([layout.spells[key] for key in CLASS_YEAR], sort=False).sum().to_numpy()
    return xr.Dataset(
        {
            "marked": _on_grid(layout, layout.hunts, banded + radioed),
            "animal_years": _on_grid(layout, layout.whole_years, of_years),
        }
    )


def coefficients(plan: Design, draws: Draws) -> pd.DataFrame:
    """Those of each formula's fixed terms, on the scale of its link."""
    parts = []
    for name, predictor in plan.predictors.items():
        if predictor:
            with np.errstate(divide="ignore", invalid="ignore"):
                values = hazards.LINKS[name](np, draws.values[TYPICAL[name]]) @ predictor.coefficients.to_numpy().T
            rows = summarise(xr.DataArray(values, dims=("chain", "draw", "term"))).to_dataframe()
            parts.append(rows.assign(formula=name, term=predictor.coefficients.index))
    return pd.concat(parts, ignore_index=True)[["formula", "term", *STATISTICS]]
