"""Panels on one picture, laid out from one measurement and rendered once.

Matplotlib's own layout measures every label many times over, which takes longer than the drawing. It is left only
the pictures that have a colour bar, or an axis with an offset.
"""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox
from PIL import Image

from turkeyest.report.rulers import Ruler

_WIDTH, _DPI = 10, 120  # inches, and pixels to the inch
_EDGE, _GAP = 5, 7  # pixels around the picture, and on each side of the line between two panels
_USUAL_MARGINS = (60, 30, 0, 45)  # pixels to the left of a panel's frame, below it, to its right and above it
_MOST_PASSES = 3


def _margins(ax: Axes, rulers: Sequence[Ruler], renderer: Any) -> np.ndarray:
    """How far its labels reach beyond its frame: to the left, below, to the right and above."""
    notes = [*ax.texts, *filter(None, [ax.get_legend()])]
    boxes = [ruler.measure(renderer) for ruler in rulers] + [note.get_window_extent(renderer) for note in notes]
    reach = np.array(Bbox.union(boxes).extents)
    titles = [text for text in ax.get_children() if isinstance(text, Text) and text.get_text() and text not in notes]
    reach[3] = max([reach[3], *(title.get_window_extent(renderer).y1 for title in titles)])
    return np.asarray((reach - ax.bbox.extents) * [-1, -1, 1, 1])


def _spans(length: float, before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, float]:
    """Where frames of one size start along the `length`, if each has these margins, and that size."""
    between = before + np.append(_EDGE, after[:-1] + 2 * _GAP)
    size = max((length - between.sum() - after[-1] - _EDGE) / before.size, 0.1 * length / before.size)
    return np.cumsum(between) + size * np.arange(before.size), size


def _place(figure: Figure, margins: np.ndarray) -> None:
    """`margins` has the four of each cell, by row and column."""
    across, down = figure.bbox.size
    lefts, width = _spans(across, margins[..., 0].max(axis=0), margins[..., 2].max(axis=0))
    tops, height = _spans(down, margins[..., 3].max(axis=1), margins[..., 1].max(axis=1))
    for ax, (row, column) in zip(figure.axes, np.ndindex(margins.shape[:2]), strict=False):
        ax.set_position((lefts[column] / across, 1 - (tops[row] + height) / down, width / across, height / down))


def _lay_out(figure: Figure, rows: int, columns: int, renderer: Any) -> None:
    """A panel is measured again only if its new size has changed its ticks or moved its notes."""
    rulers = {ax: [Ruler(ax, ax.xaxis), Ruler(ax, ax.yaxis)] for ax in figure.axes}
    margins = np.zeros((rows * columns, 4))
    margins[: len(rulers)] = _USUAL_MARGINS
    _place(figure, margins.reshape(rows, columns, 4))
    for attempt in range(_MOST_PASSES):
        for i, (ax, own) in enumerate(rulers.items()):
            if sum(ruler.choose_ticks() for ruler in own) or ax.texts or not attempt:
                margins[i] = _margins(ax, own, renderer)
        _place(figure, margins.reshape(rows, columns, 4))


def _has_offset(axis: Axis) -> bool:
    """Whether its numbers need a note such as 1e6 at its end."""
    if not isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
        return False
    formatter.set_locs(list(axis.get_majorticklocs()))
    return bool(formatter.get_offset())


def png(panels: Sequence[Callable[..., Any]], columns: int, height: float, share_y: bool) -> bytes:
    """Draw each panel with `panel(ax=...)`, in rows that are `height` inches high."""
    rows = -(-len(panels) // columns)
    figure = Figure((_WIDTH, height * rows), _DPI, layout="constrained")
    canvas, grid = FigureCanvasAgg(figure), figure.add_gridspec(rows, columns)
    for i, panel in enumerate(panels):
        panel(ax=figure.add_subplot(grid[i], sharey=figure.axes[0] if share_y and i else None))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the tables still show such a name in full
        warnings.filterwarnings("ignore", "Creating legend with loc")  # which only says that the machine is busy
        has_colour_bar = len(figure.axes) > len(panels)
        if not (has_colour_bar or any(_has_offset(axis) for ax in figure.axes for axis in (ax.xaxis, ax.yaxis))):
            figure.set_layout_engine("none")
            _lay_out(figure, rows, columns, canvas.get_renderer())
        canvas.draw()
    buffer = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(buffer, "png", compress_level=3)
    return buffer.getvalue()
