"""Whether the model suits each kind of record, and whether the records fix its scale."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import summarise
from turkeyest.estimators.integrated import equations
from turkeyest.estimators.integrated.design import Design
from turkeyest.estimators.integrated.equations import SOURCES
from turkeyest.estimators.integrated.estimates import populations
from turkeyest.estimators.integrated.harvests import KEYS
from turkeyest.estimators.integrated.influence import offset_in_words
from turkeyest.estimators.integrated.verdicts import UNLEARNED, misfit
from turkeyest.inference.diagnostics import share_of_prior_width
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods import reports
from turkeyest.tables.marks.roles import DAILY, HARVEST

WORDS = {"bands": "bands", "radios": "radios", "brood": "broods", "aged": "aged samples", "count": "counts"}
_MORE_TERMS = (
    "If the rules differ by age, add a term such as (1 | region:age) or (1 | year:age) to the harvest rate. "
    "Otherwise raise harvest_cv."
)
_SETS = 500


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
    return [misfit(about[kind][0], about[kind][1], own, about[kind][2]) for kind, own in scores.items()], predicted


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
        if min((share_of_prior_width(*pair) for pair in pairs if hasattr(pair[1], "family")), default=0) < UNLEARNED:
            return Check("scale", "pass", f"The scale of abundance rests on {listing(found)}. {span}")
    if plan.program.added:
        return Check("scale", "pass", f"The scale of abundance rests on what was added in PyMC. {span}")
    lack = f"The {listing(found)} are too few to" if found else "No banded or radioed males, counts or daily effort"
    message = (
        f"Priors set the scale of abundance. {lack} tell a large population that is lightly hunted from a small one "
        f"that is hunted hard. {span} The trend is less affected. Banding males would mend it."
    )
    return Check("scale", "warn", message)


def offsets(plan: Design, draws: Draws) -> Iterator[str]:
    gaps: dict[str, list[np.ndarray]] = {}
    for given, vital, _, population in populations(plan, draws, _SETS // 5):
        for kind, (mean, _) in equations.surveyed(given, vital, equations.state_of(np, population)).items():
            gaps.setdefault(kind, []).append(given[f"{kind}_log"] - mean)
    for kind in (kind for kind, own in gaps.items() if own[0].size):
        yield from offset_in_words(WORDS[kind], np.array(gaps[kind]), plan.program.data[f"{kind}_variance"])


def present(plan: Design) -> list[str]:
    marks = plan.grid.marks
    sizes = {"bands": len(marks.bands.steps), "radios": len(marks.radios.periods) + len(marks.radios.days)}
    return [kind for kind in SOURCES if sizes.get(kind) or len(plan.surveys.rows.get(kind, ()))]


def leaving_out(plan: Design) -> dict[str, dict[str, np.ndarray]]:
    """For `influence`."""
    return {WORDS[kind]: {"weights": np.array([float(name != kind) for name in SOURCES])} for kind in present(plan)}
