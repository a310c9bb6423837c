"""Whether the model suits each kind of record, and whether the records fix its scale and its crowding."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import listing
from turkeyest.core.estimates import in_words, percent, summarise
from turkeyest.estimators.integrated import equations
from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.estimates import populations
from turkeyest.estimators.integrated.harvests import KEYS
from turkeyest.estimators.integrated.influence import CONFLICT, NOTABLE, WORDS, conflicting, present
from turkeyest.inference.diagnostics import share_of_prior_width
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods import reports
from turkeyest.likelihoods.marks.checks import verdict
from turkeyest.tables.marks.roles import DAILY, HARVEST

_MORE_TERMS = (
    "If the rules differ by age, add a term such as (1 | region:age) or (1 | year:age) to the harvest rate. "
    "Otherwise raise harvest_cv."
)
_SETS = 500
_RARE = 0.01
_WORST = 3.5  # standard errors of a mean residual, among the many that are looked at
_USUAL_NOISE = 0.15
_UNLEARNED = 0.8  # of the prior's width
_MOVED = 0.4  # of the prior's mass, from its median to the posterior's


def _scores(plan: Design, draws: Draws, seed: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """By kind of record: the standardised residuals of (real or replicated, set, point). And the yearly replicates."""
    rng, data = np.random.default_rng([seed, 3]), plan.program.inputs
    found: dict[str, list[np.ndarray]] = {}
    yearly = []
    for given, vital, _, population in populations(plan, draws, _SETS):
        state = equations.state_of(np, population)
        counted = {
            HARVEST: (data["harvest"], equations.yearly_harvest(given, state), data["harvest_scatter"]),
            DAILY: (
                plan.harvests.days["harvest"].to_numpy(float),
                equations.daily_harvest(given, vital, state),
                np.sum(given.parameter("day_noise") ** 2) + 1e-12,
            ),
        }
        for kind, (seen, mean, c) in counted.items():
            drawn = rng.poisson(np.minimum(mean * rng.gamma(1 / c, c, mean.size), reports.MOST_EXPECTED))
            found.setdefault(kind, []).append((np.array([seen, drawn]) - mean) / np.sqrt(mean + c * mean**2))
            yearly += [drawn] * (kind == HARVEST)
        for kind, (mean, variance) in equations.surveyed(given, vital, state).items():
            found.setdefault(kind, []).append(
                np.array([(data[f"{kind}_log"] - mean) / np.sqrt(variance), rng.normal(size=mean.size)])
            )
    return {kind: np.stack(own, axis=1) for kind, own in found.items() if own[0].size}, np.array(yearly)


def _misfit(name: str, rows: pd.DataFrame, scores: np.ndarray, mend: str) -> Check:
    real, drawn = (scores**2).sum(axis=-1)
    times, problems = real.mean() / drawn.mean(), []
    if (drawn >= real).mean() < _RARE:
        problems.append(f"The {name} scatter {times:.1f} times as much as the model's.")
    keys = [key for key in ("region", "season", "sex", "age") if key in rows and rows[key].nunique() > 1]
    if keys:
        groups = pd.Series(scores[0].mean(axis=0)).groupby([rows[key].to_numpy() for key in keys])
        if len(odd := (z := groups.sum() / np.sqrt(groups.size()))[z.abs() > _WORST]):
            named = (
                f"{'above' if value > 0 else 'below'} for {' '.join(np.atleast_1d(key))}" for key, value in odd.items()
            )
            problems.append(f"The {name} lie steadily {listing(named, 4)}, against the fit.")
    fine = f"The {name} scatter {times:.1f} times as much as the model's own."
    return verdict(name.replace(" ", "_"), problems + [mend] * bool(problems), fine)


def fit_to_records(plan: Design, draws: Draws, seed: int) -> tuple[list[Check], pd.DataFrame]:
    """A check for each kind of record but the marks, and the yearly harvests beside their predictive intervals."""
    (scores, yearly), rows = _scores(plan, draws, seed), plan.harvests.yearly
    about = {
        HARVEST: ("harvests", rows, _MORE_TERMS),
        DAILY: ("daily harvests", plan.harvests.days, "Fit them with `fit removal`, which has more ways to vary."),
        **{kind: (WORDS[kind], own, "They may be biased there.") for kind, own in plan.surveys.rows.items()},
    }
    lower, median, upper = np.quantile(yearly, [0.025, 0.5, 0.975], axis=0) if len(rows) else np.empty((3, 0))
    predicted = rows[[*KEYS, "harvest"]].assign(lower=lower, median=median, upper=upper).reset_index(drop=True)
    return [_misfit(about[kind][0], about[kind][1], own, about[kind][2]) for kind, own in scores.items()], predicted


def scale(plan: Design, draws: Draws, abundance: xr.DataArray) -> Check:
    """The harvest tells the product of abundance and harvest rate. Only some records tell them apart."""
    rows, marks = plan.surveys.rows["count"], plan.grid.marks
    radios = [own for own in (marks.radios.periods, marks.radios.days) if (own["sex"] == "male").any()]
    fixing = {
        "banded males": (marks.bands.releases["sex"] == "male").any(),
        "radioed males": bool(radios),
        "counts": len(rows) > plan.program.data["index_scales.row"].size,
        "daily depletion": bool(len(plan.harvests.days)),
    }
    total = summarise(abundance.isel(year=-1).sum(["region", "sex", "age"]))
    span = f"Its 95% interval spans a factor of {float(total['upper'] / total['lower']):.1f}."
    if found := [name for name, there in fixing.items() if there]:
        prior = plan.program["typical_harvest_rate"]
        pairs = zip(np.moveaxis(draws.values[prior.name], -1, 0), prior.priors or (), strict=True)
        if min((share_of_prior_width(*pair) for pair in pairs if hasattr(pair[1], "family")), default=0) < _UNLEARNED:
            return Check("scale", "pass", f"The scale of abundance rests on {listing(found)}. {span}")
    if plan.program.added:
        return Check("scale", "pass", f"The scale of abundance rests on what was added in PyMC. {span}")
    lack = f"The {listing(found)} are too few to" if found else "No banded or radioed males, counts or daily effort"
    message = (
        f"Priors set the scale of abundance. {lack} tell a large population that is lightly hunted from a small one "
        f"that is hunted hard. {span} The trend is less affected. Banding males would mend it."
    )
    return Check("scale", "warn", message)


def _offsets(plan: Design, draws: Draws) -> Iterator[str]:
    """Records that all lie to one side pass for noisy ones, and then hardly move the fit. Their own scatter tells."""
    gaps: dict[str, list[np.ndarray]] = {}
    for given, vital, _, population in populations(plan, draws, _SETS // 5):
        for kind, (mean, _) in equations.surveyed(given, vital, equations.state_of(np, population)).items():
            gaps.setdefault(kind, []).append(given[f"{kind}_log"] - mean)
    for kind, own in ((kind, np.array(own)) for kind, own in gaps.items() if own[0].size):
        points, stated = own.mean(axis=0), plan.program.data[f"{kind}_variance"]
        weights = 1 / (stated + (points.var(ddof=1) if points.size > 2 else _USUAL_NOISE**2))
        offset = np.average(own, axis=1, weights=weights)
        if abs(offset.mean()) > max(CONFLICT * np.sqrt(offset.var() + 1 / weights.sum()), NOTABLE):
            yield (
                f"The {WORDS[kind]} conflict with the other records: they are {np.exp(offset.mean()):.2g} times what "
                "the fit expects, and it takes that for noise. Check what they count, and over what area."
            )


def conflicts(plan: Design, draws: Draws, table: pd.DataFrame) -> list[Check]:
    if table.empty:
        return []
    problems = [
        f"The {row.records} conflict with the other records: without them there would be "
        f"{percent(abs(row.change_without))} {'more' if row.change_without > 0 else 'fewer'} {row.sex}s."
        + f" That is from a {row.note}."
        * str(row.note).startswith("doubtful")
        for row in conflicting(table).sort_values("conflict", ascending=False).drop_duplicates("records").itertuples()
    ]
    kinds = listing(WORDS[kind] for kind in present(plan))
    fine = f"Leaving out any one of the {kinds} would move abundance no more than by chance."
    return [verdict("conflict", [*problems, *_offsets(plan, draws)], fine)]


def density_dependence(plan: Design, draws: Draws) -> Check:
    values, prior = draws.values["crowding"][..., 0], (plan.program["crowding"].priors or [None])[0]
    size = in_words(summarise(xr.DataArray(1 - 1 / (1 + values), dims=("chain", "draw"))), as_percent=True)
    said = f"Twice the hens would each raise {size} fewer recruits."
    if not np.ptp(values):
        return Check("density_dependence", "pass", f"{said} You have fixed that.")
    moved = isinstance(prior, Distribution) and abs(float(prior.cdf(np.median(values))) - 0.5) > _MOVED
    if share_of_prior_width(values, prior) > _UNLEARNED and not moved:
        doubt = "That is mostly the prior, since the hens have not varied enough. Any long projection rests on it."
        return Check("density_dependence", "warn", f"{said} {doubt}")
    return Check("density_dependence", "pass", said)
