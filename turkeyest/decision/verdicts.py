"""The checks of an evaluation: can the best be told from the rest, was enough tried, and is the risk limit met?"""

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import chance, figure, percent, years_in_words
from turkeyest.simulator.choice import CLEAR, DOOMED

_WORTH_A_LOOK = 0.05  # of the best expected utility


def resolution(decision: xr.Dataset, draws: int, sampled: bool) -> Check:
    """Whether other random numbers could make another alternative the best. If `sampled`, a fit's draws count."""
    if draws == 1:
        return Check("resolution", "warn", "There is one draw, so nothing here shows uncertainty or risk.")
    gap, error = decision["shortfall"], decision["shortfall_mcse"]
    other = (decision["rank"] > 1) & ((gap != 0) | (error > 0))  # not the same thing under another name
    unclear = other & decision["tied"] & (gap <= CLEAR * error)
    if gap.ndim > 1:
        unclear = unclear.any("alternative")
        message = f"At {draws:,} draws the best two alternatives cannot be told apart in {int(unclear.sum()):,} of "
        return Check("resolution", "warn" if unclear.any() else "pass", f"{message}{unclear.size:,} scenarios.")
    rivals = unclear if unclear.any() else other & decision.get("acceptable", True) & (gap >= 0)
    if not rivals.any():
        return Check("resolution", "pass", "No other alternative that could be chosen has different results.")
    second = decision.sel(alternative=decision["rank"].where(rivals).idxmin())
    gap, error = second["shortfall"], second["shortfall_mcse"]
    pair = f"{decision['rank'].idxmin().item()} and {second['alternative'].item()}"
    figures = (
        f"they differ by {figure(float(gap))} in expected utility, with a Monte Carlo error of {figure(float(error))}"
    )
    if not unclear.any():
        return Check("resolution", "pass", f"The best two, {pair}, can be told apart: {figures}.")
    needed = f" About {draws * float(CLEAR * error / gap) ** 2:,.0f} draws or more would be needed." if gap > 0 else ""
    if sampled:
        needed = " That error includes the posterior's own, so it takes more draws of the fits too to shrink it."
    return Check("resolution", "warn", f"The best two, {pair}, tie at {draws:,} draws: {figures}.{needed}")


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


def coarse_step(levers: pd.DataFrame, decision: xr.Dataset, limit: float) -> list[Check]:
    """Whether much utility is left between the recommended alternative and its neighbour, which is too risky."""
    rows = decision.to_dataframe()
    best = rows["recommended"].idxmax()
    for name in levers.select_dtypes("number") if rows.loc[best, "acceptable"] else ():
        others = levers.drop(columns=name).astype(str)
        above = levers[name][(others == others.loc[best]).all(axis=1) & (levers[name] > levers.loc[best, name])]
        step = rows.loc[above.idxmin() if len(above) else best]
        gain = step["relative_utility"] / (rows.loc[best, "relative_utility"] or np.nan) - 1
        if (
            step["risk"] + CLEAR * np.nan_to_num(step["risk_mcse"]) > limit
            and "mines" not in step
            and gain > _WORTH_A_LOOK
        ):
            message = (
                f"The risk nears its limit between {name} = {levers.loc[best, name]:g} and {above.min():g}, which has "
                f"{percent(gain)} more expected utility. Try values between the two."
            )
            return [Check("step", "warn", message)]
    return []


def extinction(name: str, share: float, years: int) -> list[Check]:
    """Of the recommended alternative, where no risk limit looks after it."""
    message = (
        f"Under {name} the population dies out within {years_in_words(years)} in "
        f"{chance(share)} of the futures. Set a risk limit, or try less harvest in any season."
    )
    return [Check("extinction", "fail" if share > DOOMED else "warn", message)] * bool(share > 0.05)


def risk_limit(decision: xr.Dataset, limit: float) -> Check:
    met = decision["acceptable"].any("alternative")
    if met.ndim:
        message = f"No alternative meets the risk limit in {int((~met).sum()):,} of {met.size:,} scenarios."
        return Check("risk", "pass" if met.all() else "fail", message)
    if met:
        count = int(np.sum(decision["acceptable"]))
        message = f"{count} of {decision.sizes['alternative']} alternatives meet the risk limit."
        first = decision.sel(alternative=decision["rank"].idxmin())
        if first["risk"] + CLEAR * first["risk_mcse"] > limit:
            message += (
                f" The risk of {first['alternative'].item()}, {first['risk']:.1%} \u00b1 {first['risk_mcse']:.1%}, is "
                "within Monte Carlo error of it."
            )
        return Check("risk", "pass", message)
    least = chance(float(decision["risk"].min()))
    message = (
        f"No alternative keeps the risk within {percent(limit)}: the least is "
        f"{'just over that' if least == chance(limit) else least}. "
        "The safest is ranked first. Try less harvest; if a closed season fails too, the floor is out of reach."
    )
    return Check("risk", "fail", message)
