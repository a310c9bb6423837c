"""Harvest rates and surveys from outside: which seasons each covers, and its place in the likelihood."""

import math

import numpy as np
from scipy import sparse
from scipy.special import logit

from turkeyest.core.errors import InputError, listing
from turkeyest.estimators.removal.layout import Layout
from turkeyest.estimators.removal.settings import Anchor
from turkeyest.native.sparse import as_arrays


def _require_one_whole_year(layout: Layout, anchor: Anchor, match: np.ndarray) -> None:
    if anchor.year is None and len(layout.levels["year"]) > 1:
        raise InputError(f"The anchor {anchor} needs the year of its survey, such as year={layout.levels['year'][-1]}.")
    if match.sum() < math.prod(len(layout.levels[key]) for key in ("region", "age") if key not in anchor.applies_to):
        raise InputError(f"The anchor {anchor} covers seasons that get no estimate. Give it for a region that has one.")


def seasons_of(layout: Layout, anchor: Anchor) -> np.ndarray:
    """Which seasons it covers. A rate is of those with records; a survey counts animals that nobody hunted too."""
    seasons, is_rate = layout.seasons, anchor.abundance is None
    match = seasons["recorded"].to_numpy() | (not is_rate)
    for key, value in anchor.applies_to.items():
        match &= (
            seasons[key].astype(str).str.lower().isin(value.split() if key == "year" else [value.lower()]).to_numpy()
        )
        if not (match[layout.days["season"].to_numpy()] if is_rate else match).any():
            raise InputError(
                f"The anchor {anchor} matches no season that {'was hunted' if is_rate else 'gets an estimate'}. "
                f"The values of {key} are: {listing(layout.levels[key], 20)}."
            )
    if not is_rate:
        _require_one_whole_year(layout, anchor, match)
    return match


def log_se(abundance: float, se: float) -> float:
    """Of a survey about the expected abundance: its own error, and the Poisson scatter of the true number."""
    return math.sqrt(math.log1p((se / abundance) ** 2 + 1 / abundance))


def arrays(layout: Layout, anchors: tuple[Anchor, ...], matches: np.ndarray) -> dict[str, np.ndarray]:
    """The model's data. `matches` has a row of `seasons_of` for each anchor."""
    is_rate = np.array([anchor.abundance is None for anchor in anchors], bool)
    rate, se = np.array([(a.rate, a.se) for a in anchors if a.abundance is None]).reshape(-1, 2).T
    surveys = [(a.abundance, a.se) for a in anchors if a.abundance is not None]
    return {
        **as_arrays("anchored_seasons", sparse.csr_array(matches[is_rate])),
        **as_arrays("anchored_days", sparse.csr_array(matches[is_rate][:, layout.days["season"].to_numpy()])),
        "anchor_logit": logit(rate),
        "anchor_logit_se": se / (rate * (1 - rate)),
        **as_arrays("surveyed_seasons", sparse.csr_array(matches[~is_rate])),
        "survey_log": np.array([math.log(abundance) for abundance, _ in surveys], float),
        "survey_log_se": np.array([log_se(*survey) for survey in surveys], float),
    }
