"""A slightly stronger force, with which a sampler can take longer steps among thousands of unknowns.

On a normal posterior, leapfrog steps of size `e` conserve an energy whose potential is too weak by a share `e^2 / 4`.
That error adds up over the unknowns, so the steps must shrink as more are added, and a draw takes more of them. A
gradient that is stronger by the same share cancels it. The density itself is left as it is, and leapfrog steps can be
reversed and keep volume under any force. So a poor boost costs speed, never accuracy.
"""

import math

_LONG_ENOUGH = 0.235  # fifteen such steps make a U-turn, and much longer ones diverge where the posterior is not normal
_MOST = 0.75  # of the error that is allowed: with more, no step could be short enough, and tuning would never settle


def boost(size: int, accept: float) -> float:
    """The factor on the gradient, for so many unknowns and this target acceptance."""
    squared_step = 14 * (1 - accept) / math.sqrt(size)  # about what nutpie settles on for a standard normal
    return 1 + min(max(_LONG_ENOUGH**2 - squared_step, 0.0), _MOST * squared_step) / 4
