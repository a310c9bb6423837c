"""A quick stand-in for an axis of a panel that is drawn only once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick
from matplotlib.transforms import Bbox


class Ruler(Artist):
    """Hides the axis, and draws its ticks, grid lines and label in its place.

    The axis would make five artists for each tick, and place them all whenever it is asked anything. This moves its
    first tick from one place to the next, so the picture is the same as long as all its ticks have one style.
    """

    def __init__(self, ax: Axes, axis: Axis) -> None:
        super().__init__()
        self._axis, self._frame, self._across = axis, ax.bbox, axis is ax.xaxis
        self._marks: list[tuple[Tick, float, str]] = []
        self._reach = 0.0  # pixels from the frame to the far side of the ticks' labels
        self.set_zorder(axis.get_zorder())
        axis.set_visible(False)
        ax.add_artist(self)

    def choose_ticks(self) -> bool:
        """For the panel's present size. Says whether they have changed."""
        axis, scale, marks = self._axis, self._axis.get_transform(), []
        low, high = np.sort(scale.transform(axis.get_view_interval()))
        slack = 1e-10 * (high - low)
        for places, formatter, first in (
            (axis.get_majorticklocs(), axis.get_major_formatter(), axis.get_major_ticks),
            (axis.get_minorticklocs(), axis.get_minor_formatter(), axis.get_minor_ticks),
        ):
            if len(places):
                tick, scaled = first(1)[0], scale.transform(np.asarray(places, float))
                every = zip(places, formatter.format_ticks(list(places)), scaled, strict=True)
                marks += [(tick, place, label) for place, label, at in every if low - slack <= at <= high + slack]
        changed, self._marks = marks != self._marks, marks
        return changed

    def _ticks(self) -> Iterator[Tick]:
        for tick, place, label in self._marks:
            tick.update_position(place)
            tick.label1.set_text(label)
            yield tick

    def _place_label(self, renderer: Any) -> None:
        away = self._reach + renderer.points_to_pixels(self._axis.labelpad)
        self._axis.label.set_position((0.5, self._frame.y0 - away) if self._across else (self._frame.x0 - away, 0.5))

    def measure(self, renderer: Any) -> Bbox:
        """Around the frame and all that the axis writes. Its label counts only by its thickness."""
        labels = (tick.label1 for tick in self._ticks() if tick.label1.get_text())
        whole = Bbox.union([self._frame, *(label.get_window_extent(renderer) for label in labels)])
        self._reach = self._frame.y0 - whole.y0 if self._across else self._frame.x0 - whole.x0
        if not self._axis.label.get_text():
            return whole
        self._place_label(renderer)
        label = self._axis.label.get_window_extent(renderer)
        return Bbox([(whole.x0, label.y0) if self._across else (label.x0, whole.y0), whole.max])

    def draw(self, renderer: Any) -> None:
        for tick in self._ticks():
            tick.draw(renderer)
        self._place_label(renderer)
        self._axis.label.draw(renderer)
