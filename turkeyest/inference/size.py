"""The limit on a model's size, which can be checked before anything is compiled."""

import numpy as np

from turkeyest.core.errors import InputError
from turkeyest.inference.program import SHARED, Program

MOST_CORRELATED = 5000


def within_limit(program: Program) -> Program:
    """The program, unless it has more coefficients and effects than the sampler's preparation can hold."""
    scales = {parameter.scale for parameter in program.parameters}
    correlated = [p for p in program.parameters if p.spread is None and not p.held and p.name not in scales]
    count = sum(np.count_nonzero(program.parts[program.positions[p.name]] == SHARED) for p in correlated)
    if count > MOST_CORRELATED:
        raise InputError(
            f"The model has {count:,} coefficients and effects, over the limit of {MOST_CORRELATED:,}. "
            "Leave out the random effect with the most levels, or fit fewer regions at once, with --where."
        )
    return program
