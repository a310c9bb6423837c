"""Whether a herd's model suits each kind of record."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from turkeyest.core.checks import Check
from turkeyest.core.estimates import ALL
from turkeyest.estimators.integrated.herds import equations
from turkeyest.estimators.integrated.herds.design import Design
from turkeyest.estimators.integrated.herds.estimates import Drawn, herds
from turkeyest.estimators.integrated.herds.scale import fixing_scale
from turkeyest.estimators.integrated.herds.shares import REPORTED
from turkeyest.estimators.integrated.influence import offset_in_words
from turkeyest.estimators.integrated.verdicts import misfit
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.reports import MOST_EXPECTED
from turkeyest.tables.marks.roles import COMPOSITION, COUNT, HUNTER_SURVEY

_SETS = 300
_FEW = 1.0  # expected animals, whose variance is added so that one rare animal does not look like a misfit
_WORDS = {COUNT: "counts", COMPOSITION: "herd ratios", HUNTER_SURVEY: "hunter surveys"}
_MENDS = {
    "harvests": "If regulations changed, give the effort or name the change in the harvest rate formula.",
    "aged samples": "Hunters may have changed which ages they take, or the ageing its method, and the fit reads "
    "that as a change in the herd. Add a term such as (1 | year:bag:stage) to the harvest rate formula.",
    "collars": "Check their causes of death, and whether hunters pass collared animals up.",
    "reporting surveys": "Add a term to the registration formula.",
    "hunter surveys": "Where more is registered than a survey finds, one of the two is biased.",
}
_Scored = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # seen, replicated, and their mean and variance


def _of_harvests(drawn: Drawn, rng: np.random.Generator) -> _Scored:
    mean, c = equations.harvests(drawn.given, drawn.state), drawn.given["harvest_scatter"]
    again = rng.poisson(np.minimum(mean * rng.gamma(1 / c, c), MOST_EXPECTED))
    return drawn.given["harvest"], again, mean, mean + c * mean**2


def _of_samples(drawn: Drawn, rng: np.random.Generator) -> _Scored:
    given, ends = drawn.given, drawn.given["aged_ends"]
    lengths, seen = np.diff(ends, prepend=0), given["aged"]
    sample, whole = np.repeat(np.arange(ends.size), lengths), 1 / max(given.parameter("aged_sd").sum() ** 2, 1e-12)
    expected, sizes = given.product("aged_sums", drawn.state), np.bincount(sample, seen)
    share, at = expected / np.bincount(sample, expected)[sample], np.arange(seen.size) - (ends - lengths)[sample]
    odds = np.zeros((ends.size, lengths.max(initial=1)))
    odds[sample, at] = rng.gamma(whole * share) + 1e-300
    again = rng.multinomial(sizes.astype(int), odds / odds.sum(axis=1, keepdims=True))[sample, at]
    variance = (sizes * (sizes + whole) / (1 + whole))[sample] * share * (1 - share)
    return seen, again, sizes[sample] * share, variance + _FEW


def _of_shares(drawn: Drawn, rng: np.random.Generator) -> _Scored:
    given, (top, rest) = drawn.given, equations.shares(drawn.given, drawn.state)
    seen, others, is_timed = given["share_events"], given["share_others"], given["share_is_timed"] > 0
    share, timed = np.clip(top / (top + rest), 0, 1), others * np.log1p(top / np.maximum(rest, 1e-100))
    mean = np.where(is_timed, timed, (seen + others) * share)
    again = np.where(is_timed, rng.poisson(timed), rng.binomial((seen + others).astype(int), share))
    return seen, again, mean, mean * np.where(is_timed, 1, 1 - share) + _FEW / 4


def _of_surveys(drawn: Drawn, rng: np.random.Generator) -> _Scored:
    mean, variance = equations.surveyed(drawn.given, drawn.state)
    return drawn.given["survey_log"], rng.normal(mean, np.sqrt(variance)), mean, variance


def _by_period(plan: Design, rows: pd.DataFrame) -> pd.DataFrame:
    """The shares of a class may drift, and be too high in one half of the years and too low in the other."""
    years = plan.grid.years
    half = len(years) // 2
    period = np.where(rows["year"] < years[half], f"before {years[half]}", f"from {years[half]}")
    return rows.assign(period=period, region=ALL, age="aged " + rows["age"].astype(str))


def fit_to_records(plan: Design, draws: Draws, seed: int) -> tuple[list[Check], pd.DataFrame]:
    """A check for each kind of record, and the totals of the harvest beside their predictive intervals."""
    rng, scorers = np.random.default_rng([seed, 3]), (_of_harvests, _of_samples, _of_shares, _of_surveys)
    sets = [[np.array(scorer(drawn, rng)) for scorer in scorers] for drawn in herds(plan, draws, _SETS)]
    scored = [np.stack(own, axis=1) for own in zip(*sets, strict=True)]
    totals, shares, surveys = plan.harvests.totals, plan.shares.rows, plan.surveys.rows
    is_survey = (shares["fate"] == REPORTED).to_numpy()
    about = [
        ("harvests", 0, totals),
        ("aged samples", 1, _by_period(plan, plan.harvests.samples)),
        ("collars", 2, shares.assign(season=shares["fate"])[~is_survey]),
        ("reporting surveys", 2, shares[is_survey]),
        *((words, 3, surveys[surveys["kind"] == kind]) for kind, words in _WORDS.items()),
    ]
    checks = []
    for words, which, rows in (one for one in about if len(one[2])):
        own = scored[which][..., rows.index]
        mend = _MENDS.get(words, "They may be biased there.")
        checks.append(misfit(words, rows, (own[:2] - own[2]) / np.sqrt(own[3]), mend))
    lower, median, upper = np.quantile(scored[0][1], [0.025, 0.5, 0.975], axis=0)
    return checks, totals.assign(lower=lower, median=median, upper=upper)


def offsets(plan: Design, draws: Draws) -> Iterator[str]:
    rows = plan.surveys.rows
    gaps = np.array(
        [rows["log"] - equations.surveyed(one.given, one.state)[0] for one in herds(plan, draws, _SETS // 3)]
    )
    for (kind, sex, age), own in rows[rows["kind"] != HUNTER_SURVEY].groupby(["kind", "sex", "age"]):
        of = {ALL: "young", "male": "males"}[str(sex)] if kind == COMPOSITION else f"{sex} {age}"
        words = _WORDS[str(kind)] + f" of {of}" * (of != f"{ALL} {ALL}")
        yield from offset_in_words(words, gaps[:, own.index], own["variance"].to_numpy())


def leaving_out(plan: Design) -> dict[str, dict[str, np.ndarray]]:
    """For `influence`. Collars and counts are left out only in turn: without both, no record would fix the scale."""
    kept = {"collars": ("share_weight", plan.shares.rows["fate"] == REPORTED)}
    kept |= {_WORDS[kind]: ("survey_weight", plan.surveys.rows["kind"] != kind) for kind in (COUNT, COMPOSITION)}
    found = {words: {name: stays.to_numpy(float)} for words, (name, stays) in kept.items() if not stays.all()}
    fixing = list(fixing_scale(plan))
    return {words: own for words, own in found.items() if [words] != fixing}
