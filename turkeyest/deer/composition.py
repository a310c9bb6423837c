"""Classified samples that a file gives as ratios or shares, turned into animals seen."""

import re
from dataclasses import replace

from turkeyest.errors import InputError, listing
from turkeyest.tables.records import Table
from turkeyest.tables.units import FEMALES

CLASSES = ("young", "females", "males")


def _per_female(table: Table, names: list[str]) -> None:
    frame = table.frame
    if "females" in table.units:
        raise InputError(
            f"{table.source}: the females cannot be a ratio or a share beside ratios to females. Give their number."
        )
    ratios = {name: frame[name] / table.units[name].per for name in names}
    if "females" in frame:
        base, females = "females", frame["females"]
    elif "classified" in frame and len(names) == 2:
        base, females = "classified", frame["classified"] / (1 + sum(ratios.values()))
        lone = frame[names].count(axis=1) == 1
        table.refuse(lone, names[0], "the number classified needs both ratios. Fill in both, or neither.")
        frame["females"] = females.round()
    else:
        raise InputError(
            f"{table.source}, column '{table.headers[names[0]]}': a ratio does not tell how many animals were seen. "
            "Name the females seen with --column females=HEADER, or, with ratios of both young and males, all the "
            "animals classified with --column classified=HEADER."
        )
    for name, ratio in ratios.items():
        table.refuse(ratio.notna() & females.isna(), base, "a ratio needs the size of its sample. Fill it in.")
        frame[name] = (ratio * females).round()


def _of_all(table: Table, names: list[str]) -> None:
    frame = table.frame
    if "classified" not in frame:
        raise InputError(
            f"{table.source}, column '{table.headers[names[0]]}': a share does not tell how many animals were seen. "
            "Name the number classified with --column classified=HEADER; or, if this is for each 100 females, add "
            + " and ".join(f'--unit "{name}=per 100"' for name in names)
            + "."
        )
    shares = frame[names] / [100 if table.units[name].percent else 1 for name in names]
    table.refuse(shares.sum(axis=1) > 1.02, names[0], "the shares add up to more than all the animals. Correct them.")
    unsized = shares.notna().any(axis=1) & frame["classified"].isna()
    table.refuse(unsized, "classified", "a share needs the size of its sample. Fill it in.")
    frame[names] = shares.mul(frame["classified"], axis=0).round()


def in_animals(table: Table) -> Table:
    """Bulls per 100 cows need the cows seen, and a share of the herd needs the number classified."""
    ratios = [name for name, unit in table.units.items() if unit.per is not None]
    for name in ratios:
        if (of := table.units[name].of) and not re.match(FEMALES, of):
            raise InputError(
                f"{table.source}, column '{table.headers[name]}': this is per {of}, not per female. Give the animals "
                f'seen; or, if those are all females, add --unit "{name}=per {table.units[name].per:g}".'
            )
    if ratios:
        _per_female(table, ratios)
    if shares := [name for name in table.units if name not in ratios]:
        _of_all(table, shares)
    if table.units:
        columns = listing(f"'{table.headers[name]}'" for name in table.units)
        table.remarks.append(f"The animals seen were worked out from {columns} and the size of the sample.")
    return replace(table, units={})
