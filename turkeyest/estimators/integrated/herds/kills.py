"""The harvest and the aged samples as totals, each with the shares of its classes.

A harvest by age is its total and a sample of all of it, so that the same kill gives the same fit in either form.
"""

import collections
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from turkeyest.core.errors import rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds.grid import Classes, Grid
from turkeyest.estimators.integrated.herds.labels import UNKNOWN
from turkeyest.tables.records import Notes, Table

_NO_CHANCE = 8  # animals to be expected of a class, from which its missing row is no zero


class Entry(NamedTuple):
    row: int
    classes: Classes
    animals: float  # NaN if it is blank
    variance: float = 0.0
    is_aged: bool = False  # whether its label has an age
    is_unclassified: bool = False  # of an unknown age or sex among these classes


class Tally(NamedTuple):
    """The animals of one bag, sex or whole herd, in one region and year."""

    region: str
    year: int
    name: str
    entries: list[Entry]
    is_whole: bool = True  # whether its total is known

    @property
    def classes(self) -> Classes:
        return frozenset().union(*(entry.classes for entry in self.entries))

    @property
    def total(self) -> float:
        return sum(entry.animals for entry in self.entries)

    @property
    def classified(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.is_unclassified]


def _merged(entries: Sequence[Entry]) -> list[Entry]:
    """Labels that mean the same classes are added up, as ages beyond the last are."""
    found: dict[tuple[Classes, bool], Entry] = {}
    for entry in entries:
        if same := found.get(key := (entry.classes, entry.is_unclassified)):
            entry = same._replace(animals=same.animals + entry.animals, variance=same.variance + entry.variance)
        found[key] = entry
    return list(found.values())


def _apart(entries: Sequence[Entry]) -> list[Entry]:
    """Where the life cycle pools what the records tell apart, one entry may hold others. It then tells of no share."""
    narrow = [entry.classes for entry in entries if not entry.is_unclassified]
    return [
        entry._replace(is_unclassified=True)
        if any(own != entry.classes and own & entry.classes and not own > entry.classes for own in narrow)
        else entry
        for entry in entries
    ]


def _shared_out(grid: Grid, entries: list[Entry]) -> list[Entry]:
    """Animals of an unknown bag are shared among the bags as the others are, unless they are the most."""
    known, found = [entry for entry in entries if not entry.is_unclassified], []
    if not all(any(entry.classes <= bag for bag in grid.bags.values()) for entry in known):
        return entries
    for entry in entries:
        parts = [entry.classes & bag for bag in grid.bags.values() if entry.classes & bag]
        sizes = [sum(one.animals for one in known if one.classes & part) for part in parts]
        if len(parts) > 1 and sum(sizes) >= entry.animals:
            shares = zip(parts, np.array(sizes) / sum(sizes), strict=True)
            found += [entry._replace(classes=part, animals=entry.animals * share) for part, share in shares if share]
        else:
            found.append(entry)
    return found


def _strata(grid: Grid) -> list[dict[str, Classes]]:
    by_sex = {sex: grid.classes(sex, ALL) for sex in grid.cycle.sexes}
    return [grid.bags, by_sex, {ALL: grid.classes(ALL, ALL)}]


def _tallies(grid: Grid, table: Table, column: str, notes: Notes) -> Iterator[Tally]:
    rows, entries = grid.within(table, notes), collections.defaultdict(list)
    variance = rows["harvest_se"].astype(float).fillna(0) ** 2
    for row, own in zip(rows.itertuples(), variance, strict=True):
        flags = row.age not in (ALL, UNKNOWN), UNKNOWN in (row.sex, row.age)
        entries[row.region, row.year].append(Entry(row.Index, row.classes, float(getattr(row, column)), own, *flags))
    for (region, year), own in entries.items():
        found = [one for one in _apart(_merged(own)) if one.animals or not one.is_unclassified]
        found = _shared_out(grid, found)
        strata = next(
            one for one in _strata(grid) if all(any(e.classes <= part for part in one.values()) for e in found)
        )
        for name, part in strata.items():
            if inside := [entry for entry in found if entry.classes <= part]:
                yield Tally(str(region), int(year), name, sorted(inside, key=lambda entry: sorted(entry.classes)))


