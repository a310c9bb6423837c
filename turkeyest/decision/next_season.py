"""What each alternative means for the coming season: the tags to issue, and the kill and the rate of each sex."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from turkeyest.decision.question import Question
from turkeyest.simulator import summaries
from turkeyest.simulator.inputs import Inputs
from turkeyest.simulator.options import Alternative
from turkeyest.simulator.runs import Simulator

MEASURES = ("kill", "rate")
_WHOLE_POSTERIOR = 4000  # draws of a default fit, so that its median is the one that the fit reports


def _first_year(simulator: Simulator, noise: bool, *only: Inputs) -> Simulator:
    settings = replace(simulator.settings, years=1, burn_in=0, noise=noise, progress=False)
    settings = replace(settings, engine="numpy" if settings.engine == "numpy" else "auto")
    return Simulator(only or simulator.rivals, simulator.scenarios, simulator.utility, settings)


def abundance_now(question: Question, options: Sequence[Alternative]) -> dict[str, np.ndarray]:
    """The median `start`, by (1, alternative). There is none for a user's model, whose state may be something else."""
    if not all(population.model.has_long_run for population in question.populations):
        return {}
    whole, sizes = question.changed(draws=_WHOLE_POSTERIOR, years=1, burn_in=0), []
    for inputs in (simulator := whole.simulator(options)).rivals:
        base = inputs.base(slice(0, 1), slice(None))
        starts = (inputs.model.start(SimpleNamespace(**inputs.under(one, base, slice(None)))) for one in inputs.courses)
        sizes.append([np.broadcast_to(sum(start), (1, _WHOLE_POSTERIOR))[0] for start in starts])
    return {"start": summaries.performance(np.array(sizes), simulator.weights, False)[3][None]}


def quotas(simulator: Simulator, outputs: Sequence[str]) -> np.ndarray:
    """(scenario, alternative, licence, statistic): the first year's harvest, without luck or error."""
    return _first_year(simulator, False).run([*outputs, "utility"])["performance"][:, :, :-1]


def shared_sexes(simulator: Simulator) -> list[str]:
    first, *others = (inputs.model.kills for inputs in simulator.rivals)
    return [sex for sex in first if all(sex in other for other in others)]


def kills(simulator: Simulator, sexes: Sequence[str]) -> np.ndarray:
    """(1, alternative, sex, measure, statistic), for one scenario. A rate is of those alive when the season opens."""
    by_model = []
    for inputs in simulator.rivals:
        alone = _first_year(simulator, simulator.settings.noise, inputs)
        names = [name for sex in sexes for name in inputs.model.kills[sex]]
        found = dict(zip(names, alone.outcomes([*names, "utility"], workers=alone.workers)[:, 0, 0], strict=False))
        by_sex = ([found[name] for name in inputs.model.kills[sex]] for sex in sexes)
        by_model.append([(parts[0], parts[0] / (sum(parts) + 1e-100)) for parts in by_sex])
    values = np.array(by_model)
    return simulator.performance(values, values.size).transpose(3, 1, 2, 0)[None]
