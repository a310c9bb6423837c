"""Levers that an agency can set, such as licences, days and tags, as the harvest that a model takes."""

import functools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.populations.links import AMOUNTS, DAYS, LICENCES, SUCCESS, TAGS, Column, Link
from turkeyest.populations.model import Input, Model
from turkeyest.simulator.monitoring import calm
from turkeyest.simulator.options import Draws, Population
from turkeyest.simulator.projection import with_derived
from turkeyest.simulator.rules import proportional
from turkeyest.simulator.seasons import Season, is_counted, lever_names, seasons, stated_inputs
from turkeyest.simulator.tags import ANTLERED, CountedHerd, Values, of_aged_herd

_ROUNDS, _FIRST_GUESS = 4, 1e-3  # of the search for the rate that gives a kill


def _spec(name: str, column: Column | None) -> Input:
    if column and column.levels:
        levels = {level: float(at) for at, level in enumerate(column.levels)}
        return Input(math.nan, f"{name} of the season", 0, len(levels) - 1, names=levels, whole=True)
    least = 0 if column is None or column.is_logged else -math.inf
    return Input(math.nan, name.replace("_", " "), least, 366 if name == DAYS else 1e12, names={"recent": math.nan})


def _expected(model: Model, p: Any) -> SimpleNamespace:
    """The shocks of a first year without luck, but for what is left of the last year's."""
    shocks = calm(model)
    for name, shock in model.shocks.items():
        if shock.after and shock.autocorrelation:
            setattr(shocks, name, np.exp(np.nan_to_num(getattr(p, shock.autocorrelation) * getattr(p, shock.after))))
    return shocks


def _hazard(rate: Any) -> Any:
    return -np.log1p(-np.minimum(rate, 1 - 1e-12))


@dataclass
class _Regulated:
    """One hunt whose regulations are in use. `fitted` has the columns whose slopes come from the records."""

    prefix: str
    season: Season
    link: Link
    fitted: dict[str, Column] = field(default_factory=dict)
    by_success: bool = False  # whether licences give the kill
    states_days: bool = False
    success: float = math.nan  # the median
    keeps_noise: bool = False


