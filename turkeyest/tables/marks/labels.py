"""Sexes, ages, seasons, months, rewards and fates in one spelling, and counts that are whole."""

import calendar
import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import rows_named
from turkeyest.core.estimates import ALL
from turkeyest.tables.marks.roles import (
    AGE,
    NAMED_AGES,
    POST_SEASON,
    PRE_SEASON,
    SEASON,
    SEASONS,
    SEX,
    SEXES,
    SURE_REWARD,
)
from turkeyest.tables.records import Table

_MONTHS = "january february march april may june july august september october november december"
_NO_REWARD, _REWARD = ("no", "n", "none", "false", "standard", "control"), ("yes", "y", "true", "reward")
_FATES = {
    "harvested": r"(legal(ly)? |hunter )?(harvest(ed)?|shot|hunt(ed|ing|er)?( kill)?)",
    "died_other": r"(found )?dead|died([ _]other)?|death|mortality|other|natural|(de)?predat\w+|disease|vehicle"
    r"|road ?kill|poach\w+|starv\w+|crippl\w+",
    "censored": r"(right.)?censor(ed)?|alive|survived|lost|missing|(radio |collar |transmitter )?(fail|dropp|slipp)\w+",
}


def _month(label: str) -> str | None:
    if number := re.fullmatch(r"\d{1,2}([.,]\d+)?(e\+\d\d?)?", label):
        value = float(number[0].replace(",", "."))
        return f"{value:g}" if value in range(1, 13) else None
    word = re.sub(r"[\W_]", "", label)
    named = [str(i) for i, name in enumerate(_MONTHS.split(), 1) if len(word) > 2 and name.startswith(word)]
    return named[0] if named else {"preseason": PRE_SEASON, "postseason": POST_SEASON}.get(word)


def is_before_spring(month: str) -> bool:
    """Whether birds that are banded then face the spring of their own year, whenever it opens."""
    return _month(month.lower()) in ("1", "2", "3", PRE_SEASON, POST_SEASON)


def _day(label: str) -> str | None:
    number = re.fullmatch(r"0?([1-9]|[12]\d|3[01])([.,]0+)?", label)
    return number[1] if number else None


def _reward(label: str) -> str | None:
    if amount := re.fullmatch(r"(?:us)?[$\u20ac\u00a3]? ?(\d{1,4})(?:[.,](\d\d?))? ?(?:[$\u20ac]|usd|dollars)?", label):
        return f"{float(f'{amount[1]}.{amount[2] or 0}'):g}"
    return "0" if label in _NO_REWARD else SURE_REWARD if label in _REWARD else None


def _age(label: str) -> str | None:
    if number := re.fullmatch(r"(\d{1,2})(?:[.,][05]0?)? ?(\+?)", label):
        return f"{int(number[1])}{number[2]}"
    return label if label in (*NAMED_AGES, ALL) else None


def _one_of(*choices: str) -> Callable[[str], str | None]:
    return lambda label: label if label in choices else None


_OR_LEAVE_OUT = "Correct it, or leave such rows out with --where."
_READERS: dict[str, tuple[Callable[[str], str | None], str]] = {
    "sex": (_one_of(*SEXES, ALL), f"is neither male nor female. {_OR_LEAVE_OUT}"),
    "age": (_age, f"is not juvenile, yearling, adult or a number such as 2 or 4+. {_OR_LEAVE_OUT}"),
    "season": (
        _one_of(*SEASONS, ALL),
        "is neither spring nor fall. Add any part of a season, such as a youth hunt, to the rest of it. "
        "If the column holds years, add --column season=",
    ),
    "month": (_month, "is no month. Write 1 to 12, its name, pre-season or post-season."),
    "release_day": (_day, "is no day of the month. Write 1 to 31, or ignore the column with --column release_day="),
    "reward": (_reward, "is no reward. Write its dollars, 0 for none, or yes."),
    "fate": (
        lambda label: next((fate for fate, words in _FATES.items() if re.fullmatch(words, label)), None),
        "is no fate that is known. Write harvested, died or alive.",
    ),
}


