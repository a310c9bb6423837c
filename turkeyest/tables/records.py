"""How to read a file, and the tidy table that comes of it."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from turkeyest.core.checks import Check
from turkeyest.core.errors import InputError, require_choice, rows_named
from turkeyest.tables.dates import DATE_ORDERS
from turkeyest.tables.schema import TOTAL, Role, lacking
from turkeyest.tables.units import Unit

_OF_A_POPULATION = ("releases", "broods", "aged", "counts", "daily", "reporting_survey", "hunter_survey")
FILE_OPTIONS = ("effort_file", "composition_file", "harvest_file", "recoveries", "telemetry", *_OF_A_POPULATION)
_ONLY_WITH = {  # the role that gives an option its use
    "per_animal": "day",
    "per_sighting": "hens females",
    **dict.fromkeys(("effort_file", "effort_sheet"), "effort"),
    **dict.fromkeys(("composition_file", "composition_sheet"), "harvest_males surveyed"),
    **dict.fromkeys(("harvest_file", "harvest_sheet"), "harvest_males released"),
    **dict.fromkeys(("recoveries", "recoveries_sheet", "telemetry", "telemetry_sheet"), "released"),
    **dict.fromkeys(("harvest_of", "groups", "first_year"), "released"),
    **dict.fromkeys((*_OF_A_POPULATION, "species"), "aged"),
}


def _texts(given: Any) -> list[str]:
    return [str(item).strip() for item in (given if isinstance(given, list | tuple | set) else [given])]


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
    missing: Any = ()
    units: Mapping[str, str] = field(default_factory=dict)
    totals: Any = None
    per_sighting: bool = False
    composition_file: Any = None
    composition_sheet: str | None = None
    harvest_file: Any = None
    harvest_sheet: str | None = None
    recoveries: Any = None
    recoveries_sheet: str | None = None
    telemetry: Any = None
    telemetry_sheet: str | None = None
    harvest_of: str | None = None
    groups: Sequence[str] | None = None
    first_year: int | None = None
    releases: Any = None
    broods: Any = None
    aged: Any = None
    counts: Any = None
    daily: Any = None
    reporting_survey: Any = None
    hunter_survey: Any = None
    species: str | None = None

    @property
    def named_totals(self) -> list[str]:
        return [] if self.totals is None else [label for label in _texts(self.totals) if label.lower() != "none"]

    @property
    def marks(self) -> list[tuple[str | None, str]]:
        """Each mark for unknown, after the role that it is limited to, if any."""
        found = [re.fullmatch(r"(?:([a-z_]+)=)?(.*)", text, re.DOTALL) for text in _texts(self.missing)]
        return [(match[1], match[2]) for match in found if match]

    def for_roles(self, roles: Sequence[Role], **changes: Any) -> "Reading":
        """The options of one of a table's files, which holds only these roles."""
        names = {role.name for role in roles}
        names |= {"lower", "upper"} if any(role.error_of and role.name != "effort_se" for role in roles) else set()
        own: dict[str, Any] = {
            option: {k: v for k, v in getattr(self, option).items() if k in names} for option in ("columns", "units")
        }
        return replace(self, **own | changes)

    def require_use(self, roles: Sequence[Role]) -> None:
        """Refuse an option that this kind of table has no use for."""
        names = {role.name for role in roles}
        for option, needed in _ONLY_WITH.items():
            given = getattr(self, option)
            if given is not None and given is not False and names.isdisjoint(needed.split()):
                raise InputError(f"This kind of table has no use for --{option.replace('_', '-')}. Leave it out.")
        numeric = [role.name for role in roles if not role.is_key]
        for name in self.units:
            require_choice("role for --unit", name, numeric + ["lower", "upper"] * any(role.error_of for role in roles))
        for role, _ in self.marks:
            if role is not None:
                require_choice("role for --missing", role, numeric)

    @property
    def has_effort_file(self) -> bool:
        return self.effort_file is not None or self.effort_sheet is not None

    def __post_init__(self) -> None:
        if len(self.across) > 1 or any(isinstance(headers, str) or not headers for headers in self.across.values()):
            raise InputError("across takes one role with a list of its columns, as in --across age=Bulls,Cows.")
        for given, problem in (
            (self.units, 'units takes a role and the words of its unit, as in --unit "ratio=per 100".'),
            (self.columns, 'columns takes a role and its header, as in {"harvest": "Bulls+Cows"}.'),
        ):
            if not (isinstance(given, Mapping) and all(isinstance(text, str) for text in given.values())):
                raise InputError(problem)
        if isinstance(self.groups, str):
            raise InputError('Give groups as a list, such as ["adult", "young"].')
        if self.decimal is not None and self.decimal not in (".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not '{self.decimal}'.")
        if self.date_order is not None:
            require_choice("date order", self.date_order, DATE_ORDERS)


