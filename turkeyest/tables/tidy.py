"""From a file to a tidy table: one typed column for each role, and the rest as covariates."""

import collections
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.errors import InputError, listing, require_choice, rows_named
from turkeyest.files import PathLike
from turkeyest.tables import numbers
from turkeyest.tables.column import Column
from turkeyest.tables.dates import DATE_ORDERS, read_dates, read_years
from turkeyest.tables.grid import Grid, read_grid
from turkeyest.tables.schema import Role, assign_roles, count_known, find_header, lacking, plain_name
from turkeyest.tables.wide import YEARS, lengthened, year_columns

_TOTAL = re.compile(
    r"(.* )?(sub-?)?totals?( .*)?:?|all( (ages|regions|units|years|zones|\w+ combined))?|sum|statewide",
    re.IGNORECASE,
)
_LARGEST_AMOUNT = 1e15


@dataclass(frozen=True)
class Reading:
    """How to read a file, where its headers and its form do not say."""

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal not in (".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not '{self.decimal}'.")
        if self.date_order is not None:
            require_choice("date order", self.date_order, DATE_ORDERS)


@dataclass(frozen=True)
class Table:
    """Records in a model's own column names. The index of `frame` is each record's row in the file."""

    frame: pd.DataFrame
    source: str
    remarks: list[str]
    headers: Mapping[str, str] = field(default_factory=dict)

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


def _column(grid: Grid, position: int) -> Column:
    rows = [number for number, _ in grid.rows]
    return Column(grid.source, grid.header[position], rows, [cells[position] for _, cells in grid.rows])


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
        column = _column(grid, position)
        labels = {cell for cell in set(column.cells) if _TOTAL.fullmatch(cell)}
        if set(column.cells) - labels:
            totals.update(row for row, cell in zip(column.rows, column.cells, strict=True) if cell in labels)
    if len(totals) == len(grid.rows):
        raise InputError(f"{grid.source} holds only totals. Give the records that they add up.")
    if totals:
        remarks.append(f"Left out {rows_named(totals)}: totals of other rows.")
    return replace(grid, rows=[row for row in grid.rows if row[0] not in totals])


def _read_labels(column: Column, role: Role, remarks: list[str]) -> list[str]:
    """Text as it stands, with one spelling for labels that differ only in case."""
    column.refuse(lambda cell: not cell, f"is no {role.name}. Fill it in on every row.")
    commonest: dict[str, str] = {}
    for cell, _ in sorted(collections.Counter(column.cells).items(), key=lambda item: (-item[1], item[0])):
        commonest.setdefault(cell.lower(), cell)
    label = {cell: role.synonyms.get(cell.lower(), commonest[cell.lower()]) for cell in dict.fromkeys(column.cells)}
    if changed := [f"'{cell}' as '{new}'" for cell, new in label.items() if cell != new]:
        remarks.append(f"In column '{column.header}', read {listing(changed)}.")
    alike = collections.defaultdict(list)
    for name in dict.fromkeys(label.values()):
        alike[re.sub(r"\W|\b0+", "", unicodedata.normalize("NFKC", name).lower())].append(f"'{name}'")
    if twins := [" and ".join(names) for names in alike.values() if len(names) > 1]:
        remarks.append(f"In column '{column.header}', {listing(twins, 4)} look alike, but were kept apart.")
    return [label[cell] for cell in column.cells]


class _Cells:
    """Reads the columns of one grid, which share a decimal mark."""

    def __init__(self, grid: Grid, reading: Reading, numeric: Iterable[int], remarks: list[str]) -> None:
        self.grid, self.reading, self.remarks = grid, reading, remarks
        self.marks = numbers.marks_shown(_column(grid, position) for position in numeric)

    def numbers(self, column: Column, kind: str) -> np.ndarray:
        mark = self.reading.decimal or numbers.choose_mark(
            column, self.marks, self.grid.separator, kind == "count", self.remarks
        )
        values = numbers.read_numbers(column, mark)
        value = dict(zip(column.cells, values, strict=True))
        column.refuse(lambda cell: abs(value[cell]) > _LARGEST_AMOUNT, "is too large to be real. Correct it.")
        if kind != "number":
            column.refuse(lambda cell: value[cell] < 0, "is negative. Correct it, or leave it blank if unknown.")
        return values

    def role(self, role: Role, positions: Sequence[int]) -> Any:
        columns = [_column(self.grid, position) for position in positions]
        if role.kind == "label":
            return np.array(_read_labels(columns[0], role, self.remarks), dtype=object)
        if role.kind == "year":
            return np.array(read_years(columns[0], self.remarks))
        if role.kind == "date":
            return np.array(read_dates(columns[0], self.reading.date_order), dtype=object)
        return sum(self.numbers(column, role.kind) for column in columns)

    def covariate(self, position: int) -> np.ndarray:
        """Numbers if every cell is one; otherwise text, which is questioned only if a formula uses it."""
        column = _column(self.grid, position)
        if all(map(numbers.is_numeric, column.distinct())):
            try:
                return self.numbers(column, "number")
            except InputError as error:
                self.remarks.append(f"Kept a covariate as text: {error}")
        return np.array(column.cells, dtype=object)


def _from_wide(grid: Grid, reading: Reading, role: str, remarks: list[str]) -> tuple[Grid, Mapping[str, str]]:
    """If there is a column for each year, a row for each instead, with `role` for its values unless one is named."""
    if not (years := year_columns(grid.header)):
        return grid, reading.columns
    cells = _Cells(grid, reading, years, [])
    for position in years:  # while an error can still name the year's own column
        cells.numbers(_column(grid, position), "amount")
    asked = reading.columns if YEARS in reading.columns.values() else {role: YEARS, **reading.columns}
    remarks.append(
        f"There is a column for each of {len(years)} years. To give them another role, use --column ROLE={YEARS}."
    )
    return lengthened(grid, years), asked


def read_table(
    data: PathLike | pd.DataFrame, roles: Sequence[Role], reading: Reading, wide: str | None = None
) -> Table:
    """With `wide`, the table may have a column for each year, whose values then take that role."""
    remarks: list[str] = []
    named = [part for text in reading.columns.values() for part in text.split("+")] + list(reading.where)

    def score(cells: Sequence[str]) -> int:
        return count_known(roles, named, cells) + 2 * bool(wide and year_columns(cells))

    grid, asked = read_grid(data, score, reading.sheet, reading.encoding, remarks), reading.columns
    if wide:
        grid, asked = _from_wide(grid, reading, wide, remarks)
    assigned = assign_roles(grid, roles, asked)
    present = [role for role in roles if role.name in assigned]
    headers = {name: "+".join(grid.header[i] for i in positions) for name, positions in assigned.items()}
    remarks.append("Columns: " + ", ".join(f"{name} from '{header}'" for name, header in headers.items()) + ".")

    grid = _select(grid, reading.where, remarks)
    keys = [assigned[r.name][0] for r in present if r.kind in ("label", "year", "date") or r.name == "day"]
    grid = _without_totals(grid, keys, remarks)
    cells = _Cells(grid, reading, (i for i in range(len(grid.header)) if i not in keys), remarks)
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
        key=lambda label: ([part.zfill(20) for part in re.findall(r"\d+|\D+", label.lower())], label),
    )
