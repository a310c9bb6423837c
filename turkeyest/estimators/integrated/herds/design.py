"""From a herd's records to its model's formulas, parameters and arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.harvests import rows_of
from turkeyest.estimators.integrated.herds import formulas, hunts, kills, unknowns
from turkeyest.estimators.integrated.herds import species as usual
from turkeyest.estimators.integrated.herds.grid import ANIMALS, Grid, Sums, lay_out_grid
from turkeyest.estimators.integrated.herds.harvests import Harvests, lay_out_harvests
from turkeyest.estimators.integrated.herds.joint import PACKED
from turkeyest.estimators.integrated.herds.labels import projected
from turkeyest.estimators.integrated.herds.shares import REPORTED, Shares, lay_out_shares
from turkeyest.estimators.integrated.herds.surveys import Surveys, lay_out_surveys
from turkeyest.estimators.integrated.settings import Settings, require_peels
from turkeyest.inference.formula import Formula
from turkeyest.inference.program import Program, for_kernels
from turkeyest.inference.size import within_limit
from turkeyest.likelihoods.marks.unknowns import FAMILIES, formula_remarks
from turkeyest.native.sparse import as_arrays
from turkeyest.populations.aged_herd import model_of
from turkeyest.populations.model import Model
from turkeyest.tables.marks.roles import AGED, HARVEST, HUNTER_SURVEY, REPORTING, TELEMETRY
from turkeyest.tables.records import Notes, Table

_FIRST_ACCEPT, _FIRST_SPREAD = 0.95, 0.4


@dataclass(frozen=True)
class Design:
    table: Table
    settings: Settings
    grid: Grid
    groups: formulas.Groups
    totals: Sequence[kills.Tally]
    samples: Sequence[kills.Tally]
    harvests: Harvests
    shares: Shares
    surveys: Surveys
    rates: Mapping[str, formulas.Rate]
    program: Program
    buck_recovery: Distribution
    remarks: list[str]
    doubts: list[str]

    @property
    def projected(self) -> Model:
        return model_of(projected(self.grid.cycle, self.groups.labels))


def _registration(settings: Settings, shares: Shares, surveys: Surveys) -> str | None:
    """Its formula, if it is estimated."""
    checked, surveyed = (shares.rows["fate"] == REPORTED).any(), (surveys.rows["kind"] == HUNTER_SURVEY).any()
    has_prior = any(name.partition("[")[0] == "registration_rate" for name in settings.priors)
    if isinstance(settings.registration_rate, float):
        if checked or surveyed or has_prior or settings.registration:
            raise InputError(
                "registration_rate is given as known, and a survey, a prior or a formula would estimate it. Leave it "
                'out, or give it as a prior, such as "beta(80, 20)".'
            )
        return None
    if checked or surveyed:
        return settings.registration or usual.REGISTRATION + " + (1 | region:year)" * bool(checked)
    if has_prior or settings.registration_rate:
        return settings.registration or "~ 1"
    if settings.registration:
        raise InputError("The registration formula needs a reporting survey, a hunter survey or a prior of its rate.")
    return None


def _last_year(grid: Grid) -> sparse.csr_array:
    by_sex = Sums(grid)
    for sex in grid.cycle.sexes:
        by_sex.add((ANIMALS, grid.places(grid.classes(sex, ALL), ALL, grid.years[-1]), 1.0))
    return by_sex.matrix()


def design(table: Table, settings: Settings, every_prior: bool = True) -> Design:
    """A refit to part of the records may have no use for `every_prior`."""
    notes = Notes([], [])
    grid = lay_out_grid(table, settings, notes)
    if every_prior:
        require_peels(settings, len(grid.years))
    harvest, aged, cycle = rows_of(table, HARVEST, "effort"), rows_of(table, AGED, "aged"), grid.cycle
    every, by_age = kills.tallies_of(grid, harvest, "harvest", notes), kills.tallies_of(grid, aged, "aged", notes)
    samples, totals = kills.samples_of(every, by_age, aged, notes), [one for one in every if one.is_whole]
    if not any(one.total for one in totals):
        raise InputError(f"{harvest.source} has no kill of the sexes and ages that are set. Widen --sexes or --ages.")
    grid.require_within(harvest, table.frame[table.frame.reindex(columns=[HARVEST, AGED]).sum(axis=1) > 0])
    grid.question_wider(replace(harvest, frame=harvest.frame[harvest.frame["harvest"] > 0]), notes)
    effort = hunts.efforts(grid, harvest, notes)
    is_open = hunts.open_hunts(
        grid, settings, totals, [*by_age, *(one for one in every if not one.is_whole)], effort, notes
    )
    harvests = lay_out_harvests(grid, settings, totals, samples, is_open)
    reporting = rows_of(table, REPORTING, "surveyed", "registered")
    shares = lay_out_shares(grid, rows_of(table, TELEMETRY), reporting, is_open, notes)
    surveys = lay_out_surveys(table, grid, is_open, notes)

    of_regions = usual.BY_STAGE * (len(grid.regions) > 1 and settings.vulnerability != "equal")
    texts = {
        "harvest_rate": settings.harvest_rate or usual.HARVEST_RATE + of_regions,
        "survival": settings.survival or usual.SURVIVAL,
        "registration": _registration(settings, shares, surveys),
        "recruitment": settings.recruitment or usual.RECRUITMENT,
    }
    parsed = {name: Formula.parse(text) if text else None for name, text in texts.items()}
    named = {name: set(formula.columns) if formula else set() for name, formula in parsed.items()}
    if of_classes := sorted(named["recruitment"] & {"age", "stage", "class", "sex", "bag"}):
        raise InputError(f"Recruitment is one rate for all the mothers. Leave {of_classes[0]} out of its formula.")
    groups = formulas.groups_of(grid, any("age" in columns for columns in named.values()))
    cells, hunted = groups.cells, groups.of_classes(is_open, grid)
    births = cells[: len(grid.regions) * len(grid.years)]
    births = births[births["year"] != grid.years[-1 if cycle.youngest else 0]]
    used = {"harvest_rate": hunted, "survival": hunted | True, "registration": hunted}
    rates = {
        name: formulas.lay_out(table, name.replace("_", " "), formula, *own)
        for name, formula in parsed.items()
        for own in [(cells, used[name]) if name in used else (births, np.ones(len(births), bool))]
    }
    has_own = {"age", "stage", "class"} & set(Formula(parsed["harvest_rate"].fixed, ()).columns)  # type: ignore[union-attr]
    by_stage = (settings.vulnerability or ("equal" if has_own else "by-stage")) == "by-stage"
    vulnerable, of_stages = formulas.vulnerable(cells, hunted & by_stage)

    decades = (cells["year"].to_numpy() - np.mean(grid.years)) / 10
    by_stages = [of_stages, sparse.diags_array(decades) @ of_stages]

    known = settings.registration_rate if isinstance(settings.registration_rate, float) else 1.0
    data = harvests.data | shares.data | surveys.data | as_arrays("last_year", _last_year(grid))
    for name, rate in rates.items():
        data |= as_arrays(name, sparse.hstack([rate.matrix, *by_stages * (name == "harvest_rate")]))
    data |= {
        "shape": np.array([*grid.shape, cycle.youngest, max(cycle.first_breeding - cycle.youngest, 0)]),
        "group_of": groups.of_age,
        "log_effort": groups.of_classes(hunts.log_efforts(effort), grid),
        "is_open": hunted.astype(float),
        "missed_odds": np.array([1.0 if texts["registration"] else 1 / known - 1]),
        "one_sex": np.array([float(len(cycle.sexes) == 1)]),
        "first_spread": np.array([settings.first_spread or _FIRST_SPREAD], float),
        "probe": np.zeros(len(cycle.sexes)),
    }
    parameters, priors = unknowns.parameters_of(grid, settings, rates, vulnerable, harvests, surveys, for_kernels(data))
    recovery = (priors.parameter("buck_recovery", [""], within=(0, 1)).priors or ())[0]
    if every_prior:
        priors.require_all_used()
    start = next(parameter.start for parameter in parameters if parameter.name == "log_herd")
    data["first_recruits"] = start[: len(grid.regions) * len(grid.years) : len(grid.years)]
    models = f"{__package__}.fast:fast_model", f"{__package__}.model:open_model"
    program = Program(models[0], parameters, data, {}, _FIRST_ACCEPT, models[1], (), FAMILIES, PACKED, piloted=True)
    remarks = [*dict.fromkeys(notes.remarks), grid.species.sources]
    remarks += formula_remarks(rates)
    records, about = (totals, samples, harvests, shares, surveys), (recovery, remarks, notes.doubts)
    return Design(table, settings, grid, groups, *records, rates, within_limit(program), *about)
