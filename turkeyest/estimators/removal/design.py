"""From the laid-out records to the model's parameters and arrays."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.estimators.removal import anchors, ridge
from turkeyest.estimators.removal.borrowing import Borrowed, borrow
from turkeyest.estimators.removal.layout import Layout, arrange
from turkeyest.estimators.removal.settings import AREA_POWER, AREA_TERM, DEFAULT_PRIORS, PAPER_PRIORS, Settings
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import SHARED, Parameter, Program
from turkeyest.likelihoods import reports
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.tidy import Table

_ROUGH_HARVEST_RATE = 0.3
_LEAST_HARVEST_RATE = 0.01  # sets the default upper bound of unstructured abundance
_ROUGH_DAY_VARIANCE = 0.01
_EXACT_VARIANCE = 0.01
_LONG_STEPS, _MANY_UNKNOWNS = 0.8, 1000
_MANY_REGIONS = 12  # with fewer, the sampler gains more from treating all the effects as one than that costs


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    layout: Layout
    program: Program
    report_scale: np.ndarray  # for each day: the `s` of `counts`, or 0 where a report is a count of true removals
    anchored: np.ndarray  # for each anchor, which seasons it covers
    remarks: list[str]
    borrowed: Borrowed


def _report_scale(table: Table, days: pd.DataFrame, settings: Settings, remarks: list[str]) -> np.ndarray:
    surveyed = "harvest_se" in days
    if surveyed and (settings.reporting_rate is not None or settings.error == "none"):
        other = "--error none" if settings.reporting_rate is None else "a reporting rate"
        raise InputError(
            f"{table.source} has standard errors of harvest, which do not go with {other}. "
            "Leave that out, or ignore the column with --column harvest_se="
        )
    if not surveyed:
        return np.full(len(days), float(settings.error != "none" and settings.reporting_rate is None))
    remarks.append("The harvest's standard errors take the place of Poisson error.")
    harvest = days["harvest"].where(days["harvest"] > 0)
    variance = (days["harvest_se"] ** 2).clip(lower=_EXACT_VARIANCE).where(harvest.notna())
    # A survey that found no harvest states no error, so it takes the ratio of variance to size of its season.
    of_season = variance.groupby(days["season"].to_numpy()).transform("sum")
    of_season = of_season.to_numpy() / harvest.groupby(days["season"].to_numpy()).transform("sum").replace(0, np.nan)
    scale = (variance / harvest.to_numpy()).to_numpy()
    return np.where(np.isnan(scale), of_season.fillna(variance.sum() / harvest.sum()), scale)


def _effort(table: Table, days: pd.DataFrame, settings: Settings, remarks: list[str]) -> tuple[list[Parameter], dict]:
    """Split the days' efforts into known, blank, and reported with error. The last two are gamma distributed."""
    units = days.drop_duplicates("hunt_day").sort_values("hunt_day")
    effort = units["effort"].to_numpy()
    blank = np.isnan(effort)
    shape, rate = effort + 1, np.ones(effort.size)
    latent = ~blank & (settings.error == "both")
    if settings.error != "both":
        if "effort_se" in units:
            remarks.append("The effort's standard errors are used only with --error both.")
    elif "effort" not in table.frame:
        raise InputError(f"{table.source} has no effort column, which --error both needs. Use --error harvest.")
    elif "effort_se" in units:
        se = units["effort_se"].to_numpy()
        latent &= se > 0
        shape[latent], rate[latent] = (effort[latent] / se[latent]) ** 2, effort[latent] / se[latent] ** 2
    else:
        problem = "--error both takes effort for a count. Use --error harvest, or add an effort_se column."
        table.refuse(table.frame["effort"] % 1 > 0, "effort", problem)

    usual = units.groupby(["region", "year"])["effort"].transform("mean").to_numpy()
    usual = np.where(usual > 0, usual, np.nanmean(effort))
    steadiness = 1 / np.clip(np.nanvar(effort / usual), 0.25, 1.0)
    labels = [f"{row.region}:{row.year}:{row.day}" for row in units[blank].itertuples()]
    priors = [Distribution("gamma", steadiness, steadiness / mean) for mean in usual[blank]]
    parameters = [
        Parameter("blank_effort", labels, usual[blank], priors),
        Parameter(
            "log_true_effort",
            [],
            np.log(shape / rate, where=latent, out=effort * 0)[latent],
            spread=shape[latent] ** -0.5,
        ),
    ]
    known = ~blank & ~latent
    place = np.argsort(np.concatenate([np.flatnonzero(kind) for kind in (known, blank, latent)]))
    return parameters, {
        "known_effort": effort[known],
        "effort_shape": shape[latent],
        "effort_rate": rate[latent],
        "effort_of_day": place[days["hunt_day"].to_numpy()],
    }


