"""`populations.herd.grown` for one herd, with its gradient, for the kernels."""

import math

import numpy as np

from turkeyest.native.cache import inlined

Triple = tuple[float, float, float]


@inlined
def median(herd: Triple, capacity: float, rates: np.ndarray) -> tuple[Triple, tuple[float, float, float, float]]:
    """The young, females and males before the next hunt, and the working that `median_gradient` needs.

    `rates` are in the order of `Rates`.
    """
    share = (herd[0] + herd[1] + herd[2]) / capacity
    log_share = math.log(share)
    crowding = share if rates[8] == 1.0 else math.exp(rates[8] * log_share)
    daughters = rates[4] * rates[1] * herd[0] * math.exp(-rates[6] * crowding)
    sons = (1.0 - rates[4]) * rates[1] * herd[0] * math.exp(-rates[7] * crowding)
    young = rates[0] * herd[1] * math.exp(-rates[5] * crowding)
    return (young, daughters + rates[2] * herd[1], sons + rates[3] * herd[2]), (log_share, crowding, daughters, sons)


@inlined
def median_gradient(
    by_log: Triple,
    herd: Triple,
    grown: Triple,
    working: tuple[float, float, float, float],
    rates: np.ndarray,
    by_rates: np.ndarray,
) -> tuple[Triple, float]:
    """From the gradient by the log median, those by the log herd and the log capacity. It adds to `by_rates`."""
    log_share, crowding, daughters, sons = working
    by_females, by_males = by_log[1] / grown[1], by_log[2] / grown[2]
    of_daughters, of_sons = by_females * daughters, by_males * sons
    by_log_crowding = -crowding * (by_log[0] * rates[5] + of_daughters * rates[6] + of_sons * rates[7])
    by_rates[0] += by_log[0] / rates[0]
    by_rates[1] += (of_daughters + of_sons) / rates[1]
    by_rates[2] += by_females * herd[1]
    by_rates[3] += by_males * herd[2]
    by_rates[4] += of_daughters / rates[4] - of_sons / (1.0 - rates[4])
    by_rates[5] -= by_log[0] * crowding
    by_rates[6] -= of_daughters * crowding
    by_rates[7] -= of_sons * crowding
    by_rates[8] += by_log_crowding * log_share
    by_size = by_log_crowding * rates[8] / (herd[0] + herd[1] + herd[2])
    by_herd = (
        by_size * herd[0] + of_daughters + of_sons,
        (by_size + by_females * rates[2]) * herd[1] + by_log[0],
        (by_size + by_males * rates[3]) * herd[2],
    )
    return by_herd, -by_log_crowding * rates[8]
