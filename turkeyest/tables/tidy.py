"""From a file to a tidy table: one typed column for each role, and the rest as covariates."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from turkeyest.errors import InputError, listing, require_choice, rows_named
from turkeyest.files import PathLike
from turkeyest.tables.cells import Cells, column_at
from turkeyest.tables.dates import DATE_ORDERS
from turkeyest.tables.grid import Grid, read_grid
from turkeyest.tables.schema import TOTAL, Role, assign_roles, count_known, find_header, lacking, plain_name
from turkeyest.tables.wide import from_wide, recognised


@dataclass(frozen=True)
class Reading:
    """How to read a file, where its headers and its form do not say."""

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    across: Mapping[str, Sequence[str]] = field(default_factory=dict)
    per_animal: bool = False
    effort_file: Any = None
    effort_sheet: str | None = None

    @property
    def has_effort_file(self) -> bool:
        return self.effort_file is not None or self.effort_sheet is not None

    def __post_init__(self) -> None:
        if len(self.across) > 1 or any(isinstance(headers, str) or not headers for headers in self.across.values()):
            raise InputError("across takes one role with a list of its columns, as in --across age=Bulls,Cows.")
        if self.decimal is not None and self.decimal not in (".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not '{self.decimal}'.")
        if self.date_order is not None:
            require_choice("date order", self.date_order, DATE_ORDERS)


@dataclass(frozen=True, repr=False)
class Table:
    """Records in a model's own column names. The index of `frame` is each record's row in the file."""

    frame: pd.DataFrame
    source: str
    remarks: list[str]
    headers: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return "\n".join([f"Records of {self.name}", *self.remarks, self.frame.to_string(max_rows=10)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(remark)}</li>" for remark in self.remarks)
        return f"<ul>{notes}</ul>{self.frame.to_html(max_rows=10)}"

    @property
    def name(self) -> str:
        """The source without its folders, which have no place in a report that is passed on."""
        return re.split(r"[/\\]", self.source)[-1]

    @property
    def simulated(self) -> bool:
        """Whether a `source` column calls any of the records simulated."""
        return "source" in self.frame and bool((self.frame["source"].astype(str).str.lower() == "simulated").any())

    def error(self, rows: Iterable[int], column: str, problem: str) -> InputError:
        return InputError(f"{self.source}, {rows_named(rows)}, column '{self.headers.get(column, column)}': {problem}")

    def refuse(self, bad: "pd.Series[bool]", column: str, problem: str) -> None:
        """Raise if `bad` picks any rows."""
        if bad.any():
            raise self.error(bad.index[bad], column, problem)

    def require_one_of(self, *roles: str) -> None:
        if not set(roles) & set(self.frame):
            raise lacking(self.source, roles, [self.headers.get(name, name) for name in self.frame])

    def sorted(self, keys: Sequence[str], roles: Sequence[Role]) -> "Table":
        """With the rows in the natural order of `keys`, and the roles' columns first."""
        frame, labels = self.frame, [role.name for role in roles if role.kind == "label" and role.name in keys]
        rank = {name: {label: i for i, label in enumerate(natural_order(frame[name]))} for name in labels}
        frame = frame.sort_values(list(keys), key=lambda c: c.map(rank[c.name]) if c.name in rank else c)
        first = [role.name for role in roles if role.name in frame]
        return replace(self, frame=frame[[*first, *frame.columns.drop(first)]])

    def require_unique(self, keys: Sequence[str]) -> None:
        repeated = self.frame[self.frame.duplicated(list(keys), keep=False)]
        if repeated.empty:
            return
        first = repeated[(repeated[list(keys)] == repeated[list(keys)].iloc[0]).all(axis=1)]
        telling = [c for c in first if c not in self.headers and first[c].nunique() > 1 and first[c].dtype == object]
        mend = "Add them up or remove the repeats"
        if telling:
            mend = f'They differ in {telling[0]}: keep one with --where "{telling[0]}={first[telling[0]].iloc[0]}"'
        raise InputError(
            f"{self.source}, {rows_named(first.index)} are all {', '.join(f'{k} {first[k].iloc[0]}' for k in keys)}; "
            f"{len(repeated):,} rows repeat in this way. {mend}, or name the column that tells them apart with "
            "--column."
        )


