"""What a kind of table holds, and which of a file's columns plays which role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from turkeyest.errors import InputError, listing, not_a_choice, require_choice
from turkeyest.tables.grid import Grid


@dataclass(frozen=True)
class Role:
    """A column that a model reads. `count` and `amount` are never negative, and may be blank."""

    name: str
    kind: Literal["label", "year", "date", "count", "amount", "number"]
    aliases: tuple[str, ...] = ()
    required: bool = False
    synonyms: Mapping[str, str] = field(default_factory=dict)
    last_resorts: tuple[str, ...] = ()  # aliases that give way to the others

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases, *self.last_resorts)


TOTAL = re.compile(
    r"(.* )?(sub-?)?totals?( .*)?:?|all( (ages|regions|units|years|zones|\w+ combined))?|sum|statewide",
    re.IGNORECASE,
)
REGION = Role(
    "region",
    "label",
    ("wmu", "wmd", "dmu", "gmu", "unit", "zone", "county", "district", "site", "management_unit", "section"),
)
YEAR = Role("year", "year", ("yr", "season", "season_year", "hunt_year", "period"))
HARVEST_NAMES = ("kill", "kills", "harvested", "total_harvest", "catch", "removed", "removals", "take", "animals")
EFFORT = Role(
    "effort",
    "amount",
    ("hunter_days", "hunterdays", "h_days", "days_hunted", "hunter_effort"),
    last_resorts=("hunters", "active_hunters"),
)


def plain_name(header: str) -> str:
    """`Hunter Days` as `hunter_days`: the name by which formulas know a column."""
    return re.sub(r"[\W_]+", "_", header.lower()).strip("_")


def stem(header: str) -> str:
    """The plain name without a bracketed unit, as in `Area (km2)`."""
    return plain_name(re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header))


def find_header(grid: Grid, header: str) -> int:
    for same in (str.strip, plain_name):
        found = [i for i, name in enumerate(grid.header) if name and same(name) == same(header)]
        if len(found) > 1:
            raise InputError(f"{grid.source} has {len(found)} columns named '{header}'. Rename all but one.")
        if found:
            return found[0]
    raise InputError(f"{grid.source}: {not_a_choice('column', header, filter(None, grid.header))}")


def count_known(roles: Sequence[Role], named: Sequence[str], cells: Sequence[str]) -> int:
    known = {name for role in roles for name in role.names} | set(map(stem, named))
    return len(known & {stem(cell) for cell in cells if 0 < len(cell) < 80})


def _asked_for(grid: Grid, role: Role, text: str) -> list[int]:
    is_sum = "+" in text and text.strip().lower() not in map(str.lower, grid.header)
    if is_sum and role.kind not in ("count", "amount", "number"):
        raise InputError(f"'{text}' is a sum of columns, which {role.name} cannot be. Name one column.")
    found = [find_header(grid, part) for part in (text.split("+") if is_sum else [text])]
    if len(set(found)) < len(found):
        raise InputError(f"'{text}' names a column twice. Name each once.")
    return found


def _recognised(grid: Grid, role: Role, taken: set[int]) -> list[int]:
    """The column with the role's own name, or else the only one with another of its names."""
    free = [(i, header) for i, header in enumerate(grid.header) if i not in taken]
    found: list[int] = []
    for names in ((role.name,), role.aliases, role.last_resorts):
        found = found or [i for i, header in free if stem(header) in names]
    if len(found) > 1:
        headers = [grid.header[i] for i in found]
        mend = "Rename all but one" if len(set(headers)) == 1 else f'Choose with --column "{role.name}={headers[0]}"'
        raise InputError(f"{grid.source}: {role.name} could be any of the columns {listing(headers)}. {mend}.")
    return found


def lacking(source: str, roles: Sequence[str], header: Sequence[str]) -> InputError:
    return InputError(
        f"{source} has no {' or '.join(roles)} column. Its columns are: {listing(filter(None, header), 30)}. "
        f"Name the right one with --column {roles[0]}=HEADER."
    )


def assign_roles(grid: Grid, roles: Sequence[Role], asked: Mapping[str, str]) -> dict[str, list[int]]:
    """The positions of each role's columns. Asking for an empty header switches a role off."""
    by_name = {role.name: role for role in roles}
    for name in asked:
        require_choice("column role", name, by_name)
    assigned = {name: _asked_for(grid, by_name[name], text) for name, text in asked.items() if text}
    for role in roles:
        taken = {i for positions in assigned.values() for i in positions}
        if role.name not in asked and (found := _recognised(grid, role, taken)):
            assigned[role.name] = found
        if role.required and role.name not in assigned:
            raise lacking(grid.source, [role.name], grid.header)
    return {role.name: assigned[role.name] for role in roles if role.name in assigned}
