"""The density of the recruits and of all the records, with its gradient, as one kernel.

`weights` and `probe` serve the check of what each kind of record tells, and are otherwise 1 and 0.
"""

import collections
import math
from typing import Any

import numpy as np
from numba import int64

from turkeyest.estimators.integrated import population_kernels as population
from turkeyest.estimators.integrated import record_kernels as records
from turkeyest.likelihoods.marks import kernels as marks
from turkeyest.native.cache import kernel
from turkeyest.native.packed import Packed, pull_back, real, times, whole

PACKED = """
    shape dates hunt_of first_recruits weights probe last_year
    harvest_sums harvest harvest_scatter day_sums day_of day_kill day_before day_share row k scale constant run
    band_spells band_sums band_hunt band_first band_years band_reward band_unsure band_recovered band_never
    band_followed band_seen band_unseen radio_fates radio_fates_seen radio_deaths radio_deaths_seen
    radio_first_hunt radio_first_spell radio_second_hunt radio_last_spell day_hunts day_spells
    brood_top brood_bottom brood_log brood_variance aged_top aged_bottom aged_log aged_variance
    count_stock count_exposure count_sums count_of count_log count_variance index_scales recruitment
""".split()  # noqa: SIM905
_Places = collections.namedtuple("_Places", PACKED)  # type: ignore[misc]
AT: Any = _Places(*range(len(PACKED)))
# The places in `scalars`. The first four are `Vital.shared`, and the next three the losses of bands.
_LOSSES, _REGISTERED, _DAY_NOISE, _BROOD_SD = 4, 7, 8, 9


@kernel
def _add(total: np.ndarray, more: np.ndarray, weight: float) -> None:
    for i in range(more.size):
        total[i] += weight * more[i]