def _area_prior(layout: Layout) -> dict[str, Distribution]:
    """`AREA_POWER` on the scale of the standardised term, where catchability has one."""
    if AREA_TERM not in layout.catchability.units:
        return {}
    mean, sd = (float(f"{value * layout.catchability.units[AREA_TERM][1]:.3g}") for value in AREA_POWER)
    return {f"catchability_coefficient[{AREA_TERM}]": Distribution("normal", mean, sd)}


def _log_season_effort(layout: Layout, beside_area: bool) -> float:
    """Of an average season. Beside the term in area, which is centred on its mean log, the mean is of logs too."""
    days = layout.days
    if not beside_area:
        return float(np.log(days["effort"].mean() * len(days) / days["season"].nunique()))
    efforts = days.groupby("season")["effort"]
    totals = efforts.transform("mean") * efforts.transform("size")
    return float(np.log(totals[totals > 0]).mean())


def _by_region(layout: Layout, parameters: list[Parameter]) -> list[Parameter]:
    """Mark the unknowns that bear on one region alone, so that the cost grows only with the number of regions."""
    of_season, hunts = pd.factorize(layout.seasons["region"])[0], layout.days.drop_duplicates("hunt_day")
    hunts = hunts.sort_values("hunt_day")
    parts = {"blank_effort": of_season[hunts["season"][hunts["effort"].isna()]]}
    parts |= {} if layout.density else {"expected_abundance": of_season}
    formulas = {
        "density": (layout.density, of_season),
        "catchability": (layout.catchability, of_season[layout.days["season"]]),
    }
    for name, (predictor, of_row) in formulas.items():
        if predictor:
            entries = predictor.matrix.tocoo()
            regions = pd.Series(of_row[entries.row]).groupby(entries.col).agg(["min", "max"])
            own = regions["min"].where(regions["min"] == regions["max"], SHARED)
            own = own.reindex(range(entries.shape[1]), fill_value=SHARED).to_numpy()
            parts[f"{name}_coefficient"], parts[f"{name}_effect"] = np.split(own[1:], [len(predictor.coefficients) - 1])
    return [replace(parameter, part=parts.get(parameter.name)) for parameter in parameters]


def _first_accept(parameters: list[Parameter], exact: bool) -> float | None:
    """Longer steps seldom diverge where exact counts pin the effects down, or where there are very many effects."""
    return _LONG_STEPS if exact or sum(parameter.start.size for parameter in parameters) > _MANY_UNKNOWNS else None


