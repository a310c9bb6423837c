"""The report's own layout and ticks, against matplotlib's."""

import io

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from turkeyest.report.canvas import png
from turkeyest.report.plots.style import NUMBERS, axes_or_new, finish
from turkeyest.report.rulers import Ruler


def labelled(ax):
    axes_or_new(ax).plot([2001, 2010], [5, 120_000])
    ax.set(xlabel="Year", ylabel="Birds")
    ax.yaxis.set_major_formatter(NUMBERS)
    finish(ax, "A title that is long enough to need two of its lines", True)


def logarithmic(ax):
    axes_or_new(ax).loglog([3, 4000], [0.2, 70])


def rows(ax):
    axes_or_new(ax).plot([-1, 0, 3], [0, 1, 2], "o")
    ax.set_yticks([0, 1, 2, 7], ["a", "a region with a very long name", "c", "out of view"], fontsize=8)
    ax.set_ylim(2.5, -0.5)


def with_legend_beside(ax):
    ax.plot([0, 1], label="an alternative")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def with_note(ax):
    ax.plot([0, 1])
    ax.annotate("a note that leaves the frame", (1, 1), rotation=45)


def with_offset(ax):
    ax.plot([0, 3e9])


def with_colour_bar(ax):
    ax.figure.colorbar(ax.pcolormesh([[0, 1]]), ax=ax)


@pytest.mark.parametrize("panel", [labelled, logarithmic, rows])
def test_rulers_draw_the_very_pixels_that_the_axes_would(panel):
    def pixels(with_rulers):
        canvas = FigureCanvasAgg(Figure((6, 4), 120))
        panel(ax := canvas.figure.add_axes((0.4, 0.2, 0.5, 0.6)))
        for axis in (ax.xaxis, ax.yaxis) * with_rulers:
            ruler = Ruler(ax, axis)
            ruler.choose_ticks()
            ruler.measure(canvas.get_renderer())
        canvas.draw()
        return np.array(canvas.buffer_rgba())

    np.testing.assert_array_equal(pixels(True), pixels(False))


@pytest.mark.parametrize(
    "panels",
    [
        [labelled, rows, logarithmic, with_legend_beside, labelled],
        [rows, with_note, with_note],
        [with_offset, labelled],
        [with_colour_bar, rows],
    ],
)
def test_no_label_leaves_the_picture_or_meets_another_panel(panels):
    axes = []
    picture = Image.open(io.BytesIO(png([lambda ax, p=p: (axes.append(ax), p(ax)) for p in panels], 2, 3, False)))
    assert picture.size == (1200, 360 * -(-len(panels) // 2))
    for ax in axes:
        ax.xaxis.set_visible(True)
        ax.yaxis.set_visible(True)
    boxes = [ax.get_tightbbox(for_layout_only=True) for ax in axes]
    assert all(box.min.min() >= 0 and (box.max <= picture.size).all() for box in boxes)
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert min(ax.bbox.width for ax in axes) > 200