def _select(grid: Grid, where: Mapping[str, Any], remarks: list[str]) -> Grid:
    for header, wanted in where.items():
        position = find_header(grid, header)
        values = list(wanted) if isinstance(wanted, list | tuple | set | range) else [wanted]
        present = {cells[position].lower(): cells[position] for _, cells in grid.rows}
        keep = {str(value).strip().lower() for value in values}
        if absent := sorted(keep - set(present)):
            raise InputError(
                f"{grid.source}: no row has '{absent[0]}' in column '{header}'. "
                f"Its values are: {listing(present.values(), 20)}."
            )
        rows = [row for row in grid.rows if row[1][position].lower() in keep]
        remarks.append(f"Kept the {len(rows):,} of {len(grid.rows):,} rows where {header} is {listing(values)}.")
        grid = replace(grid, rows=rows)
    return grid


def _without_totals(grid: Grid, keys: Sequence[int], remarks: list[str]) -> Grid:
    """Leave out the rows that a key column calls a total, unless that is all the column holds."""
    totals: set[int] = set()
    for position in keys:
        column = column_at(grid, position)
        labels = {cell for cell in set(column.cells) if TOTAL.fullmatch(cell)}
        if set(column.cells) - labels:
            totals.update(row for row, cell in zip(column.rows, column.cells, strict=True) if cell in labels)
    if len(totals) == len(grid.rows):
        raise InputError(f"{grid.source} holds only totals. Give the records that they add up.")
    if totals:
        remarks.append(f"Left out {rows_named(totals)}: totals of other rows.")
    return replace(grid, rows=[row for row in grid.rows if row[0] not in totals])


def read_table(
    data: PathLike | pd.DataFrame,
    roles: Sequence[Role],
    reading: Reading,
    wide: str | None = None,
    second: bool = False,
) -> Table:
    """With `wide`, the table may have a column for each year, age or pass, whose values then take that role.

    A `second` file takes only those of `columns` and `where` that name a header of its own.
    """
    remarks: list[str] = []
    names = {role.name for role in roles}
    if (reading.has_effort_file and "effort" not in names) or (reading.per_animal and "day" not in names):
        raise InputError("This kind of table has no use for a second file of effort, or for a row per animal.")
    if reading.across and not wide:
        raise InputError("This kind of table needs a row for each year, so --across has no use. Leave it out.")
    named = [part for text in reading.columns.values() for part in text.split("+")] + list(reading.where)
    named += [header for headers in reading.across.values() for header in headers]

    def score(cells: Sequence[str]) -> int:
        return count_known(roles, named, cells) + 2 * bool(wide and recognised(cells, roles, wide, {}))

    grid = read_grid(data, score, reading.sheet, reading.encoding, remarks)
    if second:
        own = {*map(plain_name, grid.header), ""}
        chosen = {role: text for role, text in reading.columns.items() if role == wide or plain_name(text) in own}
        reading = replace(
            reading, columns=chosen, where={h: v for h, v in reading.where.items() if plain_name(h) in own}
        )
    grid, asked = from_wide(grid, roles, reading, wide, remarks) if wide else (grid, reading.columns)
    assigned = assign_roles(grid, roles, asked)
    present = [role for role in roles if role.name in assigned]
    headers = {name: "+".join(grid.header[i] for i in positions) for name, positions in assigned.items()}
    remarks.append("Columns: " + ", ".join(f"{name} from '{header}'" for name, header in headers.items()) + ".")

    grid = _select(grid, reading.where, remarks)
    keys = [assigned[r.name][0] for r in present if r.kind in ("label", "year", "date") or r.name == "day"]
    grid = _without_totals(grid, keys, remarks)
    cells = Cells(grid, reading, (i for i in range(len(grid.header)) if i not in keys), remarks)
    columns = {role.name: cells.role(role, assigned[role.name]) for role in present}

    used = {i for positions in assigned.values() for i in positions}
    reserved, covariates = {"row", *(role.name for role in roles)}, []
    for position, header in enumerate(grid.header):
        if position in used or not any(row[position] for _, row in grid.rows):
            continue
        if not (name := plain_name(header)):
            remarks.append(f"Left out column {position + 1}, which has no name.")
            continue
        while name in reserved or name in columns:
            name += "_other"
        columns[name] = cells.covariate(position)
        covariates.append(name)
    if covariates:
        remarks.append(f"Other columns, used only where a formula names them: {listing(covariates, 30)}.")
    index = pd.Index([number for number, _ in grid.rows], name="row")
    frame = pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()}).set_axis(
        index
    )
    return Table(frame, grid.source, remarks, headers)


def natural_order(labels: Iterable[str]) -> list[str]:
    """Distinct labels with 2 before 10."""
    return sorted(
        set(labels),
        key=lambda label: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.lower()), label),
    )
