"""From the table to the model's steps, observations, parameters and arrays."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import digamma, polygamma

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError, listing
from turkeyest.estimators.ricker.screening import FEWEST_VALUES, LEFT_OUT, names_of, screen
from turkeyest.estimators.ricker.settings import PRESETS, Settings
from turkeyest.estimators.ricker.table import SERIES, column, measured
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import Parameter, Program
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.tidy import Table

THETA_RICKER, EXPONENTIAL, RANDOM_WALK = DYNAMICS = ("theta-Ricker", "exponential growth", "random walk")
_HEN_SHARE = 0.5
_CAPACITY_LOG_SD = 1.5
_ROUGH_NOISE = 0.2  # of a year's change in a log index


@dataclass(frozen=True)
class Design:
    """`steps` has a row for each region and year, from its first value to its last."""

    table: Table
    settings: Settings
    series: pd.DataFrame
    steps: pd.DataFrame
    seen: pd.DataFrame  # the observations that are fitted, in the order of their steps
    held: pd.DataFrame  # those of the year after `until`, which are only predicted
    program: Program
    remarks: list[str]
    screened: pd.DataFrame  # every series that has a value, and whether it is used


def observations(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a value, as a log value `y` with its `known` variance. A zero is `censored` at `y`.

    A count `k` without a standard error says that its log mean is digamma(k), with the variance trigamma(k), and a
    zero that it lies under the same for `k = 1`. A zero index lies under half the smallest value of its series.
    """
    found = measured(frame).assign(se=column(frame, "se"), harvest=column(frame, "harvest"))
    found = found.reset_index().dropna(subset="value").reset_index(drop=True)
    positive = found["value"].where(found["value"] > 0)
    smallest = positive.groupby([found[key] for key in SERIES]).transform("min")
    smallest = smallest.fillna(positive.groupby(found["index_type"]).transform("min")).fillna(positive.min())
    relative_se = found["se"] / (positive * found["effort"])
    poisson, count = found["counted"] & relative_se.isna(), found["harvest"].fillna(1).clip(lower=1)
    return found.assign(
        censored=positive.isna(),
        y=np.where(poisson, digamma(count) - np.log(found["effort"]), np.log(positive.fillna(smallest / 2))),
        known=np.where(poisson, polygamma(1, count), np.log1p(relative_se.fillna(0) ** 2)),
    )


def _usable(rows: pd.DataFrame, screened: pd.DataFrame) -> pd.DataFrame:
    """The observations of the series that are used, with any noise of their own added to what is known."""
    rows = rows.merge(screened.loc[~screened["status"].isin(LEFT_OUT), [*SERIES, "extra_sd"]])
    return rows.assign(known=rows["known"] + rows.pop("extra_sd") ** 2)


def fall_over_spring(table: Table, frame: pd.DataFrame, steps: pd.DataFrame, remarks: list[str]) -> np.ndarray:
    """For each step, its fall hen harvest over the hens that a spring rate of 1 implies for the next spring."""
    ratio = np.zeros(len(steps))
    if "fall_hen_harvest" not in frame:
        return ratio
    without, filled = [], 0
    for region, own in steps.groupby("region", sort=False):
        records, years = frame[frame["region"] == region], own["year"].to_numpy()[:-1]
        fall = records.groupby("year")["fall_hen_harvest"]
        problem = "these rows are of one region and year but differ. Repeat the one value on each, or give it once."
        table.refuse(fall.transform("nunique") > 1, "fall_hen_harvest", problem)
        if (known := fall.first().dropna()).empty:
            without.append(region)
            continue
        counts = records[column(records, "harvest").notna()]
        if counts.empty:
            problem = (
                "adding it back needs the spring harvest of this region. Add a harvest column, or leave this blank."
            )
            raise table.error(records.index, "fall_hen_harvest", problem)
        largest = counts.groupby("index_type")["harvest"].mean().idxmax()  # a survey's sample is not the harvest
        spring = counts[counts["index_type"] == largest]
        filled += int((~np.isin(years, known.index) | ~np.isin(years + 1, spring["year"])).sum())
        after = np.maximum(np.interp(years + 1, spring["year"], spring["harvest"]), 1)
        ratio[own.index[:-1]] = np.interp(years, known.index, known) / (_HEN_SHARE * after)
    remarks.append("Fall hen harvest is added back to growth, so K is the level without it.")
    if filled:
        remarks.append(f"For that, a blank fall or spring harvest was interpolated in {filled} years.")
    if without:
        remarks.append(f"Nothing is added back in region {listing(without)}, whose fall hen harvest is all blank.")
    return ratio


def _indicator(index: np.ndarray, columns: int) -> sparse.csr_array:
    """A 1 in each row's column, or nothing where that is negative."""
    rows = np.flatnonzero((index >= 0) & (columns > 0))
    return sparse.csr_array((np.ones(rows.size), (rows, index[rows])), (index.size, columns))


def _effects(priors: Priors, name: str, labels: list[str], information: np.ndarray | None = None) -> list[Parameter]:
    sd = priors.parameter(f"{name}_sd", [""] * bool(labels), 0.15, (0, np.inf))
    return [
        sd,
        Parameter(
            f"{name}_effect",
            labels,
            np.zeros(len(labels)),
            scale=sd.name,
            term=np.zeros(len(labels), int),
            information=information,
        ),
    ]


