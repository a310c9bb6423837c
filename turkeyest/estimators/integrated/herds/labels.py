"""The words by which records name a herd's classes: `antlerless`, `cow`, `2.5`, `4+`, `yearling bucks`.

A sex becomes `female`, `male`, `antlered`, `antlerless`, `all` or `unknown`. An age becomes whole years, as `2`, `2-4`
or `2+`; or `all` or `unknown`.
"""

import collections
import functools
import itertools
import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL
from turkeyest.populations.herd_cycle import ADULT, ANTLERED, ANTLERLESS, FEMALE, MALE, Cycle
from turkeyest.tables.marks.labels import as_text
from turkeyest.tables.records import Table

UNKNOWN = "unknown"
Covered = frozenset[tuple[int, str]]
_OLDEST = 100
_APART = ("region", "year", "season")  # which may each have their own classes
_HEAPED = 10  # animals of the highest age, which show that it holds the older ones
_BUCK, _BOAR, _DOE = "buck", "boar", "doe"  # with no age beside them, these may mean the grown ones


class Named(NamedTuple):
    sex: str | None = None
    age: str | None = None


_WORDS = {
    word: meaning
    for words, meaning in {
        "f female females": Named(FEMALE),
        "m male males": Named(MALE),
        "doe does cow cows hind hinds sow sows": Named(_DOE),
        "buck bucks bull bulls stag stags": Named(_BUCK),
        "boar boars": Named(_BOAR),
        ANTLERED: Named(ANTLERED),
        ANTLERLESS: Named(ANTLERLESS),
        "fawn fawns calf calves cub cubs young juvenile juveniles juv yoy coy": Named(age="0"),
        "spike spikes": Named(MALE, "1"),
        "button": Named(MALE, "0"),
        "yearling yearlings yrlg": Named(age="1"),
        "adult adults ad": Named(age=ADULT),
        "unknown unk unaged unclassified unsexed u": Named(age=UNKNOWN),
        "all both either total": Named(),
    }.items()
    for word in words.split()
}
_FILLERS = {"age", "ages", "aged", "x", "y", "yr", "yrs", "year", "years", "old", "class", "sex", "n", "of"}
_AGE = r"(\d{1,2})(?:[.,][05]0?|\s?1/2)?"
_SPAN = re.compile(
    rf"(?<![\d.,])(>=|\u2265)?\s*{_AGE}(?:\s*(?:-|\u2013|to)\s*{_AGE}|\s*(\+|_?plus|(?:and|or) older))?(?![\d.,])"
)


def named(text: str, fillers: Collection[str] = ()) -> Named | None:
    """The class that a label or a header names, if all its words are known."""
    text, found = unicodedata.normalize("NFKC", text.replace("\u00bd", ".5")).lower().removesuffix("."), []
    text = re.sub(r"(?<=[a-z])\.", " ", text)
    if span := _SPAN.search(text):
        at_least, first, last, older = span.groups()
        if last and int(last) <= int(first):
            return None
        found.append(Named(age=f"{int(first)}{'+' if at_least or older else f'-{int(last)}' if last else ''}"))
        text = f"{text[: span.start()]} {text[span.end() :]}"
    for word in re.findall(r"[^\s_()/:,]+", re.sub(r"(?<=[a-z])-", " ", text)):
        if word in _WORDS:
            found.append(_WORDS[word])
        elif word not in _FILLERS and word not in fillers:
            return None
    return _together(*found) if found else None


def has_class_word(header: str) -> bool:
    words = re.findall(r"[a-z]{3,}", header.lower())
    return any(_WORDS.get(word, Named()) != Named() for word in words)


def _together(*parts: Named) -> Named | None:
    sexes, ages = ({part[i] for part in parts} - {None} for i in range(2))
    if sexes == {ANTLERLESS, _BUCK} and not ages:
        return Named(MALE, "0")
    for wide, narrow in ((MALE, ANTLERED), (_BUCK, ANTLERED), (_BUCK, MALE), (_BOAR, MALE), (ANTLERLESS, _DOE)):
        sexes -= {wide} if narrow in sexes else set()
    return Named(next(iter(sexes), None), next(iter(ages), None)) if len(sexes) < 2 and len(ages) < 2 else None


def _of_column(table: Table, key: str) -> list[Named]:
    if key not in table.frame:
        return [Named()] * len(table.frame)
    column = table.frame[key]
    meant = {label: named(label) for label in column.unique()}
    for label, found in meant.items():
        if found is None:
            kinds = "male, female, antlered or antlerless" if key == "sex" else "young, yearling, adult, 2, 2-4 or 4+"
            problem = f"'{label}' is no {key} that is known. Write {kinds}; or all, or unknown."
            raise table.error(column.index[column == label], key, problem)
        if key == "sex" and found == Named(age=UNKNOWN):
            meant[label] = Named(UNKNOWN)
    return [meant[label] or Named() for label in column]


def span_of(age: str) -> tuple[int, float]:
    """The first and the last age of a plain label."""
    if age in (ALL, UNKNOWN):
        return 0, math.inf
    first, _, last = age.rstrip("+").partition("-")
    return int(first), math.inf if age.endswith("+") else int(last or first)