@kernel
def _of_marks(
    data: Packed,
    hunting: np.ndarray,
    natural: np.ndarray,
    missed: np.ndarray,
    losses: np.ndarray,
    by_losses: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    of_bands, of_radios = real(data, AT.weights)[0], real(data, AT.weights)[1]
    by_hunting, by_natural, by_missed = np.zeros(hunting.size), np.zeros(natural.size), np.zeros(hunting.size)
    bands = marks.of_bands(
        times(data, AT.band_spells, natural),
        hunting,
        missed,
        losses,
        whole(data, AT.band_hunt),
        whole(data, AT.band_first),
        real(data, AT.band_years),
        real(data, AT.band_reward),
        real(data, AT.band_unsure),
        real(data, AT.band_followed),
        real(data, AT.band_recovered),
        real(data, AT.band_never),
    )
    pull_back(data, AT.band_spells, bands[1], of_bands, by_natural)
    _add(by_hunting, bands[2], of_bands)
    _add(by_missed, bands[3], of_bands)
    _add(by_losses, bands[4], of_bands)

    first = int64(AT.radio_first_hunt)  # of six matrices, which take the hunts and the spells in turn
    hazards = [times(data, first + i, natural if i % 2 else hunting) for i in range(6)]
    periods = marks.of_periods(hazards[0], hazards[1], hazards[2], hazards[3], real(data, AT.radio_fates))
    days = marks.of_days(hazards[4], hazards[5], real(data, AT.radio_deaths))
    for i, by_hazard in enumerate(periods[1:] + days[1:]):
        pull_back(data, first + i, by_hazard, of_radios, by_natural if i % 2 else by_hunting)
    return of_bands * bands[0] + of_radios * (periods[0] + days[0]), by_hunting, by_natural, by_missed


@kernel
def _of_harvest(
    data: Packed,
    state: np.ndarray,
    hunts: np.ndarray,
    scalars: np.ndarray,
    by_state: np.ndarray,
    by_hunts: np.ndarray,
    by_scalars: np.ndarray,
) -> float:
    kills, registered = times(data, AT.harvest_sums, state), scalars[_REGISTERED]
    years = records.of_years(kills, registered, real(data, AT.harvest), real(data, AT.harvest_scatter))
    pull_back(data, AT.harvest_sums, years[1], 1.0, by_state)
    days = records.of_days(
        state,
        hunts,
        registered,
        scalars[_DAY_NOISE],
        (whole(data, AT.day_of), whole(data, AT.day_kill), real(data, AT.day_before), real(data, AT.day_share)),
        (whole(data, AT.row), real(data, AT.k), real(data, AT.scale), real(data, AT.constant), whole(data, AT.run)),
        by_state,
        by_hunts,
    )
    by_scalars[_REGISTERED], by_scalars[_DAY_NOISE] = years[2] + days[1], days[2]
    return years[0] + days[0]


@kernel
def _of_surveys(
    data: Packed,
    state: np.ndarray,
    hazards: np.ndarray,
    scales: np.ndarray,
    sds: np.ndarray,
    by_state: np.ndarray,
    by_hazards: np.ndarray,
    by_sds: np.ndarray,
) -> tuple[float, np.ndarray]:
    total, weights, by_scales = 0.0, real(data, AT.weights)[2:], np.zeros(scales.size)
    for kind, at in enumerate((AT.brood_top, AT.aged_top)):
        top, bottom = times(data, at, state), times(data, at + 1, state)
        ratios = records.of_ratios(top, bottom, sds[kind], real(data, at + 2), real(data, at + 3))
        pull_back(data, at, ratios[1], weights[kind], by_state)
        pull_back(data, at + 1, ratios[2], weights[kind], by_state)
        total, by_sds[kind] = total + weights[kind] * ratios[0], weights[kind] * ratios[3]
    counts = records.of_counts(
        times(data, AT.count_stock, state),
        times(data, AT.count_exposure, hazards),
        times(data, AT.index_scales, scales),
        sds[2],
        whole(data, AT.count_of),
        real(data, AT.count_log),
        real(data, AT.count_variance),
    )
    pull_back(data, AT.count_stock, counts[1], weights[2], by_state)
    pull_back(data, AT.count_exposure, counts[2], weights[2], by_hazards)
    pull_back(data, AT.index_scales, counts[3], weights[2], by_scales)
    by_sds[2] = weights[2] * counts[4]
    by_sex, probe = times(data, AT.last_year, state), real(data, AT.probe)
    for sex in range(by_sex.size):
        total, by_sex[sex] = total + probe[sex] * math.log(by_sex[sex]), probe[sex] / by_sex[sex]
    pull_back(data, AT.last_year, by_sex, 1.0, by_state)
    return total + weights[2] * counts[0], by_scales


@kernel
def log_density(
    hunting: np.ndarray,
    natural: np.ndarray,
    missed: np.ndarray,
    recruitment: np.ndarray,
    first_ratio: np.ndarray,
    logs: np.ndarray,
    scales: np.ndarray,
    scalars: np.ndarray,
    wholes: np.ndarray,
    reals: np.ndarray,
    edges: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The total, and its gradients by all but the data. `logs` are of the recruits."""
    data, by_scalars, shared = (wholes, reals, edges), np.zeros(scalars.size), scalars[:_LOSSES]
    total, by_hunting, by_natural, by_missed = _of_marks(
        data, hunting, natural, missed, scalars[_LOSSES:_REGISTERED], by_scalars[_LOSSES:_REGISTERED]
    )

    shape, dates, hunts = whole(data, AT.shape), real(data, AT.dates), times(data, AT.hunt_of, hunting)
    ends = hunts.size, hunts.size + 2 * shape[0] * shape[1] * shape[2]
    own = natural[: ends[1] - ends[0]]
    state, spared = population.grow(hunts, own, first_ratio, shared, logs, shape, dates)
    first = real(data, AT.first_recruits)
    process = population.recruiting(state, times(data, AT.recruitment, recruitment), shared, logs, shape, first)
    by_state, by_logs, by_recruitment = process[1], process[4], np.zeros(recruitment.size)
    pull_back(data, AT.recruitment, process[2], 1.0, by_recruitment)

    hazards, by_hazards = np.zeros(ends[1] + shared.size), np.zeros(ends[1] + shared.size)
    _add(hazards, hunts, 1.0)
    _add(hazards[ends[0] :], own, 1.0)
    _add(hazards[ends[1] :], shared, 1.0)
    total += process[0] + _of_harvest(data, state, hunts, scalars, by_state, by_hazards, by_scalars)
    sds, by_sds = scalars[_BROOD_SD:], by_scalars[_BROOD_SD:]
    of_surveys, by_scales = _of_surveys(data, state, hazards, scales, sds, by_state, by_hazards, by_sds)

    back = population.grow_back(by_state, state, spared, shared, shape, dates)
    _add(by_hazards, back[0], 1.0)
    pull_back(data, AT.hunt_of, by_hazards, 1.0, by_hunting)
    for more in (back[1], by_hazards[ends[0] : ends[1]]):
        _add(by_natural, more, 1.0)
    for more in (back[3], process[3], by_hazards[ends[1] :]):
        _add(by_scalars, more, 1.0)
    _add(by_logs, back[4], 1.0)
    found = np.full(1, total + of_surveys)
    return found, by_hunting, by_natural, by_missed, by_recruitment, back[2], by_logs, by_scales, by_scalars