def _usual(grid: Grid, tallies: Sequence[Tally]) -> dict[str, dict[Classes, float]]:
    """By the name of a tally: the animals of each age in all the years, with none for the ages in between."""
    found: dict[str, dict[Classes, float]] = collections.defaultdict(dict)
    for tally in tallies:
        for entry in (entry for entry in tally.classified if entry.is_aged and not np.isnan(entry.animals)):
            found[tally.name][entry.classes] = found[tally.name].get(entry.classes, 0) + entry.animals
    for seen in found.values():
        for classes in list(seen):
            ages, sexes = zip(*(grid.cycle.classes[i] for i in classes), strict=True)
            for age in range(max(ages) + 1, grid.pooled_from + 1) if min(ages) else ():
                older = frozenset().union(*(grid.classes(sex, str(age)) for sex in sexes))
                if not any(older & one for one in seen):
                    seen[older] = 0
    return found


def _with_absent(grid: Grid, tallies: list[Tally], table: Table, notes: Notes) -> Iterator[Tally]:
    """An age without a row had no animals, as in a table that was made by counting teeth. That holds for the ages
    from the lowest that the file has of that sex, unless the other years would lead one to expect many."""
    usual, zeros, unknown = _usual(grid, tallies), 0, list[str]()
    for tally in tallies:
        seen, entries = usual[tally.name], list(tally.entries)
        known = [entry for entry in tally.classified if entry.classes in seen and not np.isnan(entry.animals)]
        scale = sum(entry.animals for entry in known) / max(sum(seen[entry.classes] for entry in known), 1)
        listed = frozenset().union(*(entry.classes for entry in tally.classified))
        for classes in sorted(seen, key=lambda one: (len(one), min(one))) if any(e.is_aged for e in entries) else ():
            if not classes & listed:
                listed, is_common = listed | classes, scale * seen[classes] >= _NO_CHANCE
                entries.append(Entry(0, classes, np.nan if is_common else 0.0, is_aged=True))
                zeros, unknown = zeros + (not is_common), unknown + [str(tally.year)] * bool(is_common)
        blanks = [entry for entry in entries if np.isnan(entry.animals)]
        is_whole = not any(one.is_unclassified and one.classes & blank.classes for one in entries for blank in blanks)
        kept = sorted((entry for entry in entries if not np.isnan(entry.animals)), key=lambda one: sorted(one.classes))
        if kept:
            yield tally._replace(entries=kept, is_whole=is_whole)
    if zeros:
        notes.remarks.append(f"{table.name}: an age without a row had no animals. That is so {zeros:,} time(s).")
    if unknown:
        notes.doubts.append(
            f"{table.name} has no row for a common age in {', '.join(dict.fromkeys(unknown))}, so its number is taken "
            "as unknown. Add the row, with 0 if there were none or a blank if it is unknown."
        )


def tallies_of(grid: Grid, table: Table, column: str, notes: Notes) -> list[Tally]:
    """Without their blanks. Where a blank may hide some of the unclassified animals, the total is unknown."""
    return list(_with_absent(grid, list(_tallies(grid, table, column, notes)), table, notes))


def samples_of(totals: Sequence[Tally], aged: Sequence[Tally], table: Table, notes: Notes) -> list[Tally]:
    """Those that tell of shares. What the harvest already gives by class is left out of an aged sample."""
    given = {(one.region, one.year, e.classes) for one in totals for e in one.classified}
    found, twice = [one._replace(entries=one.classified) for one in totals], list[int]()
    for one in aged:
        new = [entry for entry in one.classified if (one.region, one.year, entry.classes) not in given]
        twice += [entry.row for entry in one.classified if entry not in new and entry.row]
        found.append(one._replace(entries=new))
    if twice:
        notes.remarks.append(f"Left out {rows_named(twice)} of {table.name}: the harvest already gives those classes.")
    return [one for one in found if len(one.entries) > 1 and one.total >= 1]
