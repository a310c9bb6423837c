"""From the records to the model's formulas, parameters and arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated import gaps, hunting
from turkeyest.estimators.integrated import settings as usual
from turkeyest.estimators.integrated.equations import SOURCES
from turkeyest.estimators.integrated.grid import Grid, lay_out_grid
from turkeyest.estimators.integrated.harvests import Harvests, lay_out_harvests, taken
from turkeyest.estimators.integrated.joint import PACKED
from turkeyest.estimators.integrated.parts import MOST_LEADERS, with_parts
from turkeyest.estimators.integrated.settings import AGES, SEXES, Settings, require_peels
from turkeyest.estimators.integrated.surveys import Surveys, lay_out_surveys
from turkeyest.inference.formula import Formula, Predictor, lay_out
from turkeyest.inference.priors import Priors, full_name
from turkeyest.inference.program import Parameter, Program
from turkeyest.inference.rates import reduced
from turkeyest.inference.size import within_limit
from turkeyest.likelihoods.marks import unknowns
from turkeyest.likelihoods.marks.covariates import with_covariates
from turkeyest.likelihoods.marks.settings import SURVIVAL
from turkeyest.native.sparse import as_arrays
from turkeyest.tables.marks.roles import AGED, BROOD, COUNT
from turkeyest.tables.records import Notes, Table

_FIRST_ACCEPT = 0.9
_RECRUITS_PER_KILL = 4.5  # roughly: recruits of both sexes for each bird shot in a year
_ANIMALS_PER_RECRUIT = 2.3
_UNMARKED = 50  # the harvest tells of every rate about as much as so many bands
_ROUGH_PRECISION = 30  # of a year's log recruitment
_DATA_KEYS = {BROOD: "brood_sd", AGED: "aged_sd", COUNT: "count_sd"}


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    grid: Grid
    harvests: Harvests
    surveys: Surveys
    rates: Mapping[str, unknowns.Rate]
    recruitment: Predictor
    program: Program
    remarks: list[str]
    doubts: list[str]  # of which hunts were held
    unrecorded: pd.DataFrame  # the open hunts whose kill is unknown


def _literature(rates: Mapping[str, unknowns.Rate]) -> dict[str, str]:
    """A prior for each named cell, by its class."""
    found = {}
    for name in ("survival", "harvest_rate"):
        predictor, cells = rates[name].predictor, rates[name].cells
        for i, label in enumerate(predictor.named if predictor else ()):
            assert predictor is not None
            own = cells[predictor.like == i].sort_values(["sex", "age"], ascending=[False, True], kind="stable")
            cell = own.iloc[int(np.argmax(own["season"] == "spring")) if "season" in own else 0]
            kind = cell["sex"], cell["age"]
            in_spring = usual.SPRING_PRIORS.get(kind, usual.HENS_IN_SPRING)
            by_season = usual.FALL_PRIOR if cell.get("season") == "fall" else in_spring
            found[full_name(unknowns.TYPICAL[name], label)] = (
                usual.SURVIVAL_PRIORS[kind] if name == "survival" else by_season
            )
    return found


def _rough_log_recruits(grid: Grid, harvest: pd.DataFrame) -> np.ndarray:
    """(region, census): from each region's mean harvest. They start the search, and centre the first year's prior."""
    by_year = harvest.groupby(["region", "year"])["harvest"].sum(min_count=1).unstack().reindex(grid.regions)
    first = by_year.T.rolling(3, min_periods=1, center=True).mean().reindex([*grid.years, grid.years[-1] + 1])
    return np.log(_RECRUITS_PER_KILL * (first.ffill().bfill().to_numpy(float).T + 0.5))


def _recruitment(table: Table, settings: Settings, grid: Grid) -> Predictor:
    formula = Formula.parse(settings.recruitment or usual.RECRUITMENT)
    rows = with_covariates(table, grid.region_years, formula.columns, "recruitment")

    def refuse(bad: pd.Series, column: str, problem: str) -> None:
        if bad.any():
            raise InputError(f"The recruitment formula has a {column} of {rows[column][bad].iloc[0]:g}: {problem}")

    return lay_out(reduced(formula, rows), rows, None, refuse)


def _index_priors(surveys: Surveys, grid: Grid, rough: np.ndarray) -> dict[str, Distribution]:
    """Wide, around the log of an index over all its region's animals."""
    animals = dict(zip(grid.regions, _ANIMALS_PER_RECRUIT * np.exp(rough).mean(axis=1), strict=True))
    animals.setdefault(ALL, sum(animals.values()))
    return {
        ":".join(part for part in row[:4] if part): Distribution(
            "normal", round(row.mean - np.log(animals[row.region]), 2), 3
        )
        for row in surveys.indices.itertuples(index=False)
    }


def _with_leaders(parameters: list[Parameter]) -> list[Parameter]:
    """Given the survivals and the adults' harvest rates, the kills fix the juveniles' rates and the recruits."""
    found, room = [], MOST_LEADERS
    for p in parameters:
        if p.name in (unknowns.TYPICAL["survival"], unknowns.TYPICAL["harvest_rate"], "young_survival"):
            follows = [p.name == unknowns.TYPICAL["harvest_rate"] and AGES[0] in label for label in p.labels]
            p = replace(p, leads=np.flatnonzero(np.logical_not(follows))[:room].tolist())
            room -= len(p.leads or ())
        found.append(p)
    return found