@functools.cache
def covered(sex: str, age: str) -> Covered:
    """Each age and sex that plain labels cover."""
    first, last = span_of(age)
    every = ((own, of) for own in range(first, int(min(last, _OLDEST)) + 1) for of in (FEMALE, MALE))
    if sex in (ANTLERED, ANTLERLESS):
        return frozenset((own, of) for own, of in every if (of == MALE and own > 0) == (sex == ANTLERED))
    return frozenset((own, of) for own, of in every if sex in (of, ALL, UNKNOWN))


def projected(cycle: Cycle, groups: Sequence[str]) -> Cycle:
    """Given the runs of ages that share their rates: the oldest need not be followed age by age into the future."""
    return replace(cycle, oldest=max(span_of(groups[-1])[0], cycle.first_breeding, cycle.youngest + 1))


def plain_labels(own: Named, every: Collection[Named]) -> tuple[str, str]:
    """What a word means depends on which others the file has: an adult is whatever its younger classes leave."""
    sex, age = own.sex or ALL, own.age or ALL
    plain = {_BUCK: MALE, _BOAR: MALE, _DOE: FEMALE, ANTLERED: MALE, ANTLERLESS: FEMALE}
    if sex == _BUCK and age == ALL:
        aged = {other for other in every if other.sex in (MALE, _BUCK) and other.age not in (None, "0", UNKNOWN)}
        return (MALE, "2+") if aged == {_WORDS["spike"]} else (ANTLERED, ALL)
    alike = [o for o in every if not own.sex or not o.sex or plain.get(o.sex, o.sex) == plain.get(sex, sex)]
    # Cows beside calves are the older females. So are females, if the calves have no sex and they have no ages.
    young = [o for o in alike if o.age == "0" and (sex in (_DOE, _BOAR) or not o.sex)]
    if (
        sex in (_DOE, _BOAR, FEMALE, MALE)
        and age == ALL
        and young
        and all(o.age in (None, "0", UNKNOWN) for o in alike)
    ):
        age = "1+"
    if age == ADULT:
        ends = [span_of(other.age)[1] for other in alike if other.age not in (None, ADULT) and other.age]
        age = f"{int(max([0, *filter(math.isfinite, ends)])) + 1}+"
    return sex if sex in (ANTLERED, ANTLERLESS) else plain.get(sex, sex), age


def _pooling_oldest(table: Table, measure: str) -> None:
    """Each sex's highest age takes in all above it. So does that of a region, a year or a season, if many have it."""
    frame = table.frame
    first, last = (frame["age"].map(lambda age, i=i: span_of(age)[i]).astype(float) for i in range(2))
    last, sex = last.mask(frame["age"].isin([ALL, UNKNOWN])), frame["sex"].replace({ANTLERED: MALE, ANTLERLESS: FEMALE})
    is_top, keys = last == last.groupby(sex).transform("max"), [key for key in _APART if key in frame]
    for chosen in (own for size in range(len(keys)) for own in itertools.combinations(keys, size + 1)):
        groups = [sex, *(frame[key] for key in chosen)]
        is_highest = last == last.groupby(groups).transform("max")
        is_top |= is_highest & (frame[measure].where(is_highest).groupby(groups).transform("sum") >= _HEAPED)
    is_top &= last.between(2, _OLDEST) & (last.groupby(sex).transform("nunique") > 1)
    is_top &= (frame["sex"] != UNKNOWN) | (last == last.max())
    if is_top.any():
        tops = listing(frame["age"][is_top].unique())
        frame["age"] = frame["age"].mask(is_top, first.astype(int).astype(str).astype(object) + "+")
        table.remarks.append(f"The highest age, {tops}, is taken to hold all older animals too.")


def with_classes(table: Table, measure: str | None = None, per_animal: bool = False) -> Table:
    """With a plain sex and age on every row. If a `measure` counts its animals, the highest age is pooled.

    Among single animals that were aged in years, an adult is any of 2 or more.
    """
    frame = table.frame
    joined = [_together(*pair) for pair in zip(_of_column(table, "sex"), _of_column(table, "age"), strict=True)]
    if odd := [row for row, found in zip(frame.index, joined, strict=True) if found is None]:
        raise table.error(odd, "age", "this contradicts the row's sex. Correct one of the two.")
    keys = frame[[key for key in _APART if key in frame and not per_animal]].assign(one=0).itertuples(index=False)
    classes = list(zip(keys, (found or Named() for found in joined), strict=True))
    beside: dict[object, set[Named]] = collections.defaultdict(set)
    every = {own for _, own in classes}
    for key, own in set(classes):
        beside[key] |= {own} if not per_animal or own.age in ("0", "1") else set()
    plain = {(key, own): plain_labels(own, beside[key] if own.age == ADULT else every) for key, own in set(classes)}
    if adults := sorted({age for (_, own), (_, age) in plain.items() if own.age == ADULT}):
        table.remarks.append(f"An adult is read as aged {' or '.join(adults)}, by the younger classes beside it.")
    for i, key in enumerate(("sex", "age")):
        frame[key] = as_text([plain[own][i] for own in classes], frame.index)
    if measure:
        _pooling_oldest(table, measure)
    return table