def as_text(values: Sequence[object] | pd.Series, index: pd.Index) -> pd.Series:
    return pd.Series(np.array(list(values), object), index, object)


def _word(label: str, name: str) -> str:
    """In plain letters, without the full stop of `Juv.`, and as its role spells it."""
    word = unicodedata.normalize("NFKC", label).lower().removesuffix(".")
    return next((role.synonyms.get(word, word) for role in (SEX, AGE, SEASON) if role.name == name), word)


def with_plain_labels(table: Table) -> Table:
    """A blank, where the role allows one, is an empty label."""
    frame = table.frame
    for name in (name for name in _READERS if name in table.headers):
        read, problem = _READERS[name]
        plain = {label: "" if label is None else read(_word(label, name)) for label in frame[name].unique()}
        if unknown := [label for label, found in plain.items() if found is None]:
            raise table.error(frame.index[frame[name] == unknown[0]], name, f"'{unknown[0]}' {problem}")
        frame[name] = as_text([plain[label] for label in frame[name]], frame.index)
    if "reward" in frame and set(frame["reward"]) == {"0", "1"}:
        frame["reward"] = frame["reward"].replace("1", SURE_REWARD)
        table.remarks.append(f"Column '{table.headers['reward']}' has only 0 and 1, so 1 was read as a reward band.")
    return table


def require_counts(table: Table, *names: str) -> None:
    for name in (name for name in names if name in table.frame):
        column = table.frame[name]
        table.refuse(column.isna(), name, "this is blank. Enter the number, 0 for none, or remove the row.")
        table.refuse(column % 1 > 0, name, "this must be a whole number of animals. Correct it.")


def summed(table: Table, keys: Sequence[str], counts: Sequence[str]) -> Table:
    """A row for each of `keys`, under the number of its first. Other columns stay only if they never differ in one."""
    frame, keys, counts = table.frame, list(keys), [name for name in counts if name in table.frame]
    groups = frame.reset_index().groupby(keys, sort=False, dropna=False)
    varying = [name for name in frame if name not in (*keys, *counts) and (groups[name].nunique() > 1).any()]
    result = groups.first().drop(columns=varying)
    result[counts] = groups[counts].sum(min_count=1)
    return replace(table, frame=result.reset_index().set_index("row"))


def _without_totals(table: Table, keys: Sequence[str], count: str) -> Table:
    """A row of `all` sexes, ages or seasons is a total if other rows hold its parts. Otherwise it pools them."""
    frame, pooling = table.frame, [key for key in ("sex", "age", "season") if key in keys]
    pooled, sums = (frame[pooling] == ALL).to_numpy(), np.full(len(frame), np.nan)
    for kind in sorted({tuple(row) for row in pooled if row.any()}, key=sum):
        by = [key for key in keys if key not in itertools.compress(pooling, kind)]
        own = (pooled == kind).all(axis=1)
        parts = frame[(pooled <= kind).all(axis=1) & ~own & np.isnan(sums)].groupby(by)[count].sum(min_count=1)
        sums[own] = frame.loc[own, by].merge(parts.reset_index(), how="left")[count].to_numpy(float)
    if (totals := ~np.isnan(sums)).any():
        table.remarks.append(f"Left out {rows_named(frame.index[totals])}: totals of other rows.")
        problem = "this total was left out, and is not the sum of its parts. Give either the total or all of them."
        table.question((frame[count] - sums).abs() > 0.02 * sums + 1, count, problem)
    return replace(table, frame=frame[~totals].copy())


def one_row_each(table: Table, keys: Sequence[str], counts: Sequence[str], ignored: Sequence[str]) -> Table:
    """Rows may repeat only where they differ in a column that the user has switched off."""
    table.require_unique([*keys, *ignored])
    table = (
        _without_totals(table, [*keys, *ignored], next(name for name in counts if name in table.frame))
        if counts
        else table
    )
    return summed(table, keys, counts) if ignored else table


def days_in(month: int) -> float:
    return 28.25 if month == 2 else calendar.monthrange(2001, month)[1]
