"""A model's hunts, and the names of the regulations that can be set for each."""

from collections.abc import Mapping
from dataclasses import dataclass

from turkeyest.populations.links import DAYS, LICENCES, SUCCESS, TAGS, Link
from turkeyest.populations.model import Input, Model
from turkeyest.simulator.tags import ANTLERED


@dataclass(frozen=True)
class Season:
    """A hunt of a model: the inputs of its `rate` and of that rate's `noise`, and the output of its `kill`.

    One with a `quota` issues tags. That is the input of a number of animals, or `fall` for a share of the herd.
    """

    rate: str
    noise: str
    kill: str
    quota: str = ""


def is_counted(model: Model) -> bool:
    return "antlerless" in model.quotas and "antlerless_ratio" in model.inputs


def seasons(model: Model) -> dict[str, Season]:
    """By the prefix of their levers."""
    if steered := model.steered_by:
        licences = {"": steered} | ({"antlered_": "antlered"} if "antlered" in model.quotas else {})
        return {
            key: Season(f"recent_{one}_rate", f"{one}_rate_sd", f"{one}_harvest", one) for key, one in licences.items()
        }
    if is_counted(model):
        return {"": Season("fall", "fall_sd", "antlerless_harvest", "fall")}
    hunts = {"": "fall", "spring_": "spring"}
    return {key: Season(one, f"{one}_sd", f"{one}_harvest") for key, one in hunts.items() if one in model.inputs}


def lever_names(model: Model, links: Mapping[str, Link]) -> dict[str, tuple[str, str]]:
    """Each regulation that can be set, with its hunt's prefix and its column."""
    found = {
        prefix + name: (prefix, name)
        for prefix, season in seasons(model).items()
        for name in (LICENCES, DAYS, *[TAGS] * bool(season.quota), *(links[prefix].columns if prefix in links else ()))
        if name == TAGS or prefix + name not in model.inputs
    }
    return found | ({ANTLERED + TAGS: (ANTLERED, TAGS)} if is_counted(model) else {})


def stated_inputs(model: Model) -> dict[str, Input]:
    """With which a user states a link."""
    found = {}
    for prefix in dict.fromkeys([*seasons(model), *["antlered_"] * ("antlered" in model.quotas)]):
        found[prefix + SUCCESS] = Input(None, "animals killed for each licence or tag", 1e-6, 20)
        found[f"past_{prefix}{DAYS}"] = Input(None, "days of the season that gave the rate as it is", 1e-6, 366)
        found[f"{prefix}{DAYS}_slope"] = Input(None, "percent more hazard for 1% more days", 0, 3)
    return found
