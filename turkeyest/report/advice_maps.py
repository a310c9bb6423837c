"""Maps of the units' trend and advice, in colours that colour-blind readers can tell apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from turkeyest.advice import words
from turkeyest.advice.forecasts import SPRING
from turkeyest.advice.units import Unit
from turkeyest.report.advice_drawings import Plane
from turkeyest.tables.shapes import Shapes

_UNKNOWN = "#d9d9d9"
_FAST = 0.05  # a year
_TRENDS = {
    "falling over 5% a year": "#d97a2b",
    "falling under 5% a year": "#f7cf9a",
    "no clear change": "#f7f7f2",
    "rising under 5% a year": "#b9d7ea",
    "rising over 5% a year": "#5ba3d0",
}
_CHANGES = {"closed": "#d97a2b", "a smaller kill": "#f7cf9a", "about the same": "#f7f7f2", "a larger kill": "#8fc1e0"}
_LEVELS = ("#f7f7f2", "#e0f0d5", "#c2e3b8", "#9fd4b0", "#79c3b4", "#5bb0c2", "#5b9bd0", "#8a8fd0")
_LETTER, _LARGEST, _SMALLEST = 0.62, 34, 15  # a letter's width over its size, and the sizes of labels


@dataclass(frozen=True)
class Area:
    at: int  # among the units
    name: str
    path: str
    label: tuple[int, int, int] | None  # where, and how large


@dataclass(frozen=True)
class Map:
    title: str
    legend: dict[str, str]
    fills: Sequence[tuple[str, str]]  # each unit's colour and words


@dataclass(frozen=True)
class Maps:
    width: int
    height: int
    areas: Sequence[Area]
    others: str
    maps: Sequence[Map]


def _trend_class(unit: Unit) -> str:
    if not unit.trend:
        return "not known"
    yearly = unit.trend.yearly
    step = 0 if yearly.lower <= 0 <= yearly.upper else int(np.sign(yearly.median)) * (1 + (abs(yearly.median) > _FAST))
    return list(_TRENDS)[2 + step]


def _change_class(unit: Unit) -> str:
    """By the last sex that the fall takes, which steers the population, or else by the spring."""
    if unit.past is None:
        return "not known"
    pairs = [(own.median, unit.options[unit.past].kills[sex].median) for sex, own in unit.advice.kills.items()]
    fall = [pair for sex, pair in zip(unit.advice.kills, pairs, strict=True) if sex != SPRING]
    now, was = next((pair for pair in (*fall[::-1], pairs[-1]) if not math.isclose(*pair, rel_tol=0.03)), (1, 1))
    return "about the same" if now == was else "a larger kill" if now > was else "a smaller kill" if now else "closed"


def _map(title: str, colours: dict[str, str], classes: Sequence[str], said: Sequence[str]) -> Map:
    legend = {name: colours.get(name, _UNKNOWN) for name in dict.fromkeys([*colours, *classes]) if name in classes}
    return Map(title, legend, [(legend[name], own) for name, own in zip(classes, said, strict=True)])


def _of_advice(units: Sequence[Unit]) -> Map:
    """By the regulation, unless each unit has its own number, and then by the change."""
    said = [unit.advice.words if unit.options else "no advice" for unit in units]
    menus = {tuple(one.words for one in unit.options if one.utility is not None) for unit in units if unit.options}
    if len(menus) == 1 and len(order := [name for name in menus.pop() if name in said]) <= len(_LEVELS):
        shades = np.linspace(0, len(_LEVELS) - 1, max(len(order), 2)).round().astype(int)
        return _map("Advice", {name: _LEVELS[at] for name, at in zip(order, shades, strict=False)}, said, said)
    classes = [_change_class(unit) if unit.options else "no advice" for unit in units]
    return _map("Advised change", _CHANGES, classes, said)


def maps(units: Sequence[Unit], shapes: Shapes) -> Maps:
    plane, areas = Plane([*shapes.others, *(ring for rings in shapes.units.values() for ring in rings)]), []
    for at, unit in enumerate(units):
        if rings := shapes.units.get(unit.name):
            x, y, room = plane.label(rings)
            size = int(min(room / (_LETTER * (len(unit.name) + 0.5)), _LARGEST))
            areas.append(Area(at, unit.name, plane.path(rings), (x, y, size) if size >= _SMALLEST else None))
    said = [words.trend(unit.trend.yearly) if unit.trend else "not known" for unit in units]
    trend = _map("Trend", _TRENDS, [_trend_class(unit) for unit in units], said)
    return Maps(plane.width, plane.height, areas, plane.path(shapes.others), [trend, _of_advice(units)])
