"""The limit on a model's size, which can be checked before anything is compiled."""

from turkeyest.core.errors import InputError
from turkeyest.inference.laplace import MOST_CORRELATED
from turkeyest.inference.program import Program


def within_limit(program: Program) -> Program:
    """The program, unless it has more coefficients and effects than the sampler's preparation can hold."""
    scales = {parameter.scale for parameter in program.parameters}
    count = sum(p.start.size for p in program.parameters if p.spread is None and not p.held and p.name not in scales)
    if count > MOST_CORRELATED:
        raise InputError(
            f"The model has {count:,} coefficients and effects, over the limit of {MOST_CORRELATED:,}. "
            "Fit fewer regions at once, with --where."
        )
    return program
