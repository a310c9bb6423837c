"""Draw again the many latent values that a fit does not keep, given each draw of its parameters.

They are all but independent and nearly normal, so a quarter turn of Hamiltonian Monte Carlo from the last draw's values
all but forgets them. Each draw gets three.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.core.progress import counting
from turkeyest.core.workers import for_each, worker_count
from turkeyest.inference.compiled import LogDensity
from turkeyest.inference.program import Program

Conditional = Callable[[np.ndarray], tuple[float, np.ndarray]]

_TURNS, _FIRST_TURNS, _PROBES = 3, 10, 20
_GOOD_ACCEPTANCE, _MOST_STEPS = 0.8, 128


def _turn(density: Conditional, x: np.ndarray, sd: np.ndarray, steps: int, rng: np.random.Generator) -> float:
    """Moves `x` in place, and returns the chance that it had of doing so."""
    step, momentum, moved = np.pi / 2 / steps * sd, rng.standard_normal(x.size), x.copy()
    value, gradient = density(x)
    before = value - momentum @ momentum / 2
    for _ in range(steps):
        momentum += step * gradient / 2
        moved += step * momentum
        value, gradient = density(moved)
        momentum += step * gradient / 2
    chance = float(np.nan_to_num(np.exp(np.minimum(value - momentum @ momentum / 2 - before, 0.0))))
    if rng.random() < chance:
        x[:] = moved
    return chance


def _spread(density: Conditional, x: np.ndarray, most: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From the diagonal of the curvature, measured along random directions."""
    probes, gradient = rng.choice([-1.0, 1.0], (_PROBES, x.size)) * most * 1e-4, density(x)[1]
    curvature = np.mean([(gradient - density(x + probe)[1]) / probe for probe in probes], axis=0)
    return np.fmax(curvature, most**-2) ** -0.5


def redraw(program: Program, name: str, values: Mapping[str, np.ndarray], seed: int, progress: bool) -> np.ndarray:
    """The parameter `name`, which has a `spread`, as (chain, draw, element)."""
    # The others' priors do not matter here, and under a normal one each is on its own scale.
    normal = Distribution("normal", 0, 1)
    parameters = [replace(p, priors=[normal] * len(p.priors)) if p.priors else p for p in program.parameters]
    program, latent = replace(program, parameters=parameters), program[name]
    log_density, own = LogDensity(program, progress), program.positions[name]
    chains, draws = next(iter(values.values())).shape[:2]
    found, most = np.empty((chains, draws, own.size), np.float32), np.asarray(latent.spread)

    with counting(f"Drawing {name} again", chains * draws, progress) as advance:

        def run(chain: int) -> None:
            rng, point, x = np.random.default_rng([seed, chain]), np.empty(program.size), latent.start.copy()

            def density(x: np.ndarray) -> tuple[float, np.ndarray]:
                point[own] = x
                value, gradient = log_density(point)
                return value, gradient[own]

            for draw in range(draws):
                for other, drawn in values.items():
                    point[program.positions[other]] = drawn[chain, draw]
                if draw == 0:
                    steps, accepted = 2, 0.0
                    while accepted < _GOOD_ACCEPTANCE and steps < _MOST_STEPS:
                        steps, sd = steps * 2, _spread(density, x, most, rng)
                        accepted = float(np.mean([_turn(density, x, sd, steps, rng) for _ in range(_FIRST_TURNS)]))
                for _ in range(_TURNS):
                    _turn(density, x, sd, steps, rng)
                found[chain, draw] = x
                advance()

        for_each(run, range(chains), min(worker_count(None), chains))
    return found
