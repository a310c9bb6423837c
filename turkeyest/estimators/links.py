"""From a fit's harvest rates, and the regulations beside them in its records, to the link between the two."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from turkeyest.core.errors import rows_named
from turkeyest.core.estimates import ALL
from turkeyest.estimators.regression import Line, regressed
from turkeyest.inference.fit import Fit
from turkeyest.inference.formula import Formula
from turkeyest.populations.links import AMOUNTS, DAYS, EFFORT, LICENCES, TAGS, Column, Link

_HEADERS = {
    LICENCES: (LICENCES, "licenses", "licences_sold", "licenses_sold", "permits"),
    DAYS: (DAYS, "season_length"),
    TAGS: (TAGS, "tags_issued", "quota", "permits"),
}
_KEYS = {"region", "year", "season", "sex", "age", "bag", "stage", "class", "day", "weekday"}
_RECENT = 5  # open seasons
_MOST_ERROR, _LEAST_SLOPE = 0.5, 0.05  # of an amount's slope, which is 1 if the hazard is in proportion to it


@dataclass(frozen=True, eq=False)
class Hunting:
    """One hunt of one region: its `rates` and `kills` as (draw, year), with a rate of 0 where it was closed."""

    years: np.ndarray
    rates: np.ndarray
    kills: np.ndarray


@dataclass(frozen=True, eq=False)
class _Values:
    """A column, as (region, year)."""

    values: np.ndarray
    is_logged: bool
    levels: tuple[str, ...] = ()
    lacks: str = ""

    @property
    def blank(self) -> Column:
        return Column(math.nan, math.nan, (math.nan, math.nan), self.is_logged, self.levels, lacks=self.lacks)


def _values(rows: pd.DataFrame, header: str, name: str, function: str | None, cells: pd.MultiIndex) -> _Values:
    rows = rows[rows[header].notna() & (rows[header] != "")]
    numbers, levels, lacks = pd.to_numeric(rows[header], errors="coerce").astype(float), tuple[str, ...](), ""
    if name not in AMOUNTS and (function == "factor" or numbers.isna().any()):
        labels = rows[header].map(lambda cell: cell if isinstance(cell, str) else f"{cell:g}")
        levels = tuple(sorted(set(labels)))
        numbers = labels.map(levels.index).astype(float)
    elif (bad := numbers.isna() | ((numbers < 0) & (name in AMOUNTS))).any():
        lacks = f"column '{header}' is no number of 0 or more in {rows_named(rows.index[bad])}"
    groups = numbers.groupby([rows["region"].astype(str), rows["year"].astype(int)])
    if not lacks and (mixed := groups.transform("nunique") > 1).any():
        lacks = f"column '{header}' differs between {rows_named(rows.index[mixed][:6])}, which are of one hunt"
    values = groups.first().reindex(cells).to_numpy(float).reshape(cells.levshape) if len(rows) else None
    values = np.full(cells.levshape, math.nan) if lacks or values is None else values
    return _Values(values, name in AMOUNTS or function == "log", levels, lacks)


def _is_daily(rows: pd.DataFrame) -> bool:
    return "day" in rows and bool(rows["day"].notna().any())


def _headers(rows: pd.DataFrame, formula: Formula, has_tags: bool) -> dict[str, str]:
    """The column behind each lever. Effort follows from licences and days, so it is a lever only without them."""
    there = [name for name in rows if rows[name].notna().any()]
    found: dict[str, str] = {}
    for name in (TAGS,) * has_tags + (LICENCES, DAYS):
        if header := next((one for one in _HEADERS[name] if one in there and one not in found.values()), None):
            found[name] = header
    if EFFORT in there and not {LICENCES, DAYS} & set(found) and not _is_daily(rows):
        found[EFFORT] = EFFORT
    named = (variable.column for term in formula.fixed for variable in term)
    return found | {name: name for name in named if name in there and name not in {*_KEYS, *AMOUNTS, *found.values()}}


class _Hunt:
    """One hunt in all the regions, of which any one, or their sum, can then be linked."""

    def __init__(self, fit: Fit, rows: pd.DataFrame, formula: Formula, each: Sequence[Hunting], tags: bool) -> None:
        self.regions, headers = fit.regions, _headers(rows, formula, tags)
        self.columns, self.slopes = dict[str, _Values](), dict[str, np.ndarray]()
        self.line: Line | None = None
        self.stray: Line | None = None
        self.years = each[0].years
        source = (
            f"the regulations of {self.years[0]} to {self.years[-1]}, in the {fit.kind} fit to {fit.about('source')}"
        )
        self.blank = Link({}, fit.kind, source, fit.simulated)
        self.is_open = np.array([(own.rates > 0).all(axis=0) for own in each])
        self.kills = np.array([np.median(own.kills, axis=0) for own in each])
        cells = pd.MultiIndex.from_product([self.regions, self.years])
        functions = {variable.column: variable.function for term in formula.fixed for variable in term}
        for name, header in headers.items():
            self.columns[name] = _values(rows, header, name, functions.get(header), cells)
        self.unseen = [name for name in (LICENCES, DAYS) if name in headers and headers[name] not in functions]
        self.unseen *= not (EFFORT in rows and rows[EFFORT].notna().any())
        self._fit_slopes(each)
        if TAGS in self.columns:
            at = np.nonzero((self.columns[TAGS].values > 0) & (self.kills >= 1))
            logs = _per_tag(np.array([own.kills.T for own in each])[at], self.columns[TAGS].values[at][:, None])
            self.stray = regressed(logs, np.empty((len(logs), 0)), *at) if len(logs) else None

    def _fit_slopes(self, each: Sequence[Hunting]) -> None:
        varied = {}
        for name, own in self.columns.items():
            values = np.where(self.is_open & ~(own.is_logged & (own.values <= 0)), own.values, math.nan)
            spans = pd.DataFrame(values.T).nunique().to_numpy()
            if name != TAGS and not own.lacks and (spans > 1).any():
                varied[name] = np.stack(own.blank.terms(values), axis=-1)
        if not varied:
            return
        terms = np.concatenate(list(varied.values()), axis=-1)
        at = np.nonzero(np.isfinite(terms).all(axis=-1))
        logs = np.array([_log_hazard(each[r].rates[:, t]) for r, t in zip(*at, strict=True)])
        self.line = regressed(logs, terms[at], *at) if len(logs) else None
        ends = np.cumsum([own.shape[-1] for own in varied.values()])[:-1]
        parts: list[np.ndarray] = np.split(self.line.slopes, ends) if self.line else []
        for name, slopes in zip(varied, parts, strict=False):
            if name in AMOUNTS and slopes.std() > _MOST_ERROR:
                self.columns[name] = replace(self.columns[name], lacks=f"{name} varied too little in the records")
            elif name in AMOUNTS and np.median(slopes) < 2 * _LEAST_SLOPE:
                self.columns[name] = replace(
                    self.columns[name], lacks=f"the rate did not rise with {name} in the records"
                )
            self.slopes[name] = np.maximum(slopes, _LEAST_SLOPE) if name in AMOUNTS else slopes
        for name in varied if self.line is None else ():
            why = "too few seasons" + ", or the columns always changed together," * (len(varied) > 1)
            self.columns[name] = replace(self.columns[name], lacks=f"the records have {why} to show what {name} does")

    def _series(self, name: str, region: str) -> np.ndarray:
        """By year. Licences and tags are summed over the regions, and any other column is weighted by their kills."""
        own = self.columns[name]
        values = np.where(self.is_open | (name not in AMOUNTS), own.values, 0.0)
        if region != ALL or len(self.regions) == 1:
            return np.asarray(values[self.regions.index(region) if region != ALL else 0])
        if name in (LICENCES, TAGS, EFFORT):
            return np.asarray(values.sum(axis=0))
        if own.levels:
            return np.where(np.ptp(values, axis=0) == 0, values[0], math.nan)
        weights = self.kills * self.is_open + 1e-12
        return np.round((values * weights).sum(axis=0) / weights.sum(axis=0), 6)

    def link(self, region: str, own: Hunting) -> Link:
        rng, is_open, columns = (
            np.random.default_rng([1, [ALL, *self.regions].index(region)]),
            np.asarray(own.rates.all(axis=0)),
            {},
        )
        series = {name: self._series(name, region) for name in self.columns}
        known = {
            name: is_open & (row > (0 if self.columns[name].is_logged else -np.inf)) for name, row in series.items()
        }
        recent = np.flatnonzero(np.all([is_open, *(known[name] for name in self.slopes)], axis=0))[-_RECENT:]
        for name, row in series.items():
            column, seen = replace(self.columns[name].blank, last=float(row[-1])), row[known[name]]
            if seen.size:
                column = replace(column, last_open=float(seen[-1]), seen=(float(seen.min()), float(seen.max())))
            if seen.size and name in (LICENCES, TAGS):
                at = np.flatnonzero(known[name])[-_RECENT:]
                column = replace(column, kill_for_each=float(np.median(own.kills[:, at] / row[at])))
            if name in self.slopes and recent.size:
                usual = np.array([term.mean() for term in column.terms(row[recent])])
                column = replace(column, slopes=self.slopes[name], usual=usual, doubt=_UNSEEN * (name in self.unseen))
            elif not column.lacks:
                never = "this region has no open season with" if name in self.slopes else "no region's records vary in"
                column = replace(column, lacks=f"{never} {name}")
            columns[name] = column
        found = replace(self.blank, columns=columns, is_closed=not is_open[-1])
        if self.line and recent.size:
            level = _mean_of(_log_hazard(own.rates[:, recent]), self.line.sd, rng)
            found = replace(found, rate=-np.expm1(-np.exp(level)), sd=self.line.sd)
        if self.stray and (at := np.flatnonzero(known[TAGS])[-_RECENT:]).size:
            success = np.exp(_mean_of(_per_tag(own.kills[:, at], series[TAGS][at]), self.stray.sd, rng))
            found = replace(found, success=success, stray=self.stray.sd)
        return found


_UNSEEN = (
    "The fit itself had neither that column nor effort, so it took part of each change in hunting for a change in the "
    "animals, and the link may be too weak. Name the column in the harvest-rate formula, and fit again."
)


def _log_hazard(rates: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-np.minimum(rates, 1 - 1e-9)))


def _per_tag(kills: np.ndarray, tags: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(kills, 0.5) / tags)


def _mean_of(logs: np.ndarray, sd: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With the error that so few seasons leave."""
    return np.asarray(logs.mean(axis=1) + sd / np.sqrt(logs.shape[1]) * rng.standard_normal(sd.size))


def linked(
    fit: Fit,
    region: str,
    rows: Callable[[], Mapping[str, pd.DataFrame]],
    formula: str | None,
    hunts: Callable[[str], Mapping[str, Hunting]],
    own: Mapping[str, Hunting],
    has_tags: bool = False,
) -> dict[str, Link]:
    """For the `region`, whose hunts are its `own`. Those and their `rows` go by the prefix of their levers.

    The regression is made once for a fit and its last year, and then serves every region.
    """

    def made() -> dict[str, _Hunt]:
        parsed, by_hunt = Formula.parse(formula or "~ 1"), rows()
        wanted = [prefix for prefix, part in by_hunt.items() if _headers(part, parsed, has_tags)]
        each = [{prefix: found[prefix] for prefix in wanted} for found in map(hunts, fit.regions * bool(wanted))]
        return {key: _Hunt(fit, by_hunt[key], parsed, [one[key] for one in each], has_tags) for key in wanted}

    found = fit._once(f"links to {next(iter(own.values())).years[-1]}", made)
    return {prefix: hunt.link(region, own[prefix]) for prefix, hunt in found.items()}
