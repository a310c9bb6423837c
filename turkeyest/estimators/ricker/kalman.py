"""The second-order Kalman filter that integrates the true populations out, its gradient, and draws of them.

The state is `z = log(N / K)`, with `z' = z + r (1 - exp(theta z)) + shift + noise`. An observation is `z` plus
noise; a censored one says only that this sum is below `y`, and updates the state's mean and variance exactly.
`start` is the mean and the variance of each region's first state. Steps lie region after region, and
observations step after step.
"""

import math

import numpy as np

from turkeyest.native.cache import inlined, kernel

_LOG_TWO_PI = 1.8378770664093453
_UNSEEN = 1e60  # the variance of an observation that tells nothing


@inlined
def _evidence(gap: float, spread: float, censored: int) -> tuple[float, float, float, float, float]:
    """For an observation `gap` above its prediction, whose variance is `spread`: the log likelihood; its slope `g`
    and minus its curvature `h` by the prediction; and the derivatives of `h` by `gap` and by `spread`."""
    h = 1.0 / spread
    if not censored:
        return -0.5 * (_LOG_TWO_PI + math.log(spread) + gap * gap * h), gap * h, h, 0.0, -h * h
    root = math.sqrt(h)
    u = gap * root
    if u > -30.0:
        value = math.log(0.5 * math.erfc(-u / math.sqrt(2.0)))
        mills = math.exp(-0.5 * (_LOG_TWO_PI + u * u) - value)
    else:
        mills = -u - 1.0 / u + 2.0 / (u * u * u)
        value = -0.5 * (_LOG_TWO_PI + u * u) - math.log(mills)
    w = min(mills * (mills + u), 1.0)
    w_slope = mills * (1.0 - w) - w * (mills + u)
    return value, -mills * root, w * h, w_slope * h * root, -(w + 0.5 * w_slope * u) * h * h


@inlined
def _shape(r: float, theta: float, crowding: float, p: float) -> tuple[float, float]:
    """The slope of next year's `z` on this year's, and minus its curvature times the variance `p`.

    Without the second, the variance would collapse wherever the slope is zero. It is held below 1, because the
    expansion means nothing beyond that and would make the variance run away across a gap.
    """
    bend = r * theta * theta * crowding * p
    return 1.0 - r * theta * crowding, bend / math.sqrt(1.0 + bend * bend)


