"""A particle filter: many guesses at one model's inputs and state, kept in line with a series of estimates."""

from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from turkeyest.harvest.monitoring import opening
from turkeyest.harvest.projection import Projection, stepper, with_derived

_TRIAL_RATE = 1e-3


class Particles:
    """Arrays are (series, particle). Every model starts from the first estimate, which is so no evidence for any."""

    def __init__(
        self, run: Projection, group: str | None, first: np.ndarray, sd: float, rng: np.random.Generator
    ) -> None:
        self._run, self._group, self._rng = replace(run, shape=(len(first), run.shape[1])), group, rng
        self.inputs, p = dict(run.inputs), SimpleNamespace(**run.inputs)
        self.state: Any = run.model.start(p)
        self.abundance = opening(run.model, p, self.state)[0]
        self._least = 1e-6 * first[:, None]
        scale = first[:, None] * np.exp(rng.normal(0, sd, self._run.shape)) / (self._size() + 1e-100)
        self.state, self.abundance = [part * scale for part in self.state], self.abundance * scale
        self._noise = {name: rng.standard_normal(self._run.shape) for name in run.model.shocks}
        self.ancestors = np.broadcast_to(np.arange(run.shape[1]), self._run.shape)

    def _size(self) -> Any:
        return (
            self.abundance if self._group is None else sum(self.state[i] for i in self._run.model.groups[self._group])
        )

    def _shocks(self) -> dict[str, np.ndarray]:
        """Drawn as they are needed, so that each follows its particle's own sd."""
        shocks = {}
        for name, shock in self._run.model.shocks.items():
            rho = self.inputs[shock.autocorrelation] if shock.autocorrelation else 0.0
            z = self._noise[name] = rho * self._noise[name] + np.sqrt(1 - rho**2) * self._rng.standard_normal(
                self._run.shape
            )
            shocks[name] = np.exp(self.inputs[shock.sd] * z) if shock.sd else z
        return shocks

    def advance(self, year: int, changes: Mapping[str, float], taken: float | None = None) -> None:
        """One year, with these inputs changed, and with the fall rate at which each particle yields `taken`."""
        step, given = (
            stepper(self._run, year, self._shocks()),
            {name: np.full((1, 1), v) for name, v in changes.items()},
        )
        if taken is not None:
            trial = with_derived(self._run.model, {**self.inputs, **given, "fall": np.full((1, 1), _TRIAL_RATE)})
            given["fall"] = _TRIAL_RATE * taken / (step(self.state, SimpleNamespace(**trial))[1][1] + 1e-100)
        self.state, outputs = step(self.state, SimpleNamespace(**with_derived(self._run.model, self.inputs | given)))
        self.abundance = outputs[2]

    def weigh(self, estimates: np.ndarray, sd: float) -> np.ndarray:
        """Resample by the estimates, and return their log likelihood up to a term that all models share."""
        shape = self._run.shape
        gap = np.log((estimates[:, None] + self._least) / (np.broadcast_to(self._size(), shape) + self._least))
        logs = -0.5 * (gap / sd) ** 2
        total = logsumexp(logs, axis=1, keepdims=True)
        points = (self._rng.random((shape[0], 1)) + np.arange(shape[1])) / shape[1]  # systematic resampling
        kept = np.array(
            [np.searchsorted(row, at) for row, at in zip(np.exp(logs - total).cumsum(axis=1), points, strict=True)]
        )

        def resampled(values: Any) -> np.ndarray:
            return np.take_along_axis(np.broadcast_to(values, shape), np.minimum(kept, shape[1] - 1), 1)

        self.inputs = {name: values if values.size == 1 else resampled(values) for name, values in self.inputs.items()}
        self._noise = {name: resampled(z) for name, z in self._noise.items()}
        self.state = [resampled(part) for part in self.state]
        self.abundance, self.ancestors = resampled(self.abundance), resampled(self.ancestors)
        return total[:, 0] - np.log(shape[1])
