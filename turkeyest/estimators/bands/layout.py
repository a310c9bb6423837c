"""The records as the model sees them: hunts and spells, each record's exposure to them, and the formulas."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.core.errors import InputError
from turkeyest.estimators.bands.covariates import with_covariates
from turkeyest.estimators.bands.settings import BY_MONTH, HARVEST_RATE, SURVIVAL, Settings
from turkeyest.estimators.bands.timing import Parts, hunting_year, timed_releases
from turkeyest.inference.formula import Formula
from turkeyest.inference.rates import RatePredictor, lay_out_rate
from turkeyest.likelihoods.marks.bands import Bands, lay_out_bands
from turkeyest.likelihoods.marks.exposure import Cells, Exposure
from turkeyest.likelihoods.marks.radios import Radios, lay_out_radios
from turkeyest.likelihoods.marks.year import Group, Hunt, HuntingYear, Spell
from turkeyest.tables.marks.reading import records_of
from turkeyest.tables.marks.roles import RECOVERY, RELEASE, TELEMETRY
from turkeyest.tables.records import Notes, Table

CLASS_YEAR = ["region", "year", "sex", "age"]
_ROUGH_SURVIVAL = 0.55


@dataclass(frozen=True)
class Layout:
    year: HuntingYear
    bands: Bands
    radios: Radios
    hunts: pd.DataFrame
    spells: pd.DataFrame
    whole_years: pd.DataFrame  # each class and year that a marked animal lived in
    spells_of_years: sparse.csr_array
    notes: Notes

    def marked(self, share_of_bands: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The bands and the radios that faced each hunt, and the animal-years in each spell.

        `share_of_bands` has the share of each step's release that lived to it.
        """
        steps, matrices = self.bands.steps, [own.matrix() for own in self.radios.exposures.values()]
        banded = share_of_bands * self.bands.releases["released"].to_numpy(float)[steps["release"].to_numpy(int)]
        followed = [self.radios.periods["at_risk"].to_numpy(float)] * 4 + [np.ones(len(self.radios.days))] * 2
        radios = [animals @ matrix for animals, matrix in zip(followed, matrices, strict=True)]
        years = banded @ self.bands.natural.matrix() + sum(radios[1::2])
        return np.bincount(steps["cell"].to_numpy(int), banded, len(self.hunts)), sum(radios[::2]), years

    def roughly_marked(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.marked(_ROUGH_SURVIVAL ** self.bands.steps["elapsed"].to_numpy(float))


def survival_formula(settings: Settings, table: Table) -> Formula:
    months = records_of(table, TELEMETRY).frame["month"].nunique() > 1
    formula = Formula.parse(settings.survival or SURVIVAL + BY_MONTH * months)
    if any(v.column == "month" and v.function != "factor" for term in formula.fixed for v in term):
        raise InputError("Months go round in a circle. Write factor(month) or (1 | month) in the survival formula.")
    return formula


def _require_brownies_design(parts: Parts, year: HuntingYear, releases: pd.DataFrame) -> None:
    early = ((releases["time"] - year.census + 1e-9) % 12 > 1e-6).any()
    if len(parts.telemetry.frame) or len(year.openers) > 1 or early or year.by_month:
        raise InputError(
            "total_survival is for bands alone, put on just before one season a year. Radios, months and a second "
            "season all need the natural deaths apart from the hunt's. Leave it out."
        )


def arrange(table: Table, settings: Settings) -> Layout:
    parts, notes = Parts(*(records_of(table, kind) for kind in (RELEASE, RECOVERY, TELEMETRY))), Notes([], [])
    year = replace(hunting_year(parts, settings, notes), by_month="month" in survival_formula(settings, table).columns)
    releases, hunts, spells = timed_releases(parts, year, settings, notes), Cells[Hunt](), Cells[Spell]()
    if settings.total_survival:
        _require_brownies_design(parts, year, releases)
    bands = lay_out_bands(releases, parts.recoveries, year, hunts, spells)
    mixture = releases.groupby(["region", "sex", "age"])["released"].sum()
    radios = lay_out_radios(parts.telemetry, year, mixture, hunts, spells)
    if not (len(hunts) or len(spells)):
        raise InputError(f"{table.source}: no marked animal has been followed, or has faced an open season.")
    if unhunted := releases["released"].sum() - bands.releases["released"].sum():
        notes.remarks.append(f"{unhunted:,.0f} banded birds have faced no open season, and tell nothing.")
    if radios.periods["days"].notna().any():
        notes.remarks.append(
            "The days of a whole year were turned into animals at risk at its opener. If animals were put on the air "
            "at other times, give their days by month."
        )
    lived, whole = list(dict.fromkeys(spell[:4] for spell in spells.keys)), Exposure(spells)
    for region, number, sex, age in lived:
        start = 12 * number + year.census
        whole.add_row(year.spells(Group(region, sex, age), start, start, start + 12))
    frames = [
        pd.DataFrame(list(own), columns=names)
        for own, names in ((hunts.keys, Hunt._fields), (spells.keys, Spell._fields), (lived, CLASS_YEAR))
    ]
    return Layout(year, bands, radios, frames[0], frames[1], frames[2], whole.matrix(), notes)


def predictor(
    table: Table, rate: str, formula: Formula, cells: pd.DataFrame, weight: np.ndarray, remarks: list[str]
) -> RatePredictor | None:
    """None where no record tells of this rate."""
    if not weight.any():
        return None
    rows = with_covariates(table, cells, formula.columns, rate)

    def refuse(bad: pd.Series, column: str, problem: str) -> None:
        if bad.any():
            raise InputError(f"The {rate} formula has a {column} of {rows[column][bad].iloc[0]:g}: {problem}")

    found = lay_out_rate(formula, rows, weight, ["region", "sex", "age", "season", "year", "month"], refuse)
    remarks.append(f"{rate.capitalize()} formula: {found.formula}")
    return found


def harvest_formula(settings: Settings) -> Formula:
    return Formula.parse(settings.harvest_rate or HARVEST_RATE)
