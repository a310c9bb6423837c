"""Which prior each parameter gets: the user's, or else the model's default."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from turkeyest.core.distributions import Distribution
from turkeyest.core.errors import InputError, not_a_choice
from turkeyest.inference.formula import Predictor
from turkeyest.inference.program import Parameter


def full_name(name: str, label: str) -> str:
    """`density_sd[year]`, as in `parameters.csv`."""
    return f"{name}[{label}]" if label else name


class Priors:
    """Looks up `name[label]` and then `name`, first among the user's priors and then among the defaults."""

    def __init__(self, defaults: Mapping[str, Any], chosen: Mapping[str, Any]) -> None:
        self._defaults = {name: Distribution.parse(prior) for name, prior in defaults.items()}
        self._chosen = {name: Distribution.parse(prior) for name, prior in chosen.items()}
        self._valid: dict[str, None] = {}

    def add_defaults(self, defaults: Mapping[str, Any]) -> None:
        self._defaults |= {name: Distribution.parse(prior) for name, prior in defaults.items()}

    def _find(self, name: str, label: str, within: tuple[float, float]) -> Distribution:
        keys = (full_name(name, label), name)
        self._valid.update(dict.fromkeys(reversed(keys)))
        prior = next(table[key] for table in (self._chosen, self._defaults) for key in keys if key in table)
        if prior.support[0] < within[0] or prior.support[1] > within[1]:
            raise InputError(
                f"{keys[0]} lies between {within[0]:g} and {within[1]:g}, but the prior {prior} reaches beyond. "
                "Choose one that stays inside, such as uniform, half_normal, lognormal or beta."
            )
        return prior

    def parameter(
        self,
        name: str,
        labels: Sequence[str],
        start: Any = None,
        within: tuple[float, float] = (-np.inf, np.inf),
    ) -> Parameter:
        """A parameter with its priors. It starts at `start`, moved inside their bulk, or at their medians."""
        priors = [self._find(name, label, within) for label in labels]
        quantiles = {prior: prior.quantile([0.001, 0.5, 0.999]) for prior in set(priors)}
        low, middle, high = np.array([quantiles[prior] for prior in priors]).reshape(-1, 3).T
        return Parameter(name, labels, middle if start is None else np.clip(start, low, high), priors, within=within)

    def of_predictor(
        self, name: str, predictor: Predictor | None, intercept: float, precision: np.ndarray
    ) -> list[Parameter]:
        """A formula's intercept, coefficients, standard deviations and random effects. All empty for `None`.

        `precision` is roughly what the data tell of the predictor in each of its rows.
        """
        information = (precision @ predictor.matrix)[len(predictor.coefficients) :] if predictor else None
        term = predictor.term_of_effect if predictor else np.zeros(0, int)
        effects = predictor.effects if predictor else []
        return [
            self.parameter(f"{name}_intercept", [""] if predictor else [], intercept),
            self.parameter(f"{name}_coefficient", predictor.coefficients[1:] if predictor else [], 0.0),
            self.parameter(f"{name}_sd", predictor.terms if predictor else [], 0.3, (0, np.inf)),
            Parameter(
                f"{name}_effect", effects, np.zeros(term.size), scale=f"{name}_sd", term=term, information=information
            ),
        ]

    def require_all_used(self) -> None:
        for name in self._chosen:
            if name not in self._valid:
                raise InputError(not_a_choice("parameter for a prior", name, self._valid))