def design(
    table: Table,
    settings: Settings,
    dynamics: str = THETA_RICKER,
    until: int | None = None,
    screened: pd.DataFrame | None = None,
) -> Design:
    """With `until`, nothing after that year reaches the fit, and the next year's values are `held`. `screened` takes
    the place of the screening of the series."""
    frame = table.frame if until is None else table.frame[table.frame["year"] <= until]
    seen, remarks = observations(frame), list[str]()
    screened = screen(seen) if screened is None else screened
    if (seen := _usable(seen, screened)).empty:
        when, mend = ("", "") if until is None else (f" up to {until}", "Ask for fewer peels. ")
        raise InputError(
            f"Every series of {table.source}{when} is too short or too sparse to use: "
            f"{listing(names_of(screened, *LEFT_OUT))}. One needs {FEWEST_VALUES} values above zero, and no more zeros "
            f"than values from the first of them on. {mend}Sum small units into larger regions, and leave a year "
            "blank if its zero means no survey or no season."
        )
    series = seen.groupby(SERIES, sort=False)["y"].quantile(0.75).rename("level").reset_index()
    held = seen[:0] if until is None else _usable(observations(table.frame).query(f"year == {until + 1}"), screened)
    spans = pd.concat([seen, held]).groupby("region", sort=False)["year"].agg(["min", "max"])
    years = [np.arange(first, last + 1) for first, last in spans.to_numpy()]
    steps = pd.DataFrame({"region": np.repeat(spans.index, list(map(len, years))), "year": np.concatenate(years)})
    first_step = np.cumsum([0, *map(len, years)])
    types = list(dict.fromkeys(series["index_type"]))

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.merge(steps.reset_index(names="step")).merge(series[SERIES].reset_index(names="series"))
        return rows.assign(type=rows["index_type"].map(types.index).astype(int)).sort_values(
            ["step", "series"], ignore_index=True
        )

    seen, held = placed(seen), placed(held)
    if len(spans) < 2 and (settings.year_effects or settings.pooling == "partial"):
        raise InputError("Year effects and partial pooling need several regions, and there is one. Leave them out.")
    ricker = dynamics == THETA_RICKER
    moving = ~np.isin(np.arange(len(steps)), first_step[1:] - 1)
    effect_years = sorted(set(steps["year"][moving])) if settings.year_effects else []
    regions_by_year = steps["year"][moving].value_counts().reindex(effect_years).to_numpy(float)
    pooled = spans.index.tolist() if settings.pooling == "partial" and ricker else []
    fall = fall_over_spring(table, frame, steps, remarks)
    uncertain_rate = isinstance(settings.spring_rate, Distribution)
    if uncertain_rate and "fall_hen_harvest" not in frame:
        raise InputError(f"{table.source} has no fall_hen_harvest, so a spring rate has no use. Leave it out.")
    if fall.any():
        remarks.append(f"The spring harvest is taken to be {settings.spring_rate} of the whole population.")

    names = (series["region"] + (":" + series["index_type"] if len(types) > 1 else "")).tolist()
    capacities = {
        f"carrying_capacity[{name}]": Distribution("lognormal", round(level, 2), _CAPACITY_LOG_SD)
        for name, level in zip(names, series["level"], strict=True)
    }
    rate_prior = {"spring_rate": settings.spring_rate} if uncertain_rate else {}
    priors, positive = Priors(PRESETS[settings.preset] | capacities | rate_prior, settings.priors), (0, np.inf)
    parameters = [
        # Where r theta is above 2 the dynamics cycle or are chaotic, and a chain that starts there does not come back.
        replace(priors.parameter("theta", [""] * ricker, 0.8, positive), has_traps=True),
        replace(priors.parameter("r", [""] * ricker, 0.3, positive), has_traps=True),
        priors.parameter("drift", [""] * (dynamics == EXPONENTIAL)),
        priors.parameter("process_sd", [""], 0.15, positive),
        priors.parameter("observation_sd", types if len(types) > 1 else [""], 0.15, positive),
        priors.parameter("start_mean", [""], -0.5),
        priors.parameter("start_sd", [""], 0.7, positive),
        priors.parameter("spring_rate", [""] * uncertain_rate, within=(0, 1)),
        priors.parameter("carrying_capacity", names, within=positive),
        *_effects(priors, "r", pooled),
        *_effects(priors, "theta", pooled),
        *_effects(priors, "year", [str(year) for year in effect_years], regions_by_year / _ROUGH_NOISE**2),
    ]
    if ricker and until is None:
        priors.require_all_used()
    data = {
        **as_arrays("by_region", _indicator(np.arange(len(spans)), len(pooled))),
        **as_arrays(
            "by_year", _indicator(np.where(moving, np.searchsorted(effect_years, steps["year"]), -1), len(effect_years))
        ),
        "fall_over_spring": fall,
        "known_spring_rate": np.array(0.0 if uncertain_rate else settings.spring_rate, float),
        **{name: seen[name].to_numpy() for name in ("y", "known", "censored", "series", "type")},
        "first_step": first_step,
        "first_seen": np.searchsorted(seen["step"], np.arange(len(steps) + 1)),
    }
    fast, named = f"{__package__}.fast:fast_model", f"{__package__}.model:open_model"
    program = Program(fast, parameters, data, open_model=named, by_hand=True)
    return Design(table, settings, series, steps, seen, held, program, remarks, screened)
