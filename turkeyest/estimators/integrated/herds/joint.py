"""The density of a herd's recruits, its first year and all its records, with its gradient, as one kernel.

The weights and `probe` serve the check of what each kind of record tells, and are otherwise 1 and 0.
"""

import collections
import math
from typing import Any

import numpy as np

from turkeyest.estimators.integrated.herds import population_kernels as population
from turkeyest.estimators.integrated.herds import record_kernels as records
from turkeyest.estimators.integrated.record_kernels import of_years
from turkeyest.native.cache import kernel
from turkeyest.native.packed import Packed, pull_back, real, times, whole

PACKED = """
    shape group_of harvest_rate survival registration recruitment log_effort is_open missed_odds first_recruits
    first_spread harvest_sums harvest harvest_scatter aged_sums aged aged_ends share_top share_rest share_events
    share_others share_is_timed share_weight survey_top survey_bottom survey_scales survey_kind survey_log
    survey_variance survey_weight last_year probe
""".split()  # noqa: SIM905
_Places = collections.namedtuple("_Places", PACKED)  # type: ignore[misc]
AT: Any = _Places(*range(len(PACKED)))
_SHARE, _AGED_SD, _SURVEY_SDS = 3, 4, 5  # places in `scalars`, which begin with `Vital.shared`


@kernel
def _of_records(
    data: Packed,
    state: np.ndarray,
    scales: np.ndarray,
    scalars: np.ndarray,
    by_state: np.ndarray,
    by_scalars: np.ndarray,
) -> tuple[float, np.ndarray]:
    totals = of_years(times(data, AT.harvest_sums, state), 1.0, real(data, AT.harvest), real(data, AT.harvest_scatter))
    pull_back(data, AT.harvest_sums, totals[1], 1.0, by_state)

    by_class = times(data, AT.aged_sums, state)
    samples = records.of_samples(by_class, scalars[_AGED_SD], real(data, AT.aged), whole(data, AT.aged_ends))
    pull_back(data, AT.aged_sums, samples[1], 1.0, by_state)
    by_scalars[_AGED_SD] = samples[2]

    shares = records.of_shares(
        times(data, AT.share_top, state),
        times(data, AT.share_rest, state),
        real(data, AT.share_events),
        real(data, AT.share_others),
        real(data, AT.share_is_timed),
        real(data, AT.share_weight),
    )
    pull_back(data, AT.share_top, shares[1], 1.0, by_state)
    pull_back(data, AT.share_rest, shares[2], 1.0, by_state)

    top, bottom, by_scales = (
        times(data, AT.survey_top, state),
        times(data, AT.survey_bottom, state),
        np.zeros(scales.size),
    )
    seen = whole(data, AT.survey_kind), real(data, AT.survey_log), real(data, AT.survey_variance)
    scale, sds = times(data, AT.survey_scales, scales), scalars[_SURVEY_SDS:]
    total, by_log = records.of_surveys(
        top, bottom, scale, sds, (*seen, real(data, AT.survey_weight)), by_scalars[_SURVEY_SDS:]
    )
    for i in range(top.size):
        top[i], bottom[i] = by_log[i] / top[i], by_log[i] / bottom[i]
    pull_back(data, AT.survey_top, top, 1.0, by_state)
    pull_back(data, AT.survey_bottom, bottom, -1.0, by_state)
    pull_back(data, AT.survey_scales, by_log, 1.0, by_scales)

    by_sex, probe = times(data, AT.last_year, state), real(data, AT.probe)
    for sex in range(by_sex.size):
        total, by_sex[sex] = total + probe[sex] * math.log(by_sex[sex]), probe[sex] / by_sex[sex]
    pull_back(data, AT.last_year, by_sex, 1.0, by_state)
    return total + totals[0] + samples[0] + shares[0], by_scales


@kernel
def log_density(
    hunting: np.ndarray,
    natural: np.ndarray,
    registration: np.ndarray,
    recruitment: np.ndarray,
    herd: np.ndarray,
    effects: np.ndarray,
    tilt: np.ndarray,
    scales: np.ndarray,
    scalars: np.ndarray,
    wholes: np.ndarray,
    reals: np.ndarray,
    edges: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The total, and its gradients by all but the data. The first four are `Coefficients`, and `herd` has
    the logs of the recruits and then of the first year's older classes."""
    data, share = (wholes, reals, edges), scalars[_SHARE]
    shape, group_of = whole(data, AT.shape), whole(data, AT.group_of)
    logs, first = herd[: shape[2] * shape[3]], herd[shape[2] * shape[3] :]
    hunts, deaths = times(data, AT.harvest_rate, hunting), times(data, AT.survival, natural)
    odds, missed = times(data, AT.registration, registration), real(data, AT.missed_odds)[0]
    rates = population.rates_of(hunts, deaths, odds, real(data, AT.log_effort), real(data, AT.is_open), missed)
    state = population.grow(rates, logs, first, share, shape, group_of)

    by_state, by_scalars = np.zeros(state.size), np.zeros(scalars.size)
    level, rough = times(data, AT.recruitment, recruitment), real(data, AT.first_recruits)
    births = population.recruiting(state, level, effects, scalars, logs, shape, rough, by_state, by_scalars)
    of_recruits, by_level, by_effects, by_logs = births
    of_first, by_tilt = population.first_year(state, tilt, real(data, AT.first_spread)[0], shape, by_state)
    of_records, by_scales = _of_records(data, state, scales, scalars, by_state, by_scalars)

    by_rates, by_first = population.grow_back(by_state, state, rates, shape, group_of)
    by_herd = np.empty(herd.size)
    for i in range(herd.size):
        by_herd[i] = by_logs[i] if i < logs.size else by_first[i - logs.size]
    for i in range(shape[1] * logs.size):
        by_herd[i % logs.size] += by_state[i] * state[i]
        by_scalars[_SHARE] += by_state[i] * state[i] / (share if i < logs.size else share - 1)
    for i in range(hunts.size):
        hunts[i], deaths[i], odds[i] = hunts[i] * by_rates[0, i], deaths[i] * by_rates[1, i], by_rates[2, i]
    by_hunting, by_natural = np.zeros(hunting.size), np.zeros(natural.size)
    by_registration, by_recruitment = np.zeros(registration.size), np.zeros(recruitment.size)
    pull_back(data, AT.harvest_rate, hunts, 1.0, by_hunting)
    pull_back(data, AT.survival, deaths, 1.0, by_natural)
    pull_back(data, AT.registration, odds, 1.0, by_registration)
    pull_back(data, AT.recruitment, by_level, 1.0, by_recruitment)
    found = np.full(1, of_recruits + of_first + of_records)
    by_formulas = by_hunting, by_natural, by_registration, by_recruitment
    return (found, *by_formulas, by_herd, by_effects, by_tilt, by_scales, by_scalars)
