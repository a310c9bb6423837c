"""Which classes were hunted in each region and year, and with what effort."""

import collections
from collections.abc import Sequence

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError, listing
from turkeyest.core.estimates import ALL, place
from turkeyest.estimators.integrated.closures import named_years
from turkeyest.estimators.integrated.herds.grid import Classes, Grid
from turkeyest.estimators.integrated.herds.kills import Tally
from turkeyest.estimators.integrated.herds.labels import named, plain_labels
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.populations.herd_cycle import STAGES, YOUNG
from turkeyest.tables.records import Notes, Table

_TOO_MANY = 20  # animals, which do not turn into none by chance
_IDLE = 3  # years
_PROTECTED_AMONG = 100  # animals of a bag, among which a stage with none is protected


def _in_words(hunts: Sequence[tuple[str, int, str]]) -> str:
    return named_years(pd.DataFrame(hunts, columns=["region", "year", "sex"]).assign(age=ALL, season=ALL))


def _by_class(grid: Grid, fill: float | bool) -> np.ndarray:
    return np.full((len(grid.cycle.classes), *grid.shape[2:]), fill)


def _stages(grid: Grid) -> dict[tuple[str, str], Classes]:
    """By bag and stage."""
    found = collections.defaultdict(set)
    for i, (age, sex) in enumerate(grid.cycle.classes):
        found[grid.cycle.bag(age, sex), grid.cycle.stage(age)].add(i)
    return {key: frozenset(found[key]) for key in sorted(found, key=lambda key: (key[0], STAGES.index(key[1])))}


def _units(grid: Grid) -> list[Classes]:
    """The classes that are open or closed together."""
    by_sex = [grid.classes(sex, ALL) for sex in grid.cycle.sexes]
    return [part & sex for part in _stages(grid).values() for sex in by_sex if part & sex]


def efforts(grid: Grid, table: Table, notes: Notes) -> np.ndarray:
    """(class, region, year), and NaN where it is unknown. A bag that never has its own takes that of the other."""
    rows, by_bag = grid.within(table, Notes([], [])).dropna(subset="effort"), {}
    for bag, classes in grid.bags.items():
        own = rows[rows["classes"].map(lambda one, classes=classes: bool(one & classes)).astype(bool)]
        within = own["classes"].map(lambda one, classes=classes: one <= classes).astype(bool)
        own = own[within | ~within.groupby([own["region"], own["year"]]).transform("any").astype(bool)]
        groups = own.groupby(["region", "year"])["effort"]
        problem = f"these rows are of the {bag} hunt of one region and year, and differ. Repeat the one value."
        table.refuse(groups.transform("nunique") > 1, "effort", problem)
        every = pd.MultiIndex.from_product([grid.regions, grid.years])
        by_bag[bag] = groups.first().reindex(every).to_numpy(float).reshape(grid.shape[2:])
    found, either = _by_class(grid, np.nan), np.fmax.reduce(list(by_bag.values()))
    for bag, effort in by_bag.items():
        found[list(grid.bags[bag])] = np.where(np.isnan(effort).all(axis=1, keepdims=True), either, effort)
    lacking = [name for name, own in zip(grid.regions, either, strict=True) if np.isnan(own).all()]
    if len(lacking) < len(grid.regions):
        notes.remarks.append("A hunt's hazard goes with its effort. A year without one has that of the years around.")
    if lacking:
        where = f" in region {listing(lacking)}" * (len(lacking) < len(grid.regions))
        notes.remarks.append(f"There is no effort{where}, so harvest rates vary around a level that does not drift.")
    return found


def log_efforts(effort: np.ndarray) -> np.ndarray:
    """Against each series' geometric mean."""
    logs = pd.DataFrame(np.log(np.where(effort > 0, effort, np.nan)).reshape(-1, effort.shape[-1]).T)
    return (logs - logs.mean()).interpolate(limit_direction="both").fillna(0).to_numpy().T.reshape(effort.shape)


def _stated(grid: Grid, settings: Settings) -> np.ndarray:
    found = _by_class(grid, False)
    for closure in settings.closed:
        if "season" in closure:
            raise InputError("A herd's seasons are one hunt, so none can be closed alone. Give its kill as 0 instead.")
        own = {key: str(value) for key, value in closure.items()}
        words = named(f"{own.get('sex', ALL)} {own.get('age', ALL)}")
        region, year = own.get("region", ALL), own.get("year", ALL)
        classes = grid.classes(*plain_labels(words, [words])) if words is not None else frozenset[int]()
        if not classes or any(part & classes and not part <= classes for part in _units(grid)):
            raise InputError(f"{dict(closure)} names no whole stage that can be closed. Write, say, sex=antlerless.")
        if region not in (*grid.regions, ALL) or year not in (*map(str, grid.years), ALL):
            raise InputError(f"{dict(closure)} is closed, and the harvest has no such region or year. Correct it.")
        for number in grid.years if year == ALL else [int(year)]:
            found.ravel()[grid.places(classes, region, number)] = True
    return found


