"""Which alternatives may be chosen, which of those tie with the best, and which is recommended.

Arrays have the alternatives along their last axis.
"""

from typing import Any

import numpy as np

CLEAR = 2.0  # Monte Carlo standard errors
NEGLIGIBLE = 0.005  # of the best expected utility
DOOMED = 0.5  # the share of the futures that may die out, if the user sets no limit


def _first(among: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Marks the one of `among` with the most of the first key, and where that is equal, of the next."""
    order = np.lexsort([*(-np.asarray(key, float) for key in reversed(keys)), ~among], axis=-1)
    return np.arange(among.shape[-1]) == order[..., :1]


def allowed(among: np.ndarray, risk: np.ndarray, limit: float, abundance: np.ndarray) -> np.ndarray:
    """Those that keep the limit or, failing that, the safest. Where all are doomed, that leaves the most animals."""
    within = among & (risk <= limit)
    return np.where(within.any(axis=-1, keepdims=True), within, _first(among, -risk, abundance))


def best(among: np.ndarray, utility: np.ndarray) -> np.ndarray:
    return _first(among, utility)


def near(shortfall: Any, error: Any, top: Any) -> Any:
    return shortfall <= np.fmax(CLEAR * error, NEGLIGIBLE * np.abs(top))


def tied(among: np.ndarray, utility: np.ndarray, error: np.ndarray, surely_safe: np.ndarray) -> np.ndarray:
    """The best, and those that it does not clearly beat. `error` is that of the shortfall against it.

    If other random numbers could put the best over the risk limit, the best of the surely safe ties with it too.
    """
    top = np.where(among, utility, -np.inf).max(axis=-1, keepdims=True)
    return (among & near(top - utility, error, top)) | (best(among & surely_safe, utility) & among & surely_safe)


def cautious(among: np.ndarray, surely_safe: np.ndarray, abundance: np.ndarray, utility: np.ndarray) -> np.ndarray:
    return _first(among, surely_safe, abundance, utility)


def recommended(
    among: np.ndarray,
    utility: np.ndarray,
    shortfall_mcse: np.ndarray,
    abundance: np.ndarray,
    surely_safe: np.ndarray | None = None,
    ended: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Marks those that tie with the best, and the most cautious of them.

    With a risk limit, give those that are `surely_safe`. Without, give the share of the futures that `ended`.
    """
    safe, viable = among if surely_safe is None else surely_safe, among
    if surely_safe is None and ended is not None:
        viable = allowed(among, ended, DOOMED, abundance)
    found = tied(viable, utility, shortfall_mcse, safe & viable)
    return found, cautious(found, safe, abundance, utility)


def is_surely_safe(risk: Any, mcse: Any, limit: float) -> np.ndarray:
    return np.asarray(risk + CLEAR * np.nan_to_num(mcse) <= limit)


def mines(among: np.ndarray, utility: np.ndarray, abundance: np.ndarray) -> np.ndarray:
    """From a long run: those that are not allowed there, or hold fewer animals than the best one."""
    of_best = np.where(best(among, utility), abundance, -np.inf).max(axis=-1, keepdims=True)
    return np.asarray(~among | (abundance < of_best * (1 - 1e-9)))
