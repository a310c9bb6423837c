"""A particle filter: many guesses at one model's inputs and state, kept in line with a series of estimates."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.monitoring import calm, opening
from turkeyest.simulator.projection import Projection, from_normals, stepper, with_derived
from turkeyest.simulator.utilities import harvest_utility

_TRIAL_RATE = 1e-3
_ROUNDS = 8


def guesses(inputs: Inputs, count: int) -> Projection:
    """The first alternative, seen without error, on `count` draws of the inputs."""
    every = slice(0, count)
    given = inputs.under(inputs.courses[0], inputs.base(slice(0, 1), every), every)
    return Projection(inputs.model, inputs.courses[0].rule, harvest_utility(), given, {}, (1, count), 1)


def systematic(summed: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The flat positions of the particles that evenly spaced points fall on, in each row of cumulative weights.

    A row's first point is at its offset, which is a share of the spacing.
    """
    count = summed.shape[1]
    reached = np.minimum((summed * (count / summed[:, -1:]) + (1 - offsets)).astype(np.intp), count)
    reached[:, -1] = count
    return np.repeat(np.arange(summed.size), np.diff(reached, prepend=0).ravel()).reshape(summed.shape)


class Particles:
    """Arrays are (series, particle). Every model starts from the first estimate, which is so no evidence for any.

    If the estimates are `before_hunt`, one of a herd that grows between its census and its hunt is of the grown herd.
    Whether it `compiles` changes only speed and rounding.
    """

    def __init__(
        self,
        run: Projection,
        group: str | None,
        first: np.ndarray,
        sd: float,
        rng: np.random.Generator,
        before_hunt: bool = False,
        compiles: bool = False,
    ) -> None:
        self._compiles = compiles
        self._run, self._group, self._rng = replace(run, shape=(len(first), run.shape[1])), group, rng
        self._grows_first = before_hunt and run.model.counted_after_hunt
        self.inputs, p = dict(run.inputs), SimpleNamespace(**run.inputs)
        self.state: Any = run.model.start(p)
        self.abundance, self.year = opening(run.model, p, self.state), 1
        self._least = 1e-6 * first[:, None]
        self._streams = {name: shock for name, shock in run.model.shocks.items() if not shock.like}
        self._noise = {name: rng.standard_normal(self._run.shape) for name in self._streams}
        self.unscaled = self.size
        self._scale_to(first[:, None] * np.exp(rng.normal(0, sd, self._run.shape)), self._shocks())
        self.ancestors = np.broadcast_to(np.arange(run.shape[1]), self._run.shape)

    def _size(self, shocks: Mapping[str, Any] | None = None) -> Any:
        if self._grows_first:
            closed = with_derived(self._run.model, self.inputs | {"fall": np.zeros((1, 1))})
            return stepper(self._run, self.year, shocks or self._shocks())(self.state, SimpleNamespace(**closed))[1][2]
        return (
            self.abundance if self._group is None else sum(self.state[i] for i in self._run.model.groups[self._group])
        )

    @property
    def size(self) -> np.ndarray:
        """What this year's estimate is of."""
        return np.broadcast_to(self._size(), self._run.shape)

    def _scale_to(self, size: np.ndarray, shocks: Mapping[str, Any]) -> None:
        for most in [np.inf, *[2.0] * _ROUNDS * self._grows_first]:  # crowding makes growth depend on the scale
            scale = np.minimum(size / (self._size(shocks) + 1e-100), most)
            self.state, self.abundance = [part * scale for part in self.state], self.abundance * scale

    def _normals(self) -> dict[str, np.ndarray]:
        return {name: self._noise[shock.like or name] for name, shock in self._run.model.shocks.items()}

    def _shocks(self) -> dict[str, np.ndarray]:
        """Those of the coming year, each at its particle's own sd."""
        return from_normals(self._run.model, self.inputs, self._normals())

    def _stepper(self) -> Callable[..., Any]:
        if not self._compiles:
            return stepper(self._run, self.year, self._shocks())
        from turkeyest.simulator import compiled

        return compiled.stepper(self._run, self.year, self._normals())

    def await_hunt(self) -> None:
        """The last estimate saw this year's luck, which a projection would draw anew. Put it into the state."""
        if self._grows_first:
            quiet = {name: getattr(calm(self._run.model), name) for name in self._run.model.shocks}
            self._scale_to(self._size(), quiet)

    def advance(self, changes: Mapping[str, float], taken: float | None = None) -> None:
        """One year, with these inputs changed, and with the fall rate at which each particle yields `taken`."""
        step, given = self._stepper(), {name: np.full((1, 1), v) for name, v in changes.items()}
        if taken is not None:
            trial = with_derived(self._run.model, {**self.inputs, **given, "fall": np.full((1, 1), _TRIAL_RATE)})
            given["fall"] = _TRIAL_RATE * taken / (step(self.state, SimpleNamespace(**trial))[1][1] + 1e-100)
        self.state, outputs = step(self.state, SimpleNamespace(**with_derived(self._run.model, self.inputs | given)))
        self.abundance, self.year = outputs[2], self.year + 1
        for name, shock in self._streams.items():
            rho = self.inputs[shock.autocorrelation] if shock.autocorrelation else 0.0
            fresh = self._rng.standard_normal(self._run.shape)
            self._noise[name] = rho * self._noise[name] + np.sqrt(1 - rho**2) * fresh if np.any(rho) else fresh

    def weigh(self, estimates: np.ndarray, sd: float) -> np.ndarray:
        """Resample by the estimates, and return their log likelihood up to a term that all models share."""
        shape = self._run.shape
        gap = np.log((estimates[:, None] + self._least) / (self.size + self._least))
        logs = -0.5 * (gap / sd) ** 2
        most = logs.max(axis=1, keepdims=True)
        summed = np.exp(logs - most).cumsum(axis=1)
        kept = systematic(summed, self._rng.random((shape[0], 1)))

        def resampled(values: Any) -> np.ndarray:
            return np.broadcast_to(values, shape).take(kept)

        self.inputs = {name: values if values.size == 1 else resampled(values) for name, values in self.inputs.items()}
        self._noise = {name: resampled(z) for name, z in self._noise.items()}
        self.state = [resampled(part) for part in self.state]
        self.abundance, self.ancestors = resampled(self.abundance), resampled(self.ancestors)
        return most[:, 0] + np.log(summed[:, -1] / shape[1])