def _protected(grid: Grid, tallies: Sequence[Tally], notes: Notes) -> np.ndarray:
    """The stages of which none is ever shot, in any region."""
    found, entries = _by_class(grid, False), [entry for one in tallies for entry in one.classified]
    for (bag, stage), classes in _stages(grid).items():
        alike = grid.classes(ALL, "0") if stage == YOUNG else classes  # hunters cannot tell the sex of the young
        alone = [entry.animals for entry in entries if entry.classes & alike and entry.is_aged]
        of_bag = sum(entry.animals for entry in entries if entry.classes <= grid.bags[bag] and entry.is_aged)
        covered = any(entry.classes & classes for one in tallies for entry in one.entries)
        unseen = stage == YOUNG and not sum(alone) and (not grid.species.young_hunted or not covered)
        if classes != grid.bags[bag] and (unseen or (alone and not sum(alone) and of_bag >= _PROTECTED_AMONG)):
            found[list(classes)] = True
            notes.remarks.append(f"No record has a kill of the {bag} {stage}, so they are taken as protected.")
    return found


def _zeros(grid: Grid, totals: Sequence[Tally], effort: np.ndarray, notes: Notes) -> np.ndarray:
    found, sure, guessed = effort == 0, [], []
    series = collections.defaultdict(list)
    for one in totals:
        series[one.region, one.name].append(one)
    for own in series.values():
        taken = [one for one in own if one.total]
        for one in (one for one in own if not one.total):
            at = grid.places(one.classes, one.region, one.year)
            beside = min(((abs(other.year - one.year), other.total) for other in taken), default=(0, np.inf))[1]
            others = any(o.total for o in totals if (o.region, o.year) == (one.region, one.year))
            if found.ravel()[at].all() or (others and beside >= _TOO_MANY):
                sure.append((one.region, one.year, one.name))
            elif beside >= _TOO_MANY and not (effort.ravel()[at] > 0).any():
                guessed.append((one.region, one.year, one.name))
            else:
                continue
            found.ravel()[at] = True
    for r, region in enumerate(grid.regions):
        last = [one.total for one in totals if one.region == region and one.year in grid.years[-_IDLE:]]
        if last and not any(last) and not found[:, r, -_IDLE:].all():
            notes.doubts.append(
                f"The last {_IDLE} years have no kill in {place(region)}, which the fit takes for a lack of animals. "
                "A lack of tags would look the same: give it an effort of 0, or pool it with a neighbour."
            )
    if sure:
        notes.remarks.append(f"These hunts had no effort or no kill, and are taken as closed: {_in_words(sure)}.")
    if guessed:
        notes.doubts.append(
            f"These hunts have a kill of 0 beside years of many, and are taken as closed: {_in_words(guessed)}. Say so "
            "with an effort of 0. If they were open and the animals were gone, give their effort; if the kill is "
            "unknown, leave it blank."
        )
    return found


def _unrecorded(grid: Grid, totals: Sequence[Tally], closed: np.ndarray, notes: Notes) -> np.ndarray:
    """A bag of which a region has no record at all was not hunted. Other gaps are hunts as usual."""
    known, never, gaps = _by_class(grid, False), _by_class(grid, False), []
    for one in totals:
        known.ravel()[grid.places(one.classes, one.region, one.year)] = True
    absent, single = [], []
    for bag, classes in grid.bags.items():
        for r, region in enumerate(grid.regions):
            own, is_open = known[list(classes), r].any(axis=0), ~closed[list(classes), r].all(axis=0)
            if not own.any() and is_open.any():
                never[list(classes), r] = True
                absent += [(region, year, bag) for year in grid.years]
            elif ((gap := np.asarray(~own & is_open))[1:] & gap[:-1]).any() or gap[-1]:
                gaps += [(region, year, bag) for year in np.array(grid.years)[gap]]
            else:
                single += [(region, year, bag) for year in np.array(grid.years)[gap]]
    if single:
        notes.remarks.append(f"The whole kill of these hunts is unknown, and taken as usual: {_in_words(single)}.")
    if absent:
        notes.doubts.append(
            f"There is no harvest of {_in_words(absent)}, so those are taken as not hunted. Add their kill, with 0 if "
            "there was none."
        )
    if gaps:
        notes.doubts.append(
            f"No kill is known of these hunts, which are taken as open and as usual: {_in_words(gaps)}. If they were "
            "closed, add rows with 0. If a region was renamed, split or merged, give it one name throughout."
        )
    return never


def open_hunts(
    grid: Grid, settings: Settings, totals: Sequence[Tally], aged: Sequence[Tally], effort: np.ndarray, notes: Notes
) -> np.ndarray:
    """(class, region, year). A stage is open for a sex if any of its ages is."""
    stated = _stated(grid, settings)
    closed = _protected(grid, [*totals, *aged], notes) | _zeros(grid, totals, np.where(stated, 0, effort), notes)
    closed |= _unrecorded(grid, totals, closed, notes)
    for own in map(list, _units(grid)):
        closed[own] = closed[own].all(axis=0)
    return ~closed
