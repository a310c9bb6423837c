"""Checks that apply to any sampled model: mixing, divergences, and priors against posteriors."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, Status
from turkeyest.core.errors import listing
from turkeyest.inference.drawn_prior import Prior
from turkeyest.inference.mixing import mixing, tail_ess

GOOD_R_HAT, GOOD_ESS = 1.01, 400
BAD_R_HAT, BAD_ESS = 1.05, 100
_PRIOR_TAIL = 0.005
_UNLEARNED_WIDTH = 0.8
FLAT_SHARE = "beta(1, 1)"  # which no share can conflict with


def mixing_table(names: Sequence[str], draws: np.ndarray) -> pd.DataFrame:
    """A row for each quantity of (chain, draw, ...), as `convergence` takes them."""
    flat = draws.reshape(*draws.shape[:2], -1)
    ess, r_hat = mixing(flat)
    return pd.DataFrame({"parameter": names, "ess": ess, "r_hat": r_hat, "ess_tail": tail_ess(flat)})


def convergence(quantities: pd.DataFrame, chains: int) -> Check:
    """`quantities` has the columns of `mixing_table`."""
    table = quantities.dropna(subset=["ess", "r_hat"]).reset_index(drop=True)
    if table.empty:
        return Check("convergence", "fail", "The chains never moved. Check the data, and the priors' units.")
    worst, sizes = table.loc[table["r_hat"].idxmax()], table.reindex(columns=["ess", "ess_tail"])
    least = {name: table.loc[sizes[name].idxmin()] for name in sizes.dropna(axis=1, how="all")}
    words = {"ess": "in the bulk", "ess_tail": "in the tails"}
    smallest = " and ".join(f"{row[name]:,.0f} {words[name]} ({row['parameter']})" for name, row in least.items())
    figures = (
        f"The largest R-hat is {worst['r_hat']:.3f} ({worst['parameter']}), and the smallest effective sample size "
        f"{smallest}"
    )
    ess = min(row[name] for name, row in least.items())
    if worst["r_hat"] > GOOD_R_HAT or ess < GOOD_ESS:
        status: Status = "fail" if worst["r_hat"] > BAD_R_HAT or ess < BAD_ESS else "warn"
        mend = "Ask for more draws; if that does not help, simplify the model."
        return Check("convergence", status, f"{figures}; the aims are {GOOD_R_HAT} and {GOOD_ESS}. {mend}")
    if chains == 1:
        return Check("convergence", "warn", f"{figures}, but one chain cannot show that it is stuck. Run four.")
    return Check("convergence", "pass", f"The chains agree. {figures}.")


def divergences(statistics: xr.Dataset) -> Check:
    divergent = statistics["diverging"].values
    at = f", at a target acceptance of {accept:g}" if (accept := statistics.attrs.get("target_accept")) else ""
    if statistics.attrs.get("cannot_diverge"):
        return Check("divergences", "pass", "The sampler that was used in PyMC reports no divergences.")
    if not divergent.any():
        return Check("divergences", "pass", f"None of the {divergent.size:,} draws diverged{at}.")
    return Check(
        "divergences",
        "fail" if divergent.mean() > 0.01 else "warn",
        f"{divergent.sum():,} of {divergent.size:,} draws diverged{at}, so part of the posterior may be missed. "
        + (
            "Use firmer priors or a simpler model." if at else "Sample again with a higher target_accept, such as 0.99."
        ),
    )


def share_of_prior_width(draws: np.ndarray, prior: Prior) -> float:
    """The posterior's 80% interval over the prior's. Near 1, the data have said nothing."""
    return float(np.ptp(np.quantile(draws, [0.1, 0.9])) / np.ptp(prior.quantile([0.1, 0.9])))


def _may_be_nothing(name: str, prior: Prior) -> bool:
    """Near zero, a standard deviation is a finding and no conflict. So is any value whose prior is flat there."""
    lowest, low = prior.quantile([0.01, 0.1])
    is_spread = name.partition("[")[0].endswith("_sd") or name in ("day_noise", "heterogeneity")
    return is_spread or bool(prior.support[0] == 0 and lowest < 0.2 * low)


def prior_against_posterior(pairs: Mapping[str, tuple[np.ndarray, Prior]]) -> Check:
    """Warn where the data pull a parameter into its prior's far tail, or against a bound."""
    conflicts, unlearned = [], []
    for name, (draws, prior) in pairs.items():
        below, middle, above = prior.cdf(np.quantile(draws, [0.025, 0.5, 0.975]))
        upper = prior.support[1]
        too_low = middle < _PRIOR_TAIL and not _may_be_nothing(name, prior)
        at_bound = np.isfinite(upper) and str(prior) != FLAT_SHARE and above > 1 - _PRIOR_TAIL and below > 0.5
        if (middle > 1 - _PRIOR_TAIL and str(prior) != FLAT_SHARE) or too_low or at_bound:
            conflicts.append(f"{name} (median {np.median(draws):.3g}, prior {prior})")
        elif share_of_prior_width(draws, prior) > _UNLEARNED_WIDTH:
            unlearned.append(name)
    rest = f" The data say little about {listing(unlearned, 5)}, where the prior decides." if unlearned else ""
    if conflicts:
        message = f"The data pull against the prior of {listing(conflicts, 4)}. Check the units, or widen the prior."
        return Check("prior", "warn", message + rest)
    return Check("prior", "pass", "No estimate conflicts with its prior." + rest)
