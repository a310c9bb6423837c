"""The hierarchical removal model in PyMC: Stevens et al. (2020), Box 1.

    N ~ Poisson(mu)                                   animals when a season opens
    y_j ~ Binomial(N_j, 1 - (1 - phi)^e_j)            removals on day j, of those that are left
    reported harvest ~ Poisson(y_j)

Together the first two make `y_j ~ Poisson(lam_j)`, so N is summed out exactly, and `recovery` draws it afterwards.
`equations` has mu and phi.
"""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.removal import equations
from turkeyest.estimators.removal.design import Design
from turkeyest.estimators.removal.layout import HUNT_DAY
from turkeyest.inference.open_model.named import Named
from turkeyest.likelihoods import daily
from turkeyest.tables.daily import SEASON

_ALL_TAKEN = 40.0  # the logit that stands for a rate of 1, which rounding gives under a wide prior


def open_model(given: Named, design: Design) -> None:
    layout, settings, days = design.layout, design.settings, design.layout.days

    # Reported effort ~ Poisson(e), with a flat prior on e, makes e ~ Gamma(reported + 1, 1).
    if given["effort_shape"].size:
        first = given["known_effort"].size + design.program["blank_effort"].start.size
        uncertain = days[given["effort_of_day"] >= first].drop_duplicates("hunt_day").sort_values("hunt_day")
        dims = given.points("true_effort", uncertain[HUNT_DAY])
        effort = pm.Gamma("true_effort", given["effort_shape"], given["effort_rate"], dims=dims)
        given.latent(pm.Deterministic("log_true_effort", pt.log(effort), dims=dims))

    # The process.
    hunts = equations.hunts(given)
    mu, variance = hunts.abundance, hunts.variance[0] if settings.heterogeneity else None
    lam = daily.expected_removals(
        mu, hunts.linked_phi, hunts.effort, variance, given["first_day"], settings.as_in_paper
    )
    taken = pt.inc_subtensor(pt.zeros(len(layout.seasons))[days["season"].to_numpy()], lam)
    cells = layout.seasons["cell"].to_numpy()
    given.on_grid("mean_abundance", mu, cells, layout.levels)
    given.on_grid("mean_harvest_rate", taken / mu, cells, layout.levels)

    # The daily reports.
    seen = np.flatnonzero(days["harvest"].notna())
    daily.reported_harvest(
        "reported_harvest",
        lam[seen] * hunts.reporting_rate,
        hunts.day_variance[0] if settings.day_noise else None,
        design.report_scale[seen],
        observed=days["harvest"].to_numpy()[seen],
        dims=given.points("reported_harvest", days.iloc[seen][[*SEASON, "day"]]),
    )

    # Harvest rates and abundances that are known from outside.
    numbers = pd.DataFrame({"anchor": np.arange(len(settings.anchors)) + 1})
    is_rate = np.array([anchor.abundance is None for anchor in settings.anchors], bool)
    if is_rate.any():
        logits, dims = equations.anchored_logits(given, mu, lam), given.points("anchor_logit", numbers[is_rate])
        logits = pt.switch(logits < _ALL_TAKEN, logits, _ALL_TAKEN)
        pm.Normal("anchor_logit", logits, given["anchor_logit_se"], observed=given["anchor_logit"], dims=dims)
    if not is_rate.all():
        logs, dims = equations.surveyed_logs(given, mu), given.points("anchor_abundance", numbers[~is_rate])
        pm.LogNormal("anchor_abundance", logs, given["survey_log_se"], observed=np.exp(given["survey_log"]), dims=dims)
