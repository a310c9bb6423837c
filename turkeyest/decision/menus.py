"""The alternatives that one zone is to choose from: those given, in its own numbers, or those found for it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import significant
from turkeyest.decision import limiting, steering
from turkeyest.decision.past import is_count
from turkeyest.decision.zones import Zone
from turkeyest.populations.links import DAYS
from turkeyest.simulator.options import Alternative, Times, alternatives

_RUNGS = (0, 0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5)  # of the most that keeps a limit


def _rounded(zone: Zone, lever: str, number: float) -> float:
    is_whole = lever.endswith(DAYS) or is_count(zone.first.populations[0].model, lever)
    return round(significant(number)) if is_whole else significant(number)


def _in_numbers(zone: Zone, option: Alternative) -> Alternative:
    name, levers = option.name, dict(option.levers)
    for lever, value in option.levers.items():
        if isinstance(value, Times):
            if not (past := zone.past(lever)) > 0:
                why = "is not in the records" if math.isnan(past) else "was 0"
                raise InputError(f"times needs last season's {lever}, which {why}. List the values themselves.")
            exact = value.factor == 1 and past.is_integer()
            levers[lever] = int(past) if exact else _rounded(zone, lever, value.factor * past)
            name = name.replace(f"{lever}={value}", f"{lever}={levers[lever]:.10g}")
    return replace(option, name=name, levers=levers)


def menu(zone: Zone, given: Sequence[Alternative] | None) -> list[Alternative]:
    """Without any `given`, a limit or a herd's goal finds its own."""
    if given is not None:
        return list({(own := _in_numbers(zone, option)).name: own for option in given}.values())
    if not zone.first.limit or zone.first.utility.goal:
        return steering.quotas_to_try(zone)
    lever, most = limiting.lever_of(zone.first), limiting.most(zone)
    highest = {"fall": 1, DAYS: 366}.get(lever, math.inf)
    numbers = {most if rung == 1 else min(_rounded(zone, lever, rung * most), highest) for rung in _RUNGS}
    return alternatives(**{lever: sorted(numbers)})
