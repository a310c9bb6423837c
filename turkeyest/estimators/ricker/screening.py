"""Which series can share one model, and on what terms.

The series share their noise. The model can explain one that jumps far more than the rest only as a population that
overshoots and crashes, and a single such series then sets theta for all. So a series with too little in it is left out,
and an erratic one gets observation noise of its own.
"""

import numpy as np
import pandas as pd
from scipy import stats

from turkeyest.estimators.ricker.table import SERIES

SHORT, SPARSE, ERRATIC, USED = "short", "sparse", "erratic", "used"
LEFT_OUT = (SHORT, SPARSE)
FEWEST_VALUES = 3
REASONS = {
    SHORT: f"left out for having under {FEWEST_VALUES} years",
    SPARSE: "left out for having too few values above zero",
    ERRATIC: "given noise of its own for jumping far more than the rest",
}
_TIMES_THE_VARIANCE = 3.0  # that the other series show, from which on a series may be erratic
_ANY_FALSE_ALARM, _EACH_FALSE_ALARM = 0.01, 0.05  # the chance that like series are called erratic: any, and each
_LEAST_VARIANCE, _MOST_VARIANCE = 0.02**2, 100.0


def _jumps(seen: pd.DataFrame) -> pd.DataFrame:
    """How far each value lies from the line through its neighbours, which steady growth does not move.

    The `square` of that, and its `known` variance, are in units of one observation's variance over three years running.
    The middle of three zeros tells nothing.
    """
    # The log of a small count has a long lower tail by chance alone, which adding a half takes off.
    poisson = seen["counted"] & seen["se"].isna()
    seen = seen.assign(y=seen["y"].mask(poisson, np.log((seen["harvest"] + 0.5) / seen["effort"])))
    own = seen[["year", "y", "known", "censored"]].astype(float).groupby(seen["series"])
    before, after = own.shift(1), own.shift(-1)
    span = after["year"] - before["year"]
    late = (seen["year"] - before["year"]) / span
    gap = seen["y"] - (1 - late) * before["y"] - late * after["y"]
    weights = 1 + (1 - late) ** 2 + late**2
    known = seen["known"] + (1 - late) ** 2 * before["known"] + late**2 * after["known"]
    # A count's error is that of the three counts' mean. By its own, a low count would excuse any jump to a high one.
    of_mean = 3 / (1 / before["known"] + 1 / seen["known"] + 1 / after["known"])
    known = known.mask(poisson, weights * of_mean)
    scale = weights * span / 2  # real change has had longer to act across a gap
    jumps = pd.DataFrame({"series": seen["series"], "square": gap**2 / scale, "known": known / scale})
    return jumps[before["censored"] + seen["censored"] + after["censored"] < 3]


def _misfit(jumps: pd.DataFrame, group: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """For each group: the mean of its squared jumps, each over what its known error and that `variance` lead one to
    expect. A jump that is mostly known error has little weight, as in the likelihood."""
    weights = 1 / (jumps["known"].to_numpy() + variance[group])
    return np.bincount(group, jumps["square"].to_numpy() * weights**2) / np.bincount(group, weights)


def _variance(jumps: pd.DataFrame, group: np.ndarray, misfit: np.ndarray | float = 1.0) -> np.ndarray:
    """For each group, the variance at which it has that misfit, by bisection."""
    low, high = (np.full(group.max() + 1, bound) for bound in (_LEAST_VARIANCE, _MOST_VARIANCE))
    for _ in range(30):
        middle = np.sqrt(low * high)
        short = _misfit(jumps, group, middle) > misfit
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def _extra_variance(jumps: pd.DataFrame, false_alarm: float) -> pd.Series:
    """For the series of one type of index: what each has beyond the rest if it is erratic, and otherwise zero.

    The rest are at first the quietest quarter, so that erratic series cannot hide each other. That goes by the most
    variance that each could have, since a series of a few animals seems quiet only because it tells nothing.
    """
    group, names = pd.factorize(jumps["series"])
    own, freedom = _variance(jumps, group), np.maximum(np.bincount(group) / 2, 1)  # neighbouring jumps share values
    limit = np.maximum(stats.chi2.isf(false_alarm, freedom) / freedom, _TIMES_THE_VARIANCE)
    most = _variance(jumps, group, stats.chi2.ppf(_EACH_FALSE_ALARM, freedom) / freedom)
    alike = most <= np.quantile(most, 0.25, method="higher")
    while True:
        usual = _variance(jumps[alike[group]], np.zeros(alike[group].sum(), int))
        joining = ~alike & (_misfit(jumps, group, np.full(len(names), usual[0])) <= limit)
        if not joining.any():
            return pd.Series(np.where(alike, 0.0, own - usual), names)
        alike |= joining


def screen(seen: pd.DataFrame) -> pd.DataFrame:
    """A row for each series of `observations`: how many `values` it has, how many are `above_zero`, its `status`,
    and the `extra_sd` of its own noise. Zeros before a population first shows do not make it sparse."""
    seen = seen.assign(series=seen.groupby(SERIES, sort=False).ngroup(), shown=~seen["censored"])
    seen = seen.assign(established=seen.groupby("series")["shown"].cummax())
    found = seen.groupby(SERIES, sort=False).agg(
        values=("shown", "size"), above_zero=("shown", "sum"), established=("established", "sum")
    )
    found = found.reset_index()
    sparse = found["above_zero"] < np.maximum(found.pop("established") / 2, FEWEST_VALUES)
    jumps, extra = _jumps(seen[~seen["series"].map(sparse)]), pd.Series(0.0, found.index)
    for _, of_type in jumps.groupby(jumps["series"].map(found["index_type"])):
        # Once the series are known to differ, missing an erratic one is the greater risk.
        if _extra_variance(of_type, _ANY_FALSE_ALARM / of_type["series"].nunique()).any():
            extra.update(_extra_variance(of_type, _EACH_FALSE_ALARM))
    status = np.select([found["values"] < FEWEST_VALUES, sparse, extra > 0], [SHORT, SPARSE, ERRATIC], USED)
    return found.assign(status=status.astype(object), extra_sd=np.sqrt(extra))


def names_of(screened: pd.DataFrame, *statuses: str) -> list[str]:
    """As the parameters name them."""
    several = screened["index_type"].nunique() > 1
    names = screened["region"] + (":" + screened["index_type"] if several else "")
    return names[screened["status"].isin(statuses)].tolist()
