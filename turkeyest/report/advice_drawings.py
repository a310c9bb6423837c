"""A unit's history and forecast, and the maps, as coordinates for SVG. No text of a user's is put into them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from turkeyest.advice.units import Unit

WIDTH, HEIGHT = 720, 270
LEFT, RIGHT, TOP, BOTTOM = 72, 706, 24, 246
MAP_SIZE = 1000


@dataclass(frozen=True)
class Band:
    """Paths around 95% and half of the draws, and along their median."""

    outer: str
    inner: str
    line: str


@dataclass(frozen=True)
class Chart:
    history: Band | None
    forecasts: Sequence[Band]
    years: Sequence[tuple[float, int]]
    numbers: Sequence[tuple[float, str]]
    now: float | None
    floor: float | None


def _path(x: np.ndarray, y: np.ndarray) -> str:
    return "M" + " ".join(f"{a:g},{b:g}" for a, b in zip(x.round(), y.round(1), strict=True))


def chart(unit: Unit) -> Chart:
    """All its alternatives share one scale, which holds their medians and the advice's likely range."""
    assert unit.forecast
    history, years, ahead = unit.history, unit.forecast.years, unit.forecast.values
    if history and years.size and history.years[-1] < years[0]:  # so that the one runs on into the other
        years = np.append(history.years[-1], years)
        ahead = np.concatenate([np.broadcast_to(history.values[-1], (len(ahead), 1, ahead.shape[-1])), ahead], axis=1)
    known = history.values[:, -1].max() if history else 0
    usual = max(known, ahead[unit.advised, :, 3].max(initial=0), ahead[:, :2, -1].max(initial=0), unit.floor or 0, 1e-9)
    wanted = max(ahead[unit.advised, :, -1].max(initial=0), ahead[..., 2].max(initial=0))
    ticks = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]).tick_values(0, np.clip(wanted, usual, 2.5 * usual))
    every = np.concatenate([history.years if history else [], years])
    first, last = every.min(), max(every.max(), every.min() + 1)

    def x(year: Any) -> np.ndarray:
        return np.asarray(LEFT + (RIGHT - LEFT) * (year - first) / (last - first))

    def y(size: Any) -> np.ndarray:
        return np.asarray(BOTTOM - (BOTTOM - TOP) * np.clip(size / ticks[-1], 0, 1.03))

    def band(at: np.ndarray, values: np.ndarray) -> Band:
        def between(low: int, high: int) -> str:
            return _path(x(np.append(at, at[::-1])), y(np.append(values[:, low], values[::-1, high]))) + "z"

        return Band(between(0, 4), between(1, 3), _path(x(at), y(values[:, 2])))

    labels = MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]).tick_values(first, last)
    return Chart(
        band(history.years, history.values) if history else None,
        [band(years, own) if years.size else Band("", "", "") for own in ahead],
        [(round(float(x(year))), int(year)) for year in labels if first <= year <= last],
        [(round(float(y(tick))), f"{tick:,.10g}") for tick in ticks],
        round(float(x(history.years[-1]))) if history else None,
        round(float(y(np.array(unit.floor)))) if unit.floor else None,
    )


class Plane:
    """Outlines scaled to a picture. Points that fall on one spot of it are drawn once."""

    def __init__(self, rings: Sequence[np.ndarray]) -> None:
        points = np.concatenate(rings)
        self._corner = np.array([points[:, 0].min(), points[:, 1].max()])
        self._scale = MAP_SIZE / max(np.ptp(points, axis=0).max(), 1e-300) * np.array([1, -1])
        self.width, self.height = np.maximum(np.ceil(np.abs(np.ptp(points, axis=0) * self._scale)), 1).astype(int)

    def _placed(self, ring: np.ndarray) -> np.ndarray:
        points = np.round((ring - self._corner) * self._scale / 2).astype(int) * 2
        return np.asarray(points[np.append(True, np.diff(points, axis=0).any(axis=1))])

    def path(self, rings: Sequence[np.ndarray]) -> str:
        placed = (self._placed(ring) for ring in rings)
        return "".join("M" + " ".join(f"{x},{y}" for x, y in points) + "z" for points in placed if len(points) > 2)

    def label(self, rings: Sequence[np.ndarray]) -> tuple[int, int, float]:
        """The middle of the widest stretch across the largest ring, and that width."""
        ring = max(((own - self._corner) * self._scale for own in rings), key=lambda own: np.ptp(own, axis=0).prod())
        (x, y), (next_x, next_y) = ring.T, np.roll(ring, -1, axis=0).T
        level = (y.min() + y.max()) / 2 + 1e-6
        at = (y < level) != (next_y < level)
        crossings = np.sort(x[at] + (level - y[at]) * (next_x - x)[at] / (next_y - y)[at]).reshape(-1, 2)
        left, right = max(crossings, key=lambda pair: pair[1] - pair[0], default=(x.min(), x.max()))
        return round((left + right) / 2), round(level), float(right - left)
