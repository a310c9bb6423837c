"""The table of yearly counts, classified samples and harvests: its columns, and what must hold between them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from turkeyest.core.errors import InputError, listing, require_choice, rows_named
from turkeyest.core.estimates import ALL
from turkeyest.core.files import PathLike
from turkeyest.estimators.deer.plausibility import question
from turkeyest.populations.herd import CLASSES
from turkeyest.tables.composition import SAMPLES, in_animals
from turkeyest.tables.intervals import LIMITS
from turkeyest.tables.parts import joined, question_copies, spell_alike
from turkeyest.tables.schema import REGION, YEAR, Role
from turkeyest.tables.selection import selected_alike
from turkeyest.tables.sightings import summed
from turkeyest.tables.tidy import Reading, Table, read_part
from turkeyest.tables.totals import without_sums

HARVESTS = (*(f"harvest_{name}" for name in CLASSES), "harvest_antlerless")


def _killed(*classes: str) -> tuple[str, ...]:
    forms = ("harvest_{}", "{}_harvest", "{}_harvested", "kill_{}", "{}_kill", "{}_killed")
    return tuple(form.format(name) for name in classes for form in forms)


_KEYS = (Role("region", "label", (*REGION.aliases, "herd", "dhu"), last_resorts=("area",), hints=REGION.hints), YEAR)
_COUNTS = (
    Role(
        "count",
        "amount",
        ("aerial_count", "winter_count", "total_count", "survey_count", "census", "estimate"),
        required=True,
        holds="animals",
    ),
    Role("count_se", "amount", ("se", "se_count", "standard_error")),
    Role("sightability", "amount", ("detection",), holds="share"),
    Role("surveyed_share", "amount", ("share_surveyed", "coverage"), holds="share"),
)
_HARVESTS = tuple(
    Role(name, "amount", aliases, holds="animals")
    for name, aliases in {
        "harvest_young": _killed("young", "fawn", "fawns", "calf", "calves"),
        "harvest_females": _killed("female", "females", "doe", "does", "cow", "cows"),
        "harvest_males": (*_killed("male", "males", "buck", "bucks", "bull", "bulls", "antlered"), "antlered"),
        "harvest_antlerless": (*_killed("antlerless"), "antlerless"),
    }.items()
)
ROLES = (*_KEYS, *_COUNTS, *SAMPLES, *_HARVESTS)
_LONGEST_SPAN = 200


def _check_years(table: Table) -> None:
    """A herd has unknowns for every year from its first to its last, so one mistyped year could make thousands."""
    years = table.frame["year"]
    far = (years - years.median()).abs() > _LONGEST_SPAN / 2
    table.refuse(far, "year", f"{listing(years[far].unique())} is far from the other years. Correct it.")


def _check_counts(table: Table) -> None:
    frame = table.frame
    table.refuse(
        frame["count"] == 0, "count", "a count of zero has no herd to follow. Leave a year without a survey blank."
    )
    for name in ("sightability", "surveyed_share"):
        if name in frame:
            bad = frame["count"].notna() & ~frame[name].between(0, 1, inclusive="right")
            problem = (
                f"each count needs a share above 0 and at most 1 here. Write 87% as 0.87, or add --unit {name}=percent."
            )
            table.refuse(bad, name, problem)


def _check_samples(table: Table) -> None:
    frame = table.frame
    classified = [name for name in CLASSES if name in frame]
    if len(classified) == 1:
        table.require_one_of(*(name for name in CLASSES if name not in frame))
    for name in classified:
        problem = (
            "a classified sample needs the animals seen. Give whole counts; or, if this is a ratio to 100 females, "
            f'add --unit "{name}=per 100".'
        )
        table.refuse(frame[name] % 1 > 0, name, problem)
    if not classified:
        table.remarks.append("There are no classified samples, so the herd's composition rests on the priors.")
    elif (lone := frame[classified].count(axis=1) == 1).any():
        table.remarks.append(
            f"Only one class is filled in on {rows_named(frame.index[lone])}, which tells no composition."
        )


def _check_harvests(table: Table) -> None:
    frame = table.frame
    table.require_one_of("harvest_males")
    table.require_one_of("harvest_females", "harvest_antlerless")
    if "harvest_antlerless" in frame and {"harvest_young", "harvest_females"} <= set(frame):
        parts = frame["harvest_young"] + frame["harvest_females"]
        problem = "this is not the sum of the young and the females harvested. Correct it, or leave one form blank."
        table.refuse((parts - frame["harvest_antlerless"]).abs() > 1, "harvest_antlerless", problem)
    elif "harvest_antlerless" not in frame and "harvest_young" not in frame:
        raise InputError(
            f"{table.source} has no harvest_young column. Name it with --column harvest_young=HEADER, or, if young "
            f'and females are counted together, add --column "harvest_antlerless={table.headers["harvest_females"]}".'
        )


def _part(data: Any, roles: Sequence[Role], options: Reading, elsewhere: Collection[str] | None = None) -> Table:
    """One file, with a row for each herd and year."""
    table = read_part(data, [*_KEYS, *roles], options.for_roles([*_KEYS, *roles]), None, elsewhere)
    table.require_one_of("year")
    if "region" not in table.frame:
        table.frame["region"] = ALL
    if roles == SAMPLES:
        table.require_one_of(*CLASSES)
        counts = [role.name for role in roles if role.name in table.frame]
        table = summed(table, ["region", "year"], counts, options.per_sighting)
    table.require_unique(["region", "year"])
    return in_animals(table, options.units)


def _harvest_part(data: Any, options: Reading) -> Table:
    """In a file of harvests alone, `Bulls` are bulls killed, unless other headers say which were killed."""
    bare = {f"harvest_{role.name}": (role.name, *role.aliases, *role.hints) for role in SAMPLES}
    table = _part(data, [replace(role, last_resorts=bare.get(role.name, ())) for role in _HARVESTS], options)
    found = [table.headers[name] for name in HARVESTS if name in table.headers and name not in options.columns]
    says_so = any(re.search("harvest|kill", header, re.IGNORECASE) for header in found)
    return _part(data, _HARVESTS, options) if says_so else table


def _gathered(data: Any, options: Reading) -> Table:
    """The counts' file, with the samples and the harvests from files or sheets of their own, if they have those."""

    def place(file: Any, sheet: str | None) -> Any:
        return file if file is not None else data if sheet is not None else None

    samples_in = place(options.composition_file, options.composition_sheet)
    harvests_in = place(options.harvest_file, options.harvest_sheet)
    if options.per_sighting and samples_in is None:
        raise InputError("A row for each group seen needs a file of its own. Name that with --composition-file FILE.")
    roles = _COUNTS + SAMPLES * (samples_in is None) + _HARVESTS * (harvests_in is None)
    others = {}
    if samples_in is not None:
        others["samples"] = _part(samples_in, SAMPLES, replace(options, sheet=options.composition_sheet))
    if harvests_in is not None:
        others["harvests"] = _harvest_part(harvests_in, replace(options, sheet=options.harvest_sheet))
    first = _part(data, roles, options, {name for table in others.values() for name in table.named})
    spell_alike([first, *others.values()])
    first, *rest = selected_alike([first, *others.values()], options.where)
    others = dict(zip(others, rest, strict=True))
    for part in (first, *rest):  # while each still knows its own file and rows
        _check_years(part)
    _check_counts(first)
    _check_samples(others.get("samples", first))
    _check_harvests(others.get("harvests", first))
    table = joined(first, rest) if rest else first
    question_copies(table, [role for role in ROLES if role not in (*_KEYS, *roles)])
    return without_sums(table, ROLES, options)


def read(data: PathLike | pd.DataFrame, **reading: Any) -> Table:
    """Read a row for each herd and year into a tidy `Table`.

    The options are those of `removal.read`, with `composition_file`, `composition_sheet`, `harvest_file`,
    `harvest_sheet` and `per_sighting`.
    """
    options = Reading(**reading)
    options.require_use(ROLES)
    for name in options.columns:
        require_choice("column role", name, [*(role.name for role in ROLES), *LIMITS])
    table = _gathered(data, options)
    frame = table.frame
    _check_years(table)
    if frame.groupby("region")["year"].nunique().max() < 2:
        raise InputError(f"{table.source} has no herd with two years of records. A herd's dynamics need a series.")
    counts = frame.groupby("region")["count"].count()
    if uncounted := counts.index[counts == 0].tolist():
        raise InputError(
            f"{table.source} has no count of region {listing(uncounted)}, so nothing fixes the size of that herd. "
            "Add one, or leave the region out with --where."
        )
    question(table)
    return table.sorted(["region", "year"], ROLES)
