"""The columns of a herd's classified samples, and those that a file gives as ratios or shares as animals seen."""

from collections.abc import Collection
from dataclasses import replace

from turkeyest.core.errors import InputError, listing
from turkeyest.tables.records import Table
from turkeyest.tables.schema import Role
from turkeyest.tables.units import PLAIN, are_all_females

CLASSES = ("young", "females", "males")
MOST_PER_FEMALE = {"young": 2.5, "males": 5.0}
_FEWEST_PER_FEMALE, _UNCLASSIFIED = 0.025, 0.25


def _seen(name: str, *classes: str, singular: tuple[str, ...]) -> Role:
    forms = ("{}_seen", "{}_classified", "classified_{}", "composition_{}", "sample_{}")
    worded = tuple(form.format(own) for own in (name, *classes) for form in forms)
    return Role(name, "count", classes, last_resorts=worded, holds="class", hints=singular)


SAMPLES = (
    _seen("young", "fawns", "calves", "fawn", "calf", singular=()),
    _seen("females", "does", "cows", "hinds", "doe", singular=()),
    _seen("males", "bucks", "bulls", "stags", "buck", singular=("bull", "stag", "male")),
    Role("classified", "count", ("total_classified", "number_classified", "n_classified", "sample_size")),
)


def _units(names: Collection[str], unit: str) -> str:
    return " ".join(f'--unit "{name}={unit}"' for name in names)


def _require_scale(table: Table, names: list[str], stated: Collection[str]) -> None:
    """`Calf:cow ratio` is as often for each 100 cows as for one, and `per 100` is sometimes written over 0.6."""
    usual = {name: table.frame[name].median() / table.units[name].per for name in names if name not in stated}
    too_large = any(ratio > MOST_PER_FEMALE[name] for name, ratio in usual.items())
    if too_large or max(usual.values(), default=1) < _FEWEST_PER_FEMALE:
        name = max(usual, key=usual.__getitem__)
        raise InputError(
            f"{table.source}, column '{table.headers[name]}': {usual[name]:.3g} {name} for each female is hard to "
            f"believe. For ratios to 100 females, add {_units(usual, 'per 100')}; for ratios to one, add "
            f"{_units(usual, 'per 1')}."
        )


def _question_counts(table: Table) -> None:
    """Numbers without a unit that look like shares or ratios, or do not add up to the number classified."""
    frame, mend = table.frame, f"If they are the animals seen, add {_units(['females'], PLAIN)}."
    seen = frame[list(CLASSES)].sum(axis=1, skipna=False)
    gap = (seen / frame.reindex(columns=["classified"])["classified"] - 1).abs()
    whole = frame[list(CLASSES)].dropna()
    telling = gap.max() > 0.02 if gap.count() else len(whole.drop_duplicates()) > 2
    if telling and (seen.dropna() - 100).abs().max() <= 1:
        problem = f"the classes add up to 100. If they are percentages, add {_units(CLASSES, 'percent')}. {mend}"
        table.question(seen.notna(), "females", problem)
    elif telling and (whole["females"] == 100).all():
        problem = f"there are always 100 females. If the others are ratios to them, give the females seen. {mend}"
        table.question(seen.notna(), "females", problem)
    else:
        problem = f"the three classes do not add up to this. Check that they are numbers of animals. {mend}"
        table.question(gap > _UNCLASSIFIED, "classified", problem)


def _per_female(table: Table, names: list[str], stated: Collection[str]) -> None:
    frame = table.frame
    if "females" in table.units:
        raise InputError(
            f"{table.source}: the females cannot be a ratio or a share beside ratios to females. Give their number."
        )
    _require_scale(table, names, stated)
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


def _of_all(table: Table, names: list[str], stated: Collection[str]) -> None:
    frame = table.frame
    if "classified" not in frame:
        other = f"; or, if this is for each 100 females, add {_units(names, 'per 100')}" * ("females" not in names)
        raise InputError(
            f"{table.source}, column '{table.headers[names[0]]}': a share does not tell how many animals were seen. "
            f"Name the number classified with --column classified=HEADER{other}."
        )
    percent = [name for name in names if table.units[name].percent]
    if percent and set(percent).isdisjoint(stated) and not (frame[percent] > 1).any(axis=None):
        table.remarks.append(
            f"Column '{table.headers[percent[0]]}' has no number above 1, so 0.3 was read as 30%. If it is 0.3%, add "
            f"{_units(percent, 'percent')}."
        )
        percent = []
    shares = frame[names] / [100 if name in percent else 1 for name in names]
    if len(names) == len(CLASSES):
        problem = "the shares of the three classes add up to under half of the animals. Correct them."
        table.refuse(shares.sum(axis=1, skipna=False) < 0.5, names[0], problem)
    table.refuse(shares.sum(axis=1) > 1.02, names[0], "the shares add up to more than all the animals. Correct them.")
    unsized = shares.notna().any(axis=1) & frame["classified"].isna()
    table.refuse(unsized, "classified", "a share needs the size of its sample. Fill it in.")
    frame[names] = shares.mul(frame["classified"], axis=0).round()


def in_animals(table: Table, stated: Collection[str]) -> Table:
    """Bulls per 100 cows need the cows seen, and a share of the herd needs the number classified. The user has
    `stated` the units of some roles, which are then not doubted."""
    if not table.units and set(CLASSES) <= set(table.frame) and set(CLASSES).isdisjoint(stated):
        _question_counts(table)
    ratios = [name for name, unit in table.units.items() if unit.per is not None]
    for name in ratios:
        if (of := table.units[name].of) and not are_all_females(of):
            raise InputError(
                f"{table.source}, column '{table.headers[name]}': this is per {of}, not per female. Give the animals "
                f'seen; or, if those are all females, add --unit "{name}=per {table.units[name].per:g}".'
            )
    if ratios:
        _per_female(table, ratios, stated)
    if shares := [name for name in table.units if name not in ratios]:
        _of_all(table, shares, stated)
    if table.units:
        columns = listing(f"'{table.headers[name]}'" for name in table.units)
        table.remarks.append(f"The animals seen were worked out from {columns} and the size of the sample.")
    return replace(table, units={})
