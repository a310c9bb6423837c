"""Which unknowns belong to one region, so that the sampler's preparation grows only with their number."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.inference.program import SHARED, Parameter

MOST_LEADERS = 12  # the cost of bending grows with their square


def with_parts(parameters: list[Parameter], regions: Sequence[str], formulas: Mapping[str, Any]) -> list[Parameter]:
    """`formulas` has each one's predictor and cells. The effects of a term such as `region:year` are their regions'
    own. Those of `region` alone are too few to gain by that, and lie on a ridge with the intercept."""
    found = {parameter.name: parameter for parameter in parameters}
    for name, (predictor, cells) in formulas.items():
        if predictor and (effects := found[f"{name}_effect"]).start.size:
            own = np.array([{"region", "year"} <= set(term.split(":")) for term in predictor.terms])[effects.term]
            region = pd.Index(regions).get_indexer(cells["region"])
            columns = predictor.matrix[:, -effects.start.size :].tocsc()
            part = np.where(own, region[columns.indices[columns.indptr[:-1]]], SHARED)
            found[effects.name] = replace(effects, part=part)
    return list(found.values())
