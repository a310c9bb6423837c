"""What a kind of table holds, and which of a file's columns plays which role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from turkeyest.core.errors import InputError, listing, not_a_choice, require_choice
from turkeyest.tables.grid import Grid
from turkeyest.tables.numbers import is_numeric
from turkeyest.tables.units import Unit, spaced, unit_of


@dataclass(frozen=True)
class Role:
    """A column that a model reads. `count` and `amount` are never negative, and may be blank.

    What it `holds` settles what a unit in its header does: `animals`, as any count is; a `class` of a sample, which
    may come as a ratio; a `ratio`; a `share`; or an `index` or `any` other amount, whose unit is the user's own.
    """

    name: str
    kind: Literal["label", "year", "date", "count", "amount", "number"]
    aliases: tuple[str, ...] = ()
    required: bool = False
    synonyms: Mapping[str, str] = field(default_factory=dict)
    last_resorts: tuple[str, ...] = ()  # aliases that give way to the others
    holds: Literal["", "animals", "class", "ratio", "share", "index", "any"] = ""
    hints: tuple[str, ...] = ()  # a key's names if rows repeat without it, or a ratio's names before `per`
    may_be_blank: bool = False  # for a key: a blank cell is then None
    pools: bool = False  # for a key: `all` may be the only record of its animals, and so no total

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases, *self.last_resorts)

    @property
    def is_key(self) -> bool:
        return self.kind in ("label", "year", "date") or self.name == "day"

    @property
    def counts_animals(self) -> bool:
        return self.holds in ("animals", "class") or (self.kind == "count" and not self.is_key)

    @property
    def adds_up(self) -> bool:
        """Whether a row of totals would hold its sum."""
        return self.counts_animals or self.holds == "index"

    @property
    def error_of(self) -> tuple[str, ...]:
        """The roles that this may be the standard error of, as its names show."""
        return tuple(name.removesuffix("_se") for name in self.names if name.endswith("_se"))

    def takes(self, unit: Unit) -> bool:
        """Whether a column in this unit can be read for it."""
        if self.is_key or self.error_of:
            return self.is_key or unit.spread != "interval"
        return not unit.spread and not (self.counts_animals and self.holds != "class" and unit.is_part)


TOTAL = re.compile(
    r"(.*[ _(-])?(sub-?|grand)?totals?([ _(:*].*|\))?"
    r"|all( (ages|regions|units|years|zones|\w+ combined))?|sum|statewide",
    re.IGNORECASE,
)
TAG = re.compile(r"(tag|seal|registration|confirmation|animal|bird|record)(_?(id|no|nr|num|number|code))?")
_OF_AN_ERROR = re.compile(r"[(\[](s\.?[ed]\.?|standard (error|deviation)|lower|upper|[lu]c[li])[)\]]$")
REGION = Role(
    "region",
    "label",
    ("wmu", "wmd", "dmu", "gmu", "unit", "zone", "county", "district", "site", "management_unit", "section"),
    hints=("reach", "station", "stn", "stream", "river", "lake", "pond", "plot", "location", "hunt_area", "wma"),
)
YEAR = Role("year", "year", ("yr", "season", "season_year", "hunt_year", "period"))
HARVEST_NAMES = ("kill", "kills", "harvested", "total_harvest", "catch", "removed", "removals", "take", "animals")
EFFORT = Role(
    "effort",
    "amount",
    ("hunter_days", "hunterdays", "h_days", "days_hunted", "hunter_effort"),
    last_resorts=("hunters", "active_hunters"),
    holds="any",
)


def plain_name(header: str) -> str:
    """`Hunter Days` as `hunter_days`: the name by which formulas know a column."""
    return re.sub(r"[\W_]+", "_", header.lower()).strip("_")


def stem(header: str) -> str:
    """The plain name without a bracketed unit, as in `Area (km2)`."""
    return plain_name(re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", header))


def bare(header: str) -> str:
    """The plain name without any unit."""
    return stem(header) if unit_of(header).is_plain else stem(unit_of(header).rest.strip())


def find_header(grid: Grid, header: str) -> int:
    for same in (str.strip, plain_name):
        found = [i for i, name in enumerate(grid.names) if name and same(name) == same(header)]
        if len(found) > 1:
            choices = listing(grid.names[i] for i in found)
            raise InputError(f"{grid.source} has {len(found)} columns named '{header}'. Write one exactly: {choices}.")
        if found:
            return found[0]
    raise InputError(f"{grid.source}: {not_a_choice('column', header, filter(None, grid.names))}")


def count_known(roles: Sequence[Role], named: Sequence[str], cells: Sequence[str]) -> int:
    known = {name for role in roles for name in role.names} | set(map(stem, named))
    return len(known & {stem(cell) for cell in cells if 0 < len(cell) < 80})


def has_name(role: Role, header: str, names: Sequence[str] | None = None) -> bool:
    """Whether the header is one of the role's names, in a unit that suits it, whether or not that is in brackets."""
    unit, names = unit_of(header), role.names if names is None else names
    if not role.takes(unit) or (_OF_AN_ERROR.search(spaced(header)) and not role.error_of):
        return False
    if stem(header) in names:
        return True
    if role.is_key or (unit.is_part and role.holds not in ("class", "ratio", "share") and not role.error_of):
        return False
    bare = {plain_name(unit.rest), stem(unit.rest.strip())}
    return not unit.log and not bare.isdisjoint([*names, *(role.hints if unit.per and names == role.names else ())])