class Regulations:
    """For one population: the `specs` of the regulations that are `named`, and the `values` that their links need."""

    def __init__(self, population: Population, named: Collection[str], stated: Collection[str]) -> None:
        self.model, self._population, self._stated = population.model, population, stated
        self.levers = {name: key for name, key in lever_names(self.model, population._links).items() if name in named}
        self.specs = {name: spec for name, spec in stated_inputs(self.model).items() if name in named}
        self.specs = {name: spec for name, spec in self.specs.items() if name not in self.model.inputs}
        self.values: dict[str, Any] = {}
        self._hunts = [
            self._prepared(prefix, season)
            for prefix, season in seasons(self.model).items()
            if prefix + SUCCESS in self.specs
            or any(own == prefix or season.quota == "fall" for own, _ in self.levers.values())
        ]
        if is_counted(self.model) and ANTLERED + TAGS in self.levers:
            self._require_success(ANTLERED)
            self.specs[ANTLERED + TAGS] = _spec(ANTLERED + TAGS, None)

    @functools.cached_property
    def _counted_herd(self) -> CountedHerd:
        link, past = self._population._links.get(ANTLERED), self._population._past
        tags = link.columns[TAGS].last if link and TAGS in link.columns and not link.is_of_all else math.nan
        kill = float(np.median(past.kills["males"][:, -1])) if past and "males" in past.kills else math.nan
        return CountedHerd(self.model, "antlerless_ratio" in self._stated, tags, kill)

    def _from_fit(self, name: str, values: Any, meaning: str, link: Link) -> None:
        self.specs[name] = Input(None, meaning, -math.inf)
        self.values[name] = Draws(values, link.group, link.source, link.simulated)

    def _prepared(self, prefix: str, season: Season) -> _Regulated:
        link = self._population._links.get(prefix, Link({}))
        hunt = _Regulated(prefix, season, link, keeps_noise=season.noise in self._stated)
        used = [column for own, column in self.levers.values() if own == prefix]
        hunt.by_success = LICENCES in used and prefix + SUCCESS in self._stated
        hunt.states_days = f"{prefix}{DAYS}_slope" in self.specs
        for name in used:
            if prefix + name not in self.model.inputs:
                self.specs[prefix + name] = _spec(name, link.columns.get(name))
            if name == TAGS:
                self._require_success(prefix)
            elif not ((name == LICENCES and hunt.by_success) or (name == DAYS and hunt.states_days)):
                hunt.fitted[name] = self._fitted(hunt, name)
        if hunt.fitted and not hunt.by_success:  # the others stay as they last were
            lasting = {name: own for name, own in link.columns.items() if own.slopes is not None}
            lasting = {name: own for name, own in lasting.items() if name in (LICENCES, DAYS)}
            hunt.fitted |= {name: own for name, own in lasting.items() if not (name == DAYS and hunt.states_days)}
            self._from_fit(f"{prefix}linked_rate", link.rate, f"{season.rate} under the recent regulations", link)
            self._from_fit(f"{prefix}linked_sd", link.sd, "sd of that hazard between years, log scale", link)
        for name, column in hunt.fitted.items():
            assert column.slopes is not None
            for label, slopes in zip(_slope_names(prefix + name, column), column.slopes, strict=True):
                per = "for 1% more" if column.is_logged else "against the first" if column.levels else "for 1 more"
                self._from_fit(label, slopes, f"{'percent more' if column.is_logged else 'log'} hazard {per}", link)
        if hunt.states_days and DAYS in used and f"past_{prefix}{DAYS}" not in self.specs:
            if math.isnan(last := link.columns[DAYS].last_open if DAYS in link.columns else math.nan):
                raise InputError(f"{prefix}{DAYS}_slope needs the days that it starts from. Set past_{prefix}{DAYS}.")
            self.specs[f"past_{prefix}{DAYS}"] = replace(
                stated_inputs(self.model)[f"past_{prefix}{DAYS}"], default=last
            )
        return hunt

    def _require_success(self, prefix: str) -> None:
        if prefix + SUCCESS not in self.specs and prefix + TAGS not in self.model.inputs:
            raise InputError(
                f"{prefix}{TAGS} needs the kill for each tag, and the records have too few seasons with tags. "
                f"State it, as in {prefix}{SUCCESS} = {{ beta = [40, 60] }}, or add a column of past tags and fit "
                "again."
            )

    def _fitted(self, hunt: _Regulated, name: str) -> Column:
        column, prefix = hunt.link.columns.get(name), hunt.prefix
        if column and column.slopes is not None and not column.lacks:
            return column
        why = column.lacks if column else f"the records have no column {name} for this hunt"
        others = [key + name for key, link in self._population._links.items() if name in link.columns and key != prefix]
        each = column.kill_for_each if column else math.nan
        mend = {
            LICENCES: f"State it, as in {prefix}{SUCCESS} = {{ beta = [20, 80] }}."
            + f" The recent kill for each licence was {each:.2g}." * (each >= 0),
            DAYS: f"State it, as in past_{prefix}{DAYS} = 14 and {prefix}{DAYS}_slope = {{ uniform = [0.3, 0.8] }}.",
        }.get(name, f"Give each alternative its own {hunt.season.rate} instead.")
        other = f" For the other hunt, write {others[0]}." if others and not column else ""
        raise InputError(f"The link from {prefix}{name} to the harvest cannot be fitted: {why}. {mend}{other}")

    def settle_on(self, drawn: Mapping[str, np.ndarray], medians: Mapping[str, float], levers: Collection[str]) -> None:
        """Take the median success, at which a quota's tags are reckoned."""
        for hunt in self._hunts:
            hunt.success = medians.get(hunt.prefix + SUCCESS, math.nan)
            days_alone = hunt.states_days and hunt.prefix + DAYS in self.levers and not (hunt.by_success or hunt.fitted)
            if days_alone and hunt.season.rate not in levers and not drawn[hunt.season.rate].any():
                raise InputError(
                    f"{hunt.prefix}{DAYS} scales {hunt.season.rate}, which is 0 here. Set that to the rate of "
                    f"past_{hunt.prefix}{DAYS}, or give {hunt.prefix}{LICENCES} with {hunt.prefix}{SUCCESS}."
                )

    def require_one_way(self, set_here: Collection[str]) -> None:
        """Of the inputs that an alternative sets, with those that the user has set for all."""
        for hunt in self._hunts:
            own = [name for name, (prefix, _) in self.levers.items() if prefix == hunt.prefix and name in set_here]
            rates = {hunt.season.rate, hunt.season.quota, *["fall"] * (not hunt.prefix)} - set(own)
            setting = [name for name in own if not (name == hunt.prefix + DAYS and hunt.states_days)]
            others = sorted(rates & set(set_here)) if setting else []
            if hunt.prefix + TAGS in own and own[1:]:
                setting, others = [hunt.prefix + TAGS], [name for name in own if name != hunt.prefix + TAGS]
            if others:
                raise InputError(f"{setting[0]} and {others[0]} both set the harvest. Leave out one of the two.")

    def _rate_for(self, hunt: _Regulated, kill: np.ndarray, inputs: Values) -> np.ndarray:
        """At which the coming season, without its luck, would take that many."""
        rate, at = np.full((1, 1), _FIRST_GUESS), list(self.model.outputs).index(hunt.season.kill)
        for _ in range(_ROUNDS):
            p = SimpleNamespace(**with_derived(self.model, inputs | {hunt.season.rate: rate}))
            taken = self.model.step(self.model.start(p), p, _expected(self.model, p), proportional)[1][at]
            rate = np.minimum(rate * kill / (taken + 1e-100), 1.0)
        return rate

    def _by_rate(self, hunt: _Regulated, inputs: Values) -> Values:
        prefix, season = hunt.prefix, hunt.season
        given = {name: inputs[lever] for lever, (own, name) in self.levers.items() if own == prefix and name != TAGS}
        if not (given := {name: values for name, values in given.items() if not np.isnan(values).all()}):
            return {}
        found, rate, logs = {}, inputs[season.rate], np.zeros((1, 1))
        if is_linked := not hunt.by_success and bool(set(given) & set(hunt.fitted)):
            rate = inputs[f"{prefix}linked_rate"]
            found = {} if hunt.keeps_noise else {season.noise: inputs[f"{prefix}linked_sd"]}
        elif hunt.by_success and LICENCES in given:
            rate = self._rate_for(hunt, given[LICENCES] * inputs[prefix + SUCCESS], inputs)
        for name, column in hunt.fitted.items():
            if name in given or (is_linked and name in (LICENCES, DAYS)):
                last = np.array(column.last_open)
                terms, usual = column.terms(given.get(name, last)), column.usual if is_linked else column.terms(last)
                for slope, term, centre in zip(_slope_names(prefix + name, column), terms, usual, strict=True):
                    logs = logs + inputs[slope] * (term - centre)
        stays_closed = hunt.link.is_closed and not set(given) & set(AMOUNTS)
        factor = np.exp(np.minimum(logs, 50)) * (not stays_closed)
        if hunt.states_days and DAYS in given:
            factor = factor * (given[DAYS] / inputs[f"past_{prefix}{DAYS}"]) ** inputs[f"{prefix}{DAYS}_slope"]
        for name, values in given.items():
            factor = factor * (values > 0 if name not in hunt.fitted or hunt.fitted[name].is_logged else 1)
        return found | {season.rate: -np.expm1(-_hazard(rate) * factor)}

    def _by_quota(self, hunt: _Regulated, inputs: Values) -> Values:
        if hunt.by_success or not hunt.season.quota:
            return {}
        if is_counted(self.model):
            return self._counted_herd.quotas(inputs, hunt.success)
        known = hunt.prefix + SUCCESS in inputs
        return of_aged_herd(inputs, hunt.prefix, hunt.season.quota, hunt.success) if known else {}

    def applied(self, inputs: Values) -> Values:
        for hunt in reversed(self._hunts):  # the spring's kill comes first, and leaves fewer for the fall
            by_rate = self._by_rate(hunt, inputs)
            inputs = inputs | (by_rate or self._by_quota(hunt, inputs))
        return inputs


def _slope_names(lever: str, column: Column) -> list[str]:
    return [f"{lever}_slope" + f"_{at}" * bool(column.levels) for at in range(1, max(len(column.levels), 2))]
