"""Nagy-Reis et al. (2021): sustained yields, monitoring intervals and recovery. Herds start at carrying capacity."""

from typing import Any

import numpy as np
import xarray as xr

from turkeyest.core.errors import listing
from turkeyest.decision.sustained import sustained_yield
from turkeyest.simulator.options import Population
from turkeyest.validation.result import Figure, Validation

TABLE_2 = {0.4: (0.15, 1296), 0.6: (0.20, 1393), 0.8: (0.25, 1324), 1.0: (0.30, 1097)}
_SETTLED = 500


def _yields(ratios: list[Any], step: float, years: int = 50, **options: Any) -> tuple[xr.DataArray, xr.DataArray]:
    """The curves, and their peaks."""
    rates = np.round(np.arange(0, 0.5, step), 2)
    found = sustained_yield(Population("deer"), ratios, rates, years=years, progress=False, **options)
    return found.curves(draws=True).isel(draw=0), found.maximum(draws=True).isel(draw=0)


def yields(**_: Any) -> Validation:
    peak, peaks = _yields(["herd"], 0.01)[1].sel(ratio="herd"), _yields(list(TABLE_2), 0.05)[1]
    figures = [
        Figure("harvest like the herd: best rate", 0.13, float(peak.sel(quantity="fall")), 0),
        Figure("harvest like the herd: yield", 630, float(peak.sel(quantity="yield")), 6.3),
    ]
    for ratio, (rate, most) in TABLE_2.items():
        own = peaks.sel(ratio=f"{ratio:g}")
        figures.append(Figure(f"ratio {ratio}: best rate", rate, float(own.sel(quantity="fall")), 0))
        figures.append(Figure(f"ratio {ratio}: yield", most, float(own.sel(quantity="yield")), most / 100))
    finer = _yields(list(TABLE_2), 0.01)[1].drop_sel(ratio="best")
    listed = ", ".join(
        f"{float(own.sel(quantity='yield')):,.0f} at {float(own.sel(quantity='fall')):g}" for own in finer.T
    )
    notes = [f"Table 2 is searched in steps of 0.05, as the paper seems to. In steps of 0.01 the peaks are {listed}."]
    return Validation("Nagy-Reis et al. 2021, Fig. 1a and Table 2: maximum sustained yield", figures, notes)


def monitoring(**_: Any) -> Validation:
    figures, crashes, early = [], [], []
    for every in (1, 5, 10):
        curves, peaks = _yields(["herd"], 0.01, _SETTLED, regulation_years=every)
        best = float(peaks.sel(ratio="herd", quantity="fall"))
        figures.append(Figure(f"best rate, quota reset every {every} years", 0.13, best, 0))
        curves, peaks = _yields(["herd"], 0.01, regulation_years=every)
        crashes.append(float(curves["fall"][curves.sel(ratio="herd", quantity="abundance").values == 0].min()))
        early.append(float(peaks.sel(ratio="herd", quantity="fall")))
    sooner = float(crashes[0] > crashes[1] > crashes[2])
    figures.append(Figure("a rarer reset lets a lower rate crash the herd (1 is yes)", 1, sooner, 0))
    notes = [
        f"The lowest rates that end the herd within 50 years are {listing(crashes)}, for a reset every 1, 5 and 10 "
        "years.",
        f"The best rates are those of a settled herd, after {_SETTLED} years. In year 50, where a herd with a reset "
        f"every 10 years is still swinging, they are {listing(early)}.",
    ]
    return Validation("Nagy-Reis et al. 2021, Fig. 1: how often the quota is reset", figures, notes)


def recovery(**_: Any) -> Validation:
    curves = _yields([0.6], 0.05, _SETTLED)[0].sel(ratio="0.6", fall=slice(0, 0.2))
    below, above = (curves.sel(quantity=f"recovery_from_{side}").values for side in ("below", "above"))
    figures = [
        Figure("recovery is slower under more harvest (1 is yes)", 1, float((np.diff([below, above]) >= 0).all()), 0),
        Figure("at a rate of 0.2 it can take over 20 years (1 is yes)", 1, float(max(below[-1], above[-1]) > 20), 0),
    ]
    notes = [
        f"Years to come within 1% at rates of 0 to 0.2: {below.astype(int).tolist()} after a fall of 10%, and "
        f"{above.astype(int).tolist()} after a rise."
    ]
    return Validation("Nagy-Reis et al. 2021, Fig. 2: recovery at a ratio of 0.6", figures, notes)