def _asked_for(grid: Grid, role: Role, text: str) -> list[int]:
    is_sum = "+" in text and text.strip().lower() not in map(str.lower, grid.header)
    if is_sum and role.kind not in ("count", "amount", "number"):
        raise InputError(f"'{text}' is a sum of columns, which {role.name} cannot be. Name one column.")
    found = [find_header(grid, part) for part in (text.split("+") if is_sum else [text])]
    if len(set(found)) < len(found):
        raise InputError(f"'{text}' names a column twice. Name each once.")
    return found


def only_column(grid: Grid, role: str, found: list[int]) -> list[int]:
    if len(found) > 1:
        headers = [grid.names[i] for i in found]
        raise InputError(
            f"{grid.source}: {role} could be any of the columns {listing(headers)}. "
            f'Choose with --column "{role}={headers[0]}".'
        )
    return found


def _recognised(grid: Grid, role: Role, assigned: Mapping[str, Sequence[int]]) -> list[int]:
    """The column with the role's own name, or else the only one with another of its names."""
    taken = {i for positions in assigned.values() for i in positions}
    free = [(i, header) for i, header in enumerate(grid.header) if i not in taken]
    estimates = [
        stem(unit_of(grid.header[assigned[name][0]]).rest.strip()) for name in role.error_of if name in assigned
    ]
    of_those = [form.format(name) for name in estimates[:1] for form in ("{}_se", "se_{}", "se_of_{}")]
    tiers = [(role.name,), role.aliases, role.last_resorts]
    found: list[int] = []
    for names in tiers:
        found = found or [i for i, header in free if stem(header) in names and has_name(role, header, names)]
    for names in (*tiers, role.names, tuple(of_those)):  # with a unit outside brackets
        found = found or [
            i
            for i, header in free
            if has_name(role, header, names) and any(is_numeric(row[i].rstrip("% ")) for _, row in grid.rows)
        ]
    return only_column(grid, role.name, [i for i in found if unit_of(grid.header[i]).is_plain] or found)


def lacking(source: str, roles: Sequence[str], header: Sequence[str]) -> InputError:
    unsuited = [name for name in header if unit_of(name).is_part and stem(unit_of(name).rest.strip()) in roles]
    return InputError(
        f"{source} has no {' or '.join(roles)} column. Its columns are: {listing(filter(None, header), 30)}. "
        + "".join(f"'{name}' is a rate or a share, not a number of animals. " for name in unsuited[:1])
        + f"Name the right one with --column {roles[0]}=HEADER."
    )


def assign_roles(
    grid: Grid, roles: Sequence[Role], asked: Mapping[str, str], extra: Sequence[str], remarks: list[str]
) -> dict[str, list[int]]:
    """The positions of each role's columns. Asking for an empty header switches a role off. `extra` may be asked for
    too, and are left to the caller."""
    by_name = {role.name: role for role in roles}
    for name in asked:
        require_choice("column role", name, [*by_name, *extra])
    assigned = {name: _asked_for(grid, by_name[name], text) for name, text in asked.items() if text and name in by_name}
    for name, (position, *_) in assigned.items():
        if grid.header.count(header := grid.header[position]) > 1:
            remarks.append(f"Several columns are headed '{header}'; {name} is column {position + 1}.")
    for role in roles:
        if role.name not in asked and (found := _recognised(grid, role, assigned)):
            assigned[role.name] = found
        if role.required and role.name not in assigned:
            raise lacking(grid.source, [role.name], grid.names)
    taken = {i for positions in assigned.values() for i in positions}
    for role in (role for role in roles if role.name not in assigned and role.name not in asked):
        if unsuited := [name for i, name in enumerate(grid.header) if i not in taken and stem(name) in role.names]:
            remarks.append(f"Column '{unsuited[0]}' was not taken as {role.name}, because of its unit.")
    return {role.name: assigned[role.name] for role in roles if role.name in assigned}