def design(table: Table, settings: Settings, first_release: bool = False) -> Design:
    """The `first_release` measured catchability against the mean effort even beside a term in area."""
    borrowed = (
        Borrowed() if settings.anchors_from is None else borrow(settings.anchors_from, settings.anchors_of, table)
    )
    settings = replace(settings, anchors=(*settings.anchors, *borrowed.anchors), anchors_from=None, anchors_of=None)
    settings = settings.completed("effort" in table.frame, "area" in table.frame and table.frame["area"].nunique() > 1)
    if settings.as_in_paper and "area" not in table.frame:
        raise InputError(f"{table.source} has no area, and the paper's priors are for birds per km2. Add the column.")
    layout = arrange(table, settings)
    seasons, days, remarks = layout.seasons, layout.days, list(layout.remarks)
    season = days["season"].to_numpy()
    scale = _report_scale(table, days, settings, remarks)
    effort_parameters, effort_arrays = _effort(table, days, settings, remarks)

    area = seasons["area"].to_numpy() if "area" in seasons and layout.density else np.ones(len(seasons))
    taken = np.bincount(season, days["harvest"].fillna(0), len(seasons))
    rough = (taken + 0.5) / _ROUGH_HARVEST_RATE
    rough_log_density = float(np.log(rough / area)[np.unique(season)].mean())
    log_season_effort = _log_season_effort(layout, AREA_TERM in layout.catchability.units and not first_release)
    offset = 0.0 if settings.as_in_paper else -log_season_effort

    estimated_rate = isinstance(settings.reporting_rate, Distribution)
    priors = Priors(
        {
            "density_intercept": Distribution("normal", round(rough_log_density, 2), 3),
            "expected_abundance": Distribution("uniform", 0, float(taken.max()) / _LEAST_HARVEST_RATE),
            **({"reporting_rate": settings.reporting_rate} if estimated_rate else {}),
            **(PAPER_PRIORS if settings.as_in_paper else DEFAULT_PRIORS),
            **_area_prior(layout),
        },
        settings.priors,
    )
    reported = days["harvest"].fillna(0).to_numpy()
    precision = reported / (1 + scale + _ROUGH_DAY_VARIANCE * bool(settings.day_noise) * reported)
    free = [] if layout.density else [f"{s.region}:{s.year}:{s.age}" for s in seasons.itertuples()]
    parameters = [
        *priors.of_predictor(
            "density", layout.density, rough_log_density, np.bincount(season, precision, len(seasons))
        ),
        priors.parameter("expected_abundance", free, rough[: len(free)], (0, np.inf)),
        *priors.of_predictor("catchability", layout.catchability, -1.0 - log_season_effort - offset, precision),
        priors.parameter("day_noise", [""] * bool(settings.day_noise), 0.3, (0, np.inf)),
        priors.parameter("heterogeneity", [""] * settings.heterogeneity, 0.5, (0, np.inf)),
        priors.parameter("reporting_rate", [""] * estimated_rate, within=(0, 1)),
        *effort_parameters,
    ]
    priors.require_all_used()
    if len(layout.levels["region"]) >= _MANY_REGIONS:
        parameters = _by_region(layout, parameters)
    anchored = np.array([anchors.seasons_of(layout, a) for a in settings.anchors], bool).reshape(-1, len(seasons))
    known_rate = settings.reporting_rate if isinstance(settings.reporting_rate, int | float) else 1.0
    data = {
        **as_arrays("density", layout.density.matrix if layout.density else sparse.eye_array(len(free), format="csr")),
        **as_arrays("catchability", layout.catchability.matrix),
        "area": area,
        "catchability_offset": np.array(offset),
        "logit_link": np.array([settings.as_in_paper]),
        "first_day": np.searchsorted(season, np.arange(len(seasons) + 1)),
        "known_reporting_rate": np.array(float(known_rate)),
        **effort_arrays,
        **ridge.arrays(parameters),
        **reports.arrange(days["harvest"].to_numpy(), scale)._asdict(),
        **anchors.arrays(layout, tuple(settings.anchors), anchored),
    }
    fast, named = f"{__package__}.fast:fast_model", f"{__package__}.model:open_model"
    accept = _first_accept(parameters, exact=not (scale.any() or settings.day_noise or settings.heterogeneity))
    program = Program(fast, parameters, data, first_accept=accept, open_model=named, by_hand=True)
    return Design(table, settings, layout, program, scale, anchored, remarks + borrowed.remarks, borrowed)