def design(table: Table, settings: Settings, every_prior: bool = True) -> Design:
    """A refit to part of the records may have no use for `every_prior`."""
    notes, harvest = Notes([], []), taken(table)
    grid = lay_out_grid(table, settings, harvest, notes)
    if every_prior:
        require_peels(settings, len(grid.years))
    harvests = lay_out_harvests(table, grid, settings.harvest_cv, notes)
    surveys, unrecorded = lay_out_surveys(table, grid, harvests, notes), gaps.unrecorded(grid, harvests)
    of_hens = hunting.seasons_of_hens(harvest)
    texts = {"survival": settings.survival or SURVIVAL}
    texts["harvest_rate"] = settings.harvest_rate or hunting.usual_formula(of_hens)
    formulas = {name: Formula.parse(text) for name, text in texts.items()}
    if "month" in formulas["survival"].columns:
        raise InputError("An integrated model has one natural hazard for a whole year. Leave month out of its formula.")
    rates, recruitment = (
        unknowns.lay_out_rates(table, settings, grid.marks, formulas, _UNMARKED),
        _recruitment(table, settings, grid),
    )
    if predictor := rates["harvest_rate"].predictor:
        rates["harvest_rate"] = replace(rates["harvest_rate"], predictor=hunting.arranged(predictor, of_hens))
    rough = _rough_log_recruits(grid, harvest)
    scales, registration = _index_priors(surveys, grid, rough), settings.registration_rate
    defaults = unknowns.default_priors(settings) | usual.DEFAULT_PRIORS | _literature(rates)
    of_fall = usual.FALL_SD if (harvest.query("season != 'spring'")["harvest"] > 0).any() else usual.UNSEEN_FALL_SD
    for term in ("region", "year", "region:year"):
        defaults |= {f"harvest_rate_sd[{term}:fall]": of_fall}
        defaults |= {f"harvest_rate_sd[{term}:sex:{season}]": usual.HENS_SD for season in usual.SEASONS}
    defaults |= {full_name("index_scale", label): prior for label, prior in scales.items()}
    defaults |= {"registration_rate": registration} if isinstance(registration, Distribution) else {}
    priors = Priors(defaults, settings.priors)

    parameters, data = unknowns.unknowns(settings, grid.marks, rates, priors)
    typical = [unknowns.TYPICAL[name] for name in formulas]
    parameters = [
        replace(p, start=priors.parameter(p.name, p.labels, None, p.within).start) if p.name in typical else p
        for p in parameters
    ]
    older = [f"{region}:{sex}:{age}" for age in AGES[1:] for sex in SEXES for region in grid.regions]
    noises = {"innovation_sd": 0.15, **{name: 0.1 for kind, name in _DATA_KEYS.items() if len(surveys.rows[kind])}}
    noises |= {"day_noise": 0.3} if len(harvests.days) else {}
    uncertain = isinstance(registration, Distribution) or "registration_rate" in settings.priors
    parameters += [
        *priors.of_predictor("recruitment", recruitment, -0.15, np.full(len(grid.region_years), _ROUGH_PRECISION)),
        *(priors.parameter(name, [""], within=(0, 1)) for name in ("persistence", "crowding", "young_survival")),
        *(
            replace(priors.parameter(name, [""] * (name in noises), noises.get(name, 0.1), (0, np.inf)), held=True)
            for name in ("innovation_sd", *_DATA_KEYS.values(), "day_noise")
        ),
        priors.parameter("registration_rate", [""] * uncertain, within=(0, 1)),
        priors.parameter("index_scale", list(scales)),
        replace(priors.parameter("first_ratio", older), part=np.arange(len(older)) % len(grid.regions)),
        Parameter("log_recruits", [], rough.ravel(), part=np.arange(rough.size) // rough.shape[1]),
    ]
    laid_out = {name: (rate.predictor, rate.cells) for name, rate in rates.items()}
    parameters = with_parts(parameters, grid.regions, laid_out | {"recruitment": (recruitment, grid.region_years)})
    parameters = _with_leaders(parameters)
    if every_prior:
        priors.require_all_used()
    data |= harvests.data | surveys.data | as_arrays("recruitment", recruitment.matrix)
    data |= grid.arrays() | {
        "first_recruits": rough[:, 0],
        "known_registration": np.array(registration if isinstance(registration, float) else 1.0),
        "band_followed": grid.marks.bands.steps["followed"].to_numpy(float),
        "weights": np.ones(len(SOURCES)),
        "probe": np.zeros(len(SEXES)),
    }
    models = f"{__package__}.fast:fast_model", f"{__package__}.model:open_model"
    program = Program(
        models[0], parameters, data, {}, _FIRST_ACCEPT, models[1], (), unknowns.FAMILIES, PACKED, piloted=True
    )
    remarks = [*notes.remarks, *unknowns.formula_remarks(rates), f"Recruitment formula: {recruitment.formula}"]
    about = remarks, notes.doubts + gaps.doubts(grid, unrecorded), unrecorded
    return Design(table, settings, grid, harvests, surveys, rates, recruitment, within_limit(program), *about)
