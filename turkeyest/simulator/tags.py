"""Tags as the quotas that a herd's model takes. A quota is issued at the median success, so its kill errs with that."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from turkeyest.populations.links import SUCCESS, TAGS
from turkeyest.populations.model import Model

Values = dict[str, np.ndarray]

ANTLERED = "antlered_"
_UNSET, _TINY, _MOST_RATIO = np.full((1, 1), math.nan), 1e-100, 1e9


def of_aged_herd(inputs: Values, prefix: str, quota: str, median: float) -> Values:
    """`quota` is the input of the number to take."""
    tags, success = inputs.get(prefix + TAGS, _UNSET), inputs[prefix + SUCCESS]
    found = {quota: np.where(np.isnan(tags), inputs[quota] / median, tags) * success}
    return found | ({} if prefix else {"fall": np.minimum(inputs["fall"] / median * success, 1.0)})


@dataclass(frozen=True)
class CountedHerd:
    """Its quota is a share of the last count, split by a ratio. Unless that ratio is set, antlerless tags leave the
    antlered hunt as it was: with its `last_tags`, or else its `last_kill`."""

    model: Model
    has_ratio: bool
    last_tags: float
    last_kill: float

    def _antlered(self, inputs: Values, in_ratio: np.ndarray) -> np.ndarray:
        if self.has_ratio or math.isnan(self.last_kill):
            return in_ratio
        if ANTLERED + SUCCESS in inputs and not math.isnan(self.last_tags):
            return self.last_tags * inputs[ANTLERED + SUCCESS]
        return np.full((1, 1), self.last_kill)

    def quotas(self, inputs: Values, median: float) -> Values:
        success, ratio = inputs.get(SUCCESS, _UNSET), inputs["antlerless_ratio"]
        share = np.minimum(np.where(np.isnan(success), inputs["fall"], inputs["fall"] / median * success), 1.0)
        tags, of_males = inputs.get(TAGS, _UNSET), inputs.get(ANTLERED + TAGS, _UNSET)
        if (untagged := np.isnan(tags) & np.isnan(of_males)).all():
            return {"fall": share}
        start = self.model.start(SimpleNamespace(**inputs))
        males = np.where(np.isnan(ratio), start[-1] / (sum(start) + _TINY), 1 / (1 + ratio))
        census = np.where(np.isnan(first := inputs.get("first_estimate", _UNSET)), sum(start), first) + _TINY
        antlerless = np.where(np.isnan(tags), share * census * (1 - males), tags * success)
        antlered = self._antlered(inputs, antlerless * males / (1 - males + _TINY))
        antlered = np.where(np.isnan(of_males), antlered, of_males * inputs.get(ANTLERED + SUCCESS, _UNSET))
        return {
            "fall": np.where(untagged, share, np.minimum((antlered + antlerless) / census, 1.0)),
            "antlerless_ratio": np.where(untagged, ratio, np.minimum(antlerless / (antlered + _TINY), _MOST_RATIO)),
        }