class Notes(NamedTuple):
    """What there is to say of a file before it is a table."""

    remarks: list[str]
    doubts: list[str]


class Doubt(NamedTuple):
    """Something in the records that is hard to believe, unless the fit has one of the settings `settled_by`."""

    text: str
    settled_by: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Table:
    """Records in a model's own column names. The index of `frame` is each record's row in the file."""

    frame: pd.DataFrame
    source: str
    remarks: list[str]
    headers: Mapping[str, str] = field(default_factory=dict)
    others: Mapping[str, str] = field(default_factory=dict)  # the covariates' headers
    doubts: list[Doubt] = field(default_factory=list)
    units: Mapping[str, Unit] = field(default_factory=dict)  # of the classes that are still ratios or shares
    dated: bool = False  # whether the years were taken from dates
    named: frozenset[str] = frozenset()  # the plain name of every header of the file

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

    def doubt(self, text: str, *settled_by: str) -> None:
        self.doubts.append(Doubt(text, settled_by))
        self.remarks.append(f"Warning: {text}")

    def question(self, odd: "pd.Series[bool]", column: str, problem: str, *settled_by: str) -> None:
        """Doubt the rows that `odd` picks, if any."""
        if odd.any():
            self.doubt(f"{self.name}, {self._place(odd.index[odd], column)}: {problem}", *settled_by)

    def plausibility(self, settings: Any = None) -> Check:
        """The verdict on the records themselves, which a fit keeps among its checks."""
        left = [d.text for d in self.doubts if all(getattr(settings, name, None) is None for name in d.settled_by)]
        fine = "No record looks like a total, a number in another unit, or a slip of the keys."
        return Check("plausibility", "warn" if left else "pass", " ".join(left) or fine)

    def _place(self, rows: Iterable[int], column: str) -> str:
        """Row 0 stands for a record that the file lacks, so it is not named."""
        own = [row for row in rows if row]
        return f"{rows_named(own)}, " * bool(own) + f"column '{self.headers.get(column, column)}'"

    def error(self, rows: Iterable[int], column: str, problem: str) -> InputError:
        return InputError(f"{self.source}, {self._place(rows, column)}: {problem}")

    @property
    def offered(self) -> list[str]:
        """The columns, by the names that `--column` and `--where` accept."""
        return [*self.headers.values(), *self.others.values()] or list(self.frame)

    def refuse(self, bad: "pd.Series[bool]", column: str, problem: str) -> None:
        """Raise if `bad` picks any rows."""
        if bad.any():
            raise self.error(bad.index[bad], column, problem)

    def require_one_of(self, *roles: str) -> None:
        if not set(roles) & set(self.frame):
            raise lacking(self.source, roles, self.offered)

    def sorted(self, keys: Sequence[str], roles: Sequence[Role]) -> "Table":
        """With the rows in the natural order of `keys`, and the roles' columns first."""
        frame, labels = self.frame, [role.name for role in roles if role.kind == "label" and role.name in keys]
        rank = {name: {label: i for i, label in enumerate(natural_order(frame[name]))} for name in labels}
        frame = frame.sort_values(list(keys), key=lambda c: c.map(rank[c.name]) if c.name in rank else c)
        first = [role.name for role in roles if role.name in frame]
        return replace(self, frame=frame[[*first, *frame.columns.drop(first)]])

    def require_unique(self, keys: Sequence[str], advice: str = "") -> None:
        repeated = self.frame[self.frame.duplicated(list(keys), keep=False)]
        if repeated.empty:
            return
        first = repeated[(repeated[list(keys)] == repeated[list(keys)].iloc[0]).all(axis=1)]
        own = first[first.index > 0]
        telling = [c for c in own if c in self.others and own[c].dtype == object and own[c].nunique() > 1]
        mend = "Add them up or remove the repeats"
        if telling:
            name = max(telling, key=lambda c: (own[c].nunique() == len(own), -self.frame[c].nunique()))
            label = next((cell for cell in own[name] if TOTAL.fullmatch(str(cell))), own[name].iloc[0])
            mend = f'They differ in {name}: keep one with --where "{self.others[name]}={label}"'
        raise InputError(
            f"{self.source}, {rows_named(own.index if len(own) else first.index)} are all "
            f"{', '.join(f'{k} {first[k].iloc[0]}' for k in keys)}; {len(repeated):,} rows repeat in this way. "
            f"{mend}, or name the column that tells them apart with --column.{advice}"
        )


def natural_order(labels: Iterable[str]) -> list[str]:
    """Distinct labels with 2 before 10."""
    return sorted(
        set(labels),
        key=lambda label: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.lower()), label),
    )
