"""Program MARK's recovery matrices.

    recovery matrix group=1;
    10 13  6;
       58 21;
    231 649;

Each row is a year's release, from its own first season on. The last row has the numbers released.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from turkeyest.core.errors import InputError, listing, require_whole
from turkeyest.tables.grid import Grid
from turkeyest.tables.marks.roles import AGE, SEX
from turkeyest.tables.records import Reading
from turkeyest.tables.rows import Row
from turkeyest.tables.text import decode, read_bytes

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_OPENING = re.compile(r"recovery\s+matrix(?:\s+group\s*=\s*(\d+))?", re.IGNORECASE)
_LABEL = re.compile(r"glabel\s*\(\s*(\d+)\s*\)\s*=(.*)", re.IGNORECASE | re.DOTALL)
_FILLERS = {"banded", "marked", "tagged", "as"}
_GROWN_MALES = {"tom", "toms", "gobbler", "gobblers"}


def is_inp(data: Any) -> bool:
    return isinstance(data, str | Path) and Path(data).suffix.lower() == ".inp"


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with the line on which it begins."""
    bare, line = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text), 1
    for statement in bare.split(";"):
        if statement.strip():
            yield line + statement[: -len(statement.lstrip())].count("\n"), " ".join(statement.split())
        line += statement.count("\n")


def _matrices(text: str, source: str) -> tuple[dict[int, list[Row]], dict[int, str]]:
    """By group: its rows of numbers, and any label."""
    matrices: dict[int, list[Row]] = {}
    labels, rows = {}, None
    for line, statement in _statements(text):
        if opening := _OPENING.fullmatch(statement):
            if (group := int(opening[1] or 1)) in matrices:
                raise InputError(f"{source}, row {line}: group {group} has a second matrix. Number each group once.")
            rows = matrices[group] = []
        elif label := _LABEL.fullmatch(statement):
            labels[int(label[1])] = label[2].strip()
        elif rows is not None and re.fullmatch(r"[0-9]{1,9}( [0-9]{1,9})*", statement):
            rows.append((line, statement.split()))
        elif rows is not None and re.match(r"[-\d.]|recovery", statement, re.IGNORECASE):
            raise InputError(
                f"{source}, row {line}: '{statement[:40]}' is not a row of whole numbers. Correct it, and end each row "
                "with a semicolon."
            )
    if not matrices:
        raise InputError(
            f"{source} has no line 'recovery matrix group=1;'. Of MARK's files only recovery matrices are read. Give "
            "encounter histories as a table with a row for each bird."
        )
    return dict(sorted(matrices.items())), labels


def _cells(rows: Sequence[Row], source: str, group: int) -> Iterator[tuple[int, int, str, int, str]]:
    """The line, the year of release from 0, the number released, the year of recovery and the number recovered."""
    if len(rows) < 2 or len(rows[-1][1]) != len(rows) - 1 or len(rows[0][1]) < len(rows) - 1:
        raise InputError(
            f"{source}{f', row {rows[-1][0]}' if rows else ''}: the matrix of group {group} must end with one number "
            f"released for each of its {max(len(rows) - 1, 0)} rows. Check that row, and that each has its semicolon."
        )
    years = len(rows[0][1])
    for year, ((line, counts), released) in enumerate(zip(rows, rows[-1][1], strict=False)):
        if len(counts) == years and not any(map(int, counts[:year])):
            counts = counts[year:]
        if len(counts) != years - year:
            raise InputError(
                f"{source}, row {line} has {len(counts)} numbers, and release {year + 1} of {years} years needs "
                f"{years - year}. Enter 0 for a year without recoveries."
            )
        for later, count in enumerate(counts, year):
            yield line, year, released, later, count


def _keys(label: str, source: str) -> dict[str, str]:
    """Any words that are neither an age nor a sex name the region. A gobbler is an adult unless a word says not."""
    found: dict[str, str] = {}
    implied: dict[str, str] = {}
    for word in re.findall(r"[^\s,/_()]+", label):
        pieces = word.lower().strip(".:'\"").split("-")
        if not all(len(piece) > 1 and piece in {*AGE.synonyms, *SEX.synonyms, *_FILLERS} for piece in pieces):
            found |= {"region": f"{found.get('region', '')} {word}".strip()} if any(pieces) else {}
            continue
        for piece, role in itertools.product(pieces, (AGE, SEX)):
            into = implied if role is AGE and piece in _GROWN_MALES else found
            if piece in role.synonyms and into.setdefault(role.name, role.synonyms[piece]) != role.synonyms[piece]:
                raise InputError(
                    f"{source}: the group '{label}' names more than one {role.name}. Give each group one, as in "
                    '--groups "adult male,young male".'
                )
    return implied | found


def _groups(numbers: Sequence[int], labels: dict[int, str], reading: Reading, source: str) -> list[dict[str, str]]:
    names = [labels.get(number, "") for number in numbers] if reading.groups is None else list(reading.groups)
    keys = [_keys(str(name), source) for name in names]
    distinct = len({tuple(sorted(own.items())) for own in keys}) == len(keys)
    if len(keys) != len(numbers) or not distinct or any(set(own) != set(keys[0]) for own in keys):
        raise InputError(
            f"{source} has {len(numbers)} group(s), and each needs a name of its own that gives the same of age, sex "
            'and region. Name them in order, as in --groups "adult male,young male".'
        )
    return keys


def read_inp(path: Any, reading: Reading, remarks: list[str]) -> Grid:
    """A row for each release and year of recovery."""
    source, first = str(path), 1 if reading.first_year is None else reading.first_year
    require_whole("first_year", first, 1, 2200)
    matrices, labels = _matrices(decode(read_bytes(Path(path)), source, reading.encoding, remarks), source)
    groups = _groups(list(matrices), labels, reading, source)
    names = list(groups[0])
    rows = [
        (line, [*(keys[name] for name in names), str(first + year), released, str(first + later), count])
        for (group, matrix), keys in zip(matrices.items(), groups, strict=True)
        for line, year, released, later, count in _cells(matrix, source, group)
    ]
    if names:
        described = (" ".join(f"{name} {keys[name]}" for name in names) for keys in groups)
        remarks.append(f"The groups of the recovery matrices are: {listing(described)}.")
    if reading.first_year is None:
        remarks.append("The years are numbered from 1. To name them, add --first-year YEAR.")
    return Grid(source, [*names, "year", "released", "recovery_year", "recovered"], rows, None)
