"""Akaike's criterion for small samples, for least-squares fits."""

import numpy as np
from numpy.typing import ArrayLike


def aicc(n: ArrayLike, sse: ArrayLike, k: ArrayLike) -> np.ndarray:
    """With the constant `n (1 + ln 2 pi)`, as in McGhee's tables. `k` counts the variance. NaN if `n <= k + 1`."""
    n, sse, k = (np.asarray(value, float) for value in (n, sse, k))
    with np.errstate(divide="ignore", invalid="ignore"):
        value = n * (np.log(2 * np.pi * np.maximum(sse, 1e-300) / n) + 1) + 2 * k * n / (n - k - 1)
    return np.where(n > k + 1, value, np.nan)


def weights(criteria: ArrayLike) -> np.ndarray:
    """Akaike weights. A model without a criterion gets none."""
    values = np.asarray(criteria, float)
    if np.isnan(values).all():
        return values
    support = np.exp(-0.5 * (values - np.nanmin(values)))
    return support / np.nansum(support)
