"""The checks of an evaluation: can the best be told from the rest, was enough tried, and is the risk limit met?"""

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.checks import Check
from turkeyest.errors import listing
from turkeyest.estimates import chance, figure, percent

_CLEAR = 2.0  # Monte Carlo standard errors


def _ranked(decision: xr.Dataset, rank: int) -> xr.Dataset:
    return decision.isel(alternative=(decision["rank"] == rank).argmax("alternative"))


def resolution(decision: xr.Dataset, draws: int) -> Check:
    if draws == 1:
        return Check("resolution", "warn", "There is one draw, so nothing here shows uncertainty or risk.")
    second = _ranked(decision, 2)
    gap, error = second["shortfall"], second["shortfall_mcse"]
    unclear = (gap <= _CLEAR * error) & second.get("acceptable", True)
    if gap.ndim:
        message = f"At {draws:,} draws the best two alternatives cannot be told apart in {int(unclear.sum()):,} of "
        return Check("resolution", "warn" if unclear.any() else "pass", f"{message}{unclear.size:,} scenarios.")
    if not second.get("acceptable", True):
        return Check("resolution", "pass", "No second alternative meets the risk limit, so none is close to the best.")
    pair = f"{_ranked(decision, 1)['alternative'].item()} and {second['alternative'].item()}"
    figures = (
        f"they differ by {figure(float(gap))} in expected utility, with a Monte Carlo error of {figure(float(error))}"
    )
    if not unclear:
        return Check("resolution", "pass", f"The best two, {pair}, can be told apart: {figures}.")
    needed = f" About {draws * float(_CLEAR * error / gap) ** 2:,.0f} draws or more would be needed." if gap > 0 else ""
    return Check(
        "resolution", "warn", f"The best two, {pair}, cannot be told apart at {draws:,} draws: {figures}.{needed}"
    )


def open_edge(levers: pd.DataFrame, best: str) -> list[Check]:
    """Whether the best alternative is the last one tried of a lever that could go further."""
    levers = levers.apply(pd.to_numeric, errors="coerce")
    varied = [name for name in levers if levers[name].nunique() > 2 and not name.endswith("_effect")]
    if not varied:
        return []
    ends = {
        name: {levers[name].min(), levers[name].max()} - {0, *[1] * (not name.endswith("_ratio"))} for name in varied
    }
    if edges := [f"{name} = {levers.loc[best, name]:g}" for name in varied if levers.loc[best, name] in ends[name]]:
        message = f"The best alternative has {listing(edges)}, at the edge of what was tried. Try values beyond it."
        return [Check("range", "warn", message)]
    return [Check("range", "pass", "The best alternative does not lie at an open edge of the values tried.")]


def risk_limit(decision: xr.Dataset, limit: float) -> Check:
    met = decision["acceptable"].any("alternative")
    if met.ndim:
        message = f"No alternative meets the risk limit in {int((~met).sum()):,} of {met.size:,} scenarios."
        return Check("risk", "pass" if met.all() else "fail", message)
    if met:
        count = int(np.sum(decision["acceptable"]))
        return Check("risk", "pass", f"{count} of {decision.sizes['alternative']} alternatives meet the risk limit.")
    message = (
        f"No alternative keeps the risk within {percent(limit)}: the least is {chance(float(decision['risk'].min()))}. "
        "The safest is ranked first. Try less harvest; if a closed season fails too, the floor is out of reach."
    )
    return Check("risk", "fail", message)
