"""The checks that every life cycle shares: mixing, the scatter of a kind of record, and whether crowding is known."""

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check
from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import listing
from turkeyest.core.estimates import in_words, summarise, with_totals
from turkeyest.inference.diagnostics import mixing_table, share_of_prior_width
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws
from turkeyest.likelihoods.marks.checks import verdict

UNLEARNED = 0.8  # of the prior's width
_RARE = 0.01
_WORST = 3.5  # standard errors of a mean residual, among the many that are looked at
_MOVED = 0.4  # of the prior's mass, from its median to the posterior's


def mixing_of_totals(abundance: xr.DataArray) -> pd.DataFrame:
    """Of each sex in the first and the last year. The years between follow the recruits, which the sampler watches."""
    totals = with_totals(abundance.isel(year=[0, -1]).sum("age"), dims=("region",))
    keys = totals[0, 0].stack(key=totals.dims[2:])["key"].values
    return mixing_table([f"abundance[{':'.join(map(str, key))}]" for key in keys], totals.values)


def with_mixing(found: dict[str, xr.DataArray]) -> tuple[dict[str, xr.DataArray], pd.DataFrame]:
    """The population's draws, as `sample_and_derive` asks for them."""
    return found, mixing_of_totals(found["abundance"])


def misfit(name: str, rows: pd.DataFrame, scores: np.ndarray, mend: str) -> Check:
    """`scores` are the standardised residuals of (real or replicated, set, row)."""
    real, drawn = (scores**2).sum(axis=-1)
    times, problems = real.mean() / drawn.mean(), []
    if (drawn >= real).mean() < _RARE:
        problems.append(f"The {name} scatter {times:.1f} times as much as the model's.")
    keys = [key for key in ("region", "season", "sex", "age", "period") if key in rows and rows[key].nunique() > 1]
    if keys:
        groups = pd.Series(scores[0].mean(axis=0)).groupby([rows[key].to_numpy() for key in keys])
        if len(odd := (z := groups.sum() / np.sqrt(groups.size()))[z.abs() > _WORST]):
            named = (
                f"{'above' if value > 0 else 'below'} for {' '.join(np.atleast_1d(key))}" for key, value in odd.items()
            )
            problems.append(f"The {name} lie steadily {listing(named, 4)}, against the fit.")
    fine = f"The {name} scatter {times:.1f} times as much as the model's own."
    return verdict(name.replace(" ", "_"), problems + [mend] * bool(problems), fine)


def density_dependence(program: Program, draws: Draws, mothers: str) -> Check:
    values, prior = draws.values["crowding"][..., 0], (program["crowding"].priors or [None])[0]
    size = in_words(summarise(xr.DataArray(1 - 1 / (1 + values), dims=("chain", "draw"))), as_percent=True)
    said = f"Twice the {mothers} would each raise {size} fewer recruits."
    if not np.ptp(values):
        return Check("density_dependence", "pass", f"{said} You have fixed that.")
    moved = isinstance(prior, Distribution) and abs(float(prior.cdf(np.median(values))) - 0.5) > _MOVED
    if share_of_prior_width(values, prior) > UNLEARNED and not moved:
        doubt = f"That is mostly the prior, since the {mothers} have not varied enough. A long projection rests on it."
        return Check("density_dependence", "warn", f"{said} {doubt}")
    return Check("density_dependence", "pass", said)
