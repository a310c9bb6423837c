"""The records as the model sees them: hunts and spells, and each record's exposure to them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from turkeyest.likelihoods.marks.bands import Bands, lay_out_bands
from turkeyest.likelihoods.marks.exposure import Cells, Exposure
from turkeyest.likelihoods.marks.radios import Radios, lay_out_radios
from turkeyest.likelihoods.marks.releases import followed_seasons, timed_releases, without_days
from turkeyest.likelihoods.marks.settings import MarkSettings
from turkeyest.likelihoods.marks.timing import Parts
from turkeyest.likelihoods.marks.year import Group, Hunt, HuntingYear, Spell
from turkeyest.tables.records import Notes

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
        return np.bincount(steps["cell"].to_numpy(int), banded, len(self.hunts)), np.sum(radios[::2], axis=0), years

    def roughly_marked(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.marked(_ROUGH_SURVIVAL ** self.bands.steps["elapsed"].to_numpy(float))


def lay_out_marks(
    parts: Parts, year: HuntingYear, settings: MarkSettings, notes: Notes, hunts: Cells[Hunt], spells: Cells[Spell]
) -> Layout:
    """`hunts` and `spells` may already hold those of a population."""
    parts = without_days(parts, year)
    releases, seasons = timed_releases(parts, year, settings, notes), followed_seasons(parts, year, settings)
    bands = lay_out_bands(releases, parts.recoveries, seasons, year, hunts, spells)
    mixture = releases.groupby(["region", "sex", "age"])["released"].sum()
    radios = lay_out_radios(parts.telemetry, year, mixture, hunts, spells)
    unknown = [season for season in year.openers if season not in seasons and {"season": season} not in year.closed]
    for season in unknown:
        notes.remarks.append(
            f"No row of recoveries is of the {season}, so the bands tell nothing of that hunt. If they were collected "
            f"then and none came back, add a {season} row with 0, or name a {season} with --last-season."
        )
    if unhunted := releases["released"].sum() - bands.releases["released"].sum():
        said = f"{unhunted:,.0f} banded birds have faced no open season"
        if unknown:
            notes.doubts.append(
                f"{said} whose recoveries are known, and were left out. Add the recoveries of the {unknown[0]}, or a "
                "row with 0 if none came back; or leave those birds out with --where."
            )
        else:
            notes.remarks.append(f"{said}, and tell nothing.")
    if radios.periods["days"].notna().any():
        notes.remarks.append(
            "The days of a whole year were turned into animals at risk at its opener. If animals were put on the air "
            "at other times, give their days by month."
        )
    lived, whole = list(dict.fromkeys(spell[:4] for spell in spells.keys)), Exposure(spells)
    for region, number, sex, age in lived:
        start = 12 * number + year.census
        whole.add_row(year.spells(Group(region, sex, age), start, start, start + 12))
    hunted = pd.DataFrame(list(hunts.keys), columns=Hunt._fields)
    survived = pd.DataFrame(list(spells.keys), columns=Spell._fields)
    return Layout(year, bands, radios, hunted, survived, pd.DataFrame(lived, columns=CLASS_YEAR), whole.matrix(), notes)