@kernel
def run_filter(
    r: np.ndarray,
    theta: np.ndarray,
    process: np.ndarray,
    shift: np.ndarray,
    y: np.ndarray,
    variance: np.ndarray,
    start: np.ndarray,
    censored: np.ndarray,
    first_step: np.ndarray,
    first_seen: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log likelihood; for each step the mean, the variance and `exp(theta mean)` after its observations; and for
    each observation the mean and variance before it, then the last four values of `_evidence`."""
    after, before = np.empty((shift.size, 3)), np.empty((y.size, 6))
    total = 0.0
    for region in range(r.size):
        m, p = start[0], start[1]
        for t in range(first_step[region], first_step[region + 1]):
            for i in range(first_seen[t], first_seen[t + 1]):
                value, g, h, h_by_gap, h_by_spread = _evidence(y[i] - m, p + variance[i], censored[i])
                before[i, 0], before[i, 1], before[i, 2], before[i, 3] = m, p, g, h
                before[i, 4], before[i, 5] = h_by_gap, h_by_spread
                total += value
                m += p * g
                p = p - p * p * h if censored[i] else p * variance[i] * h
            crowding = math.exp(min(theta[region] * m, 100.0))
            after[t, 0], after[t, 1], after[t, 2] = m, p, crowding
            slope, bend = _shape(r[region], theta[region], crowding, p)
            m += r[region] * (1.0 - crowding) - 0.5 * bend + shift[t]
            p = slope * slope * p + 0.5 * bend * bend + process[0]
    return total, after, before


@kernel
def log_likelihood(
    r: np.ndarray,
    theta: np.ndarray,
    process: np.ndarray,
    shift: np.ndarray,
    y: np.ndarray,
    variance: np.ndarray,
    start: np.ndarray,
    censored: np.ndarray,
    first_step: np.ndarray,
    first_seen: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The total and its gradients by the first seven arguments, from running the filter's steps backwards."""
    total, after, before = run_filter(r, theta, process, shift, y, variance, start, censored, first_step, first_seen)
    by_r, by_theta, by_process, by_start = np.zeros(r.size), np.zeros(r.size), np.zeros(1), np.zeros(2)
    by_shift, by_y, by_variance = np.empty(shift.size), np.empty(y.size), np.empty(y.size)
    for region in range(r.size):
        rate, shape, by_m, by_p = r[region], theta[region], 0.0, 0.0
        for t in range(first_step[region + 1] - 1, first_step[region] - 1, -1):
            m, p, crowding = after[t, 0], after[t, 1], after[t, 2]
            slope, bend = _shape(rate, shape, crowding, p)
            by_slope, room = 2.0 * slope * p * by_p, max(1.0 - bend * bend, 0.0)
            by_bend = (bend * by_p - 0.5 * by_m) * room * math.sqrt(room)
            by_product = shape * shape * p * by_bend - shape * by_slope - by_m  # by r * crowding
            by_shift[t] = by_m
            by_process[0] += by_p
            by_r[region] += by_m + by_product * crowding
            by_theta[region] += rate * crowding * (by_product * m - by_slope + 2.0 * shape * p * by_bend)
            by_m += rate * crowding * by_product * shape
            by_p = by_p * slope * slope + by_bend * rate * shape * shape * crowding
            for i in range(first_seen[t + 1] - 1, first_seen[t] - 1, -1):
                p, g, h, h_by_gap, h_by_spread = before[i, 1], before[i, 2], before[i, 3], before[i, 4], before[i, 5]
                by_g, by_h = by_m * p, -by_p * p * p
                by_y[i] = -g + by_g * h + by_h * h_by_gap
                by_variance[i] = 0.5 * (g * g - h) + by_g * (0.5 * h_by_gap - g * h) + by_h * h_by_spread
                by_p = by_p * (1.0 - 2.0 * p * h) + by_m * g + by_variance[i]
                by_m -= by_y[i]
        by_start[0] += by_m
        by_start[1] += by_p
    return np.full(1, total), by_r, by_theta, by_process, by_shift, by_y, by_variance, by_start


@kernel
def left_out(
    r: np.ndarray,
    theta: np.ndarray,
    process: np.ndarray,
    shift: np.ndarray,
    y: np.ndarray,
    variance: np.ndarray,
    start: np.ndarray,
    censored: np.ndarray,
    first_step: np.ndarray,
    first_seen: np.ndarray,
) -> np.ndarray:
    """Each observation's log density given all the others: its region's log likelihood, less that without it."""
    found, variance = np.empty(y.size), variance.copy()
    for region in range(r.size):
        first, last = first_step[region], first_step[region + 1]
        low, high = first_seen[first], first_seen[last]
        own = r[region : region + 1], theta[region : region + 1], process, shift[first:last], y[low:high]
        rest = start, censored[low:high], np.array([0, last - first]), first_seen[first : last + 1] - low
        whole = run_filter(*own, variance[low:high], *rest)[0]
        for i in range(low, high):
            kept, variance[i] = variance[i], _UNSEEN
            found[i] = whole - run_filter(*own, variance[low:high], *rest)[0] + _evidence(0.0, _UNSEEN, censored[i])[0]
            variance[i] = kept
    return found


@kernel
def draw_states(
    normal: np.ndarray,
    after: np.ndarray,
    r: np.ndarray,
    theta: np.ndarray,
    process: np.ndarray,
    shift: np.ndarray,
    first_step: np.ndarray,
) -> np.ndarray:
    """One joint draw of every `z` given all the data, from the last year back, using standard normal numbers."""
    z = np.empty(shift.size)
    for region in range(r.size):
        for t in range(first_step[region + 1] - 1, first_step[region] - 1, -1):
            m, p, crowding = after[t, 0], after[t, 1], after[t, 2]
            if t + 1 < first_step[region + 1]:
                slope, bend = _shape(r[region], theta[region], crowding, p)
                noise = 0.5 * bend * bend + process[0]
                ahead = slope * slope * p + noise
                m += p * slope / ahead * (z[t + 1] - m - r[region] * (1.0 - crowding) + 0.5 * bend - shift[t])
                p *= noise / ahead
            z[t] = m + math.sqrt(max(p, 0.0)) * normal[t]
    return z
