"""From each draw's metrics to what a decision needs. Arrays come as (model, scenario, alternative, draw)."""

import numpy as np

from turkeyest.simulator.randomness import BATCHES

_QUANTILES = np.array([0.025, 0.5, 0.975])


def _weighted(per_model: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return per_model[0] if len(weights) == 1 else np.einsum("m,m...->...", weights, per_model)


def _sd(values: np.ndarray, mean: np.ndarray | None = None) -> np.ndarray:
    if values.shape[-1] < 2:
        return np.full(values.shape[:-1], np.nan)
    centred = values - (values.mean(axis=-1) if mean is None else mean)[..., None]
    return np.sqrt(np.einsum("...d,...d->...", centred, centred) / (values.shape[-1] - 1))


def _moments(values: np.ndarray, compiles: bool) -> tuple[np.ndarray, np.ndarray]:
    if not compiles or values.shape[-1] < 2:
        return (mean := values.mean(axis=-1)), _sd(values, mean)
    from turkeyest.native.moments import mean_and_sd

    return mean_and_sd(values)


def _by_rank(values: np.ndarray, ranks: np.ndarray, compiles: bool) -> np.ndarray:
    if not compiles:
        return np.sort(values, axis=-1)[..., ranks]
    from turkeyest.native.ranking import by_rank

    return by_rank(values, ranks)


def standard_error(values: np.ndarray, sampled: bool, sd: np.ndarray | None = None) -> np.ndarray:
    """Of the mean over the draws. If inputs were `sampled`, more futures only repeat the same posterior draws, and
    the scatter between the batches shows the error that remains."""
    draws = values.shape[-1]
    error, each = (_sd(values) if sd is None else sd) / np.sqrt(draws), draws // BATCHES
    if not sampled or each < 2:
        return error
    batches = values[..., : each * BATCHES].reshape(*values.shape[:-1], each, BATCHES).mean(axis=-2)
    return np.maximum(error, _sd(batches) / np.sqrt(BATCHES))


def _mixed_quantiles(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    pooled, each = np.concatenate(list(values), axis=-1), np.repeat(weights, values.shape[-1])
    if np.ptp(weights) or np.isnan(pooled).any():
        return np.quantile(pooled, _QUANTILES, axis=-1, weights=each, method="inverted_cdf")
    ranks = np.quantile(np.arange(each.size), _QUANTILES, weights=each, method="inverted_cdf")  # those of every row
    return np.moveaxis(np.sort(pooled)[..., ranks], -1, 0)


def performance(
    values: np.ndarray, weights: np.ndarray, sampled: bool, compiles_ranks: bool = False, compiles_sums: bool = False
) -> np.ndarray:
    """mean, sd, lower, median, upper and mcse of one metric. Rival models are mixed by their weights.

    Compiled ranks change only the speed, and compiled sums also the rounding.
    """
    paired, draws = _weighted(values, weights), values.shape[-1]
    mean, sd = _moments(paired, compiles_sums)
    mcse = standard_error(paired, sampled, sd)
    if len(weights) == 1:
        at = _QUANTILES * (draws - 1)
        ranks, which = np.unique([*np.floor(at), *np.ceil(at)], return_inverse=True)
        low, high = np.split(_by_rank(paired, ranks.astype(np.int64), compiles_ranks)[..., which], 2, axis=-1)
        return np.stack([mean, sd, *np.moveaxis(low + at % 1 * (high - low), -1, 0), mcse])
    variance = _weighted(((values - mean[..., None]) ** 2).mean(axis=-1), weights)
    return np.stack([mean, np.sqrt(variance), *_mixed_quantiles(values, weights), mcse])


def decision(values: np.ndarray, weights: np.ndarray, allowed: np.ndarray, sampled: bool) -> dict[str, np.ndarray]:
    """Comparisons within each draw, which is fair because the alternatives share their random numbers.

    One that is not `allowed`, by (scenario, alternative), is never the best, and ranks behind those that are.
    """
    utility = values if allowed.all() else values - ~allowed[..., None] * (2 * np.ptp(values) + 1)
    best = utility.max(axis=2, keepdims=True)
    is_best = utility == best
    paired = _weighted(values, weights)
    first = np.where(allowed, paired.mean(axis=-1), -np.inf).argmax(axis=1)
    leader = np.take_along_axis(paired, first[:, None, None], axis=1)
    models, scenarios, count, draws = utility.shape
    ranks = np.empty((models, scenarios, count, count))
    offsets = np.arange(models * scenarios).reshape(models, scenarios, 1) * count
    for a in range(count):
        beaten_by = (utility > utility[:, :, a : a + 1]).sum(axis=2, dtype=np.int16)
        ranks[:, :, a] = np.bincount((offsets + beaten_by).ravel(), minlength=offsets.size * count).reshape(
            models, -1, count
        )
    return {
        "chance_of_being_best": _weighted((is_best / is_best.sum(axis=2, keepdims=True)).mean(axis=-1), weights),
        "regret": _weighted((best - values).mean(axis=-1), weights),
        "shortfall_mcse": standard_error(leader - paired, sampled),
        "ranks": _weighted(ranks / draws, weights),
        "model_utility": np.moveaxis(values.mean(axis=-1), 0, -1),
        "model_mcse": np.moveaxis(standard_error(values, sampled), 0, -1),
    }


def dominated(means: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """From (..., alternative, objective): whether an allowed one is as good in all, and better in one."""
    slack = 1e-9 * np.abs(means)
    found = np.zeros(means.shape[:-1], bool)
    for a in range(means.shape[-2]):
        other = means[..., a : a + 1, :]
        found |= allowed[..., a : a + 1] & (other >= means - slack).all(axis=-1) & (other > means + slack).any(axis=-1)
    return found
