"""A unit's past and future in calendar years, draw by draw, so that units can be added up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from turkeyest.advice.words import Range
from turkeyest.decision.question import Question
from turkeyest.populations.history import Past
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.projection import Projection
from turkeyest.simulator.randomness import BLOCK
from turkeyest.simulator.stacking import stacked

SPRING = "spring"
QUANTILES = {"lower": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "upper": 0.975}
_MOST_YEARS, _MOST_DRAWS, _MOST_VALUES = 30, 4000, 6_000_000
_FEWEST_YEARS = 3  # of a trend


@dataclass(frozen=True)
class Series:
    """`draws` end in (year, draw)."""

    years: np.ndarray
    draws: np.ndarray

    def __add__(self, other: "Series") -> "Series":
        """In the years that both have."""
        years, ours, theirs = np.intersect1d(self.years, other.years, return_indices=True)
        return Series(years, self.draws[..., ours, :] + other.draws[..., theirs, :])

    def fan(self) -> "Fan":
        ordered = np.sort(self.draws)
        at = np.round(np.array(list(QUANTILES.values())) * (ordered.shape[-1] - 1)).astype(int)
        return Fan(self.years, ordered[..., at].astype(float))

    def trend(self, span: int) -> "Trend | None":
        """The least-squares slope of the log numbers in each draw, over the last years."""
        at = self.years > self.years.max(initial=0) - span
        if at.sum() < _FEWEST_YEARS:
            at = np.arange(self.years.size) >= self.years.size - _FEWEST_YEARS
        if at.sum() < _FEWEST_YEARS:
            return None
        centred, sizes = self.years[at] - self.years[at].mean(), self.draws[at]
        logs = np.log(np.maximum(sizes, min(0.5, 1e-3 * float(sizes.max()) + 1e-100)))
        slopes = centred @ logs / (centred @ centred)
        return Trend(Range.of(np.expm1(slopes)), float((slopes < 0).mean()), *map(int, self.years[at][[0, -1]]))


@dataclass(frozen=True)
class Fan:
    """`values` end in (year, quantile)."""

    years: np.ndarray
    values: np.ndarray

    def at(self, *index: int) -> Range:
        lower, _, median, _, upper = map(float, self.values[index])
        return Range(median, lower, upper)


@dataclass(frozen=True)
class Trend:
    yearly: Range
    chance_of_decline: float
    first: int
    last: int


@dataclass(frozen=True)
class Futures:
    """By alternative: the `sizes`, from the start on, and each sex's `kills` in the coming season."""

    sizes: Series
    kills: Mapping[str, np.ndarray]

    def ranges(self, at: int) -> dict[str, Range]:
        return {sex: Range.of(draws[at]) for sex, draws in self.kills.items()}

    def of(self, at: Sequence[int]) -> "Futures":
        sizes = Series(self.sizes.years, self.sizes.draws[list(at)])
        return Futures(sizes, {sex: draws[list(at)] for sex, draws in self.kills.items()})

    def __add__(self, other: "Futures") -> "Futures":
        return Futures(self.sizes + other.sizes, {sex: draws + other.kills[sex] for sex, draws in self.kills.items()})


def history(past: Past) -> Series:
    known = np.isfinite(past.sizes).all(axis=0)
    return Series(past.years[known], past.sizes.T[known])


def _start(run: Projection, counts: str) -> np.ndarray:
    """A user's model need not have animals for its state, so it has none."""
    if not run.model.has_long_run:
        return np.full((1, 1), np.nan)
    state = run.model.start(SimpleNamespace(**run.inputs))
    return np.asarray(sum(state[i] for i in run.model.groups.get(counts, range(len(state)))))


def counted(question: Question) -> str:
    """The output that is shown: the one that the fit counts, if every model has it."""
    past = question.populations[0]._past
    return past.counts if past and all(past.counts in p.model.outputs for p in question.populations) else "abundance"


def futures(question: Question, options: Sequence[Alternative]) -> Futures:
    """Rival models take their shares of the draws. Where the first spring is the last fitted one, the next is given."""
    s, past, counts = question.settings, question.populations[0]._past, counted(question)
    years = int(np.clip(s.years, 2, _MOST_YEARS))
    draws = min(s.draws, _MOST_DRAWS, max(_MOST_VALUES // (len(options) * years * BLOCK), 1) * BLOCK)
    simulator = question.changed(years=years, draws=draws, burn_in=0).simulator(options)
    models = [inputs.model for inputs in simulator.rivals]
    sexes = [sex for sex in models[0].kills if all(sex in model.kills for model in models)]
    labels = [*(sexes or ["fall"]), *[SPRING] * (not models[0].quotas)]
    spring = 2 if past and past.season == past.years[-1] else 1
    sizes, kills = np.empty((len(options), years + 1, draws), np.float32), np.empty((len(labels), len(options), draws))
    whose = np.searchsorted(np.cumsum(simulator.weights), (np.arange(draws) * 0.6180339887498949) % 1, "right")
    for m, inputs in enumerate(simulator.rivals):
        position = {name: at for at, name in enumerate(inputs.model.outputs)}
        outputs = [inputs.model.kills[sex][0] if sex in sexes else f"{sex}_harvest" for sex in labels]
        for block in range(simulator.blocks):
            part = slice(block * BLOCK, (block + 1) * BLOCK)
            own = whose[part].clip(max=len(models) - 1) == m
            for at, run in stacked(simulator.projections(inputs, slice(0, 1), block)):
                found, taken = np.empty((run.shape[0], years + 1, run.shape[1])), np.empty((len(labels), *run.shape))
                found[:, 0] = _start(run, counts)
                for year, (_, values) in enumerate(simulator.each_state(run, m, at[0]), 1):
                    found[:, year] = values[position[counts]]
                    for i, (sex, output) in enumerate(zip(labels, outputs, strict=True)):
                        if year == (spring if sex == SPRING else 1):
                            taken[i] = values[position[output]]
                sizes[at, :, part] = (
                    np.where(own, np.minimum(found, 1e30), sizes[at, :, part]) if m else np.minimum(found, 1e30)
                )
                kills[:, at, part] = np.where(own, taken, kills[:, at, part]) if m else taken
    known = ~np.isnan(sizes[0, :, 0])
    calendar = (past.start if past else 0) + np.arange(years + 1)
    return Futures(Series(calendar[known], sizes[:, known]), dict(zip(labels, kills, strict=True)))
