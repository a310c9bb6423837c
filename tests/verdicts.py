"""What many tests ask of a result."""

import numpy as np


def status(result, name):
    return next(check.status for check in result.checks() if check.check == name)


def assert_near(draws, truth, among=1):
    """The truth lies inside the 99.8% interval, or inside one that holds so for this many truths together."""
    low, high = np.quantile(draws, [0.001 / among, 1 - 0.001 / among], axis=(0, 1))
    assert np.all((low <= truth) & (truth <= high)), (low, truth, high)
