"""What all plots share: colours that colour-blind readers can tell apart, plain text, and the caveats."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from turkeyest.core.checks import Check, doubts

# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")
MARKERS = "osD^vP*X"
GREY = "#555555"
_LETTERS_PER_INCH = 16  # of a title, over axes that the layout has yet to widen
NUMBERS = FuncFormatter(lambda value, _: f"{value:,.10g}")
PERCENT = FuncFormatter(lambda value, _: f"{100 * value:.10g}%")


def plain(text: Any, longest: int = 60) -> str:
    """A user's label that matplotlib will neither read as mathematics nor hide from a legend."""
    text = str(text) if len(str(text)) <= longest else f"{str(text)[: longest - 1]}\u2026"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7, 4), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def band(ax: Axes, x: Any, estimates: Any) -> None:
    """The median inside its interval."""
    ax.fill_between(x, estimates["lower"], estimates["upper"], color=COLOURS[0], alpha=0.25, linewidth=0)
    ax.plot(x, estimates["median"], color=COLOURS[0])


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 4, 5, 10]))
    ax.xaxis.set_major_formatter("{x:.0f}")


def finish(ax: Axes, title: str, simulated: bool, checks: Sequence[Check] = ()) -> Axes:
    """A title that carries the caveats, so that they stay with the picture wherever it is pasted."""
    caveats = ["simulated data"] * simulated + ["see the checks"] * bool(doubts(checks))
    room = max(int(ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi * _LETTERS_PER_INCH), 24)
    title = title.replace("[", " [") if len(title) > room else title  # a long parameter's name breaks at its label
    lines = textwrap.wrap(title, room, max_lines=2, placeholder="\u2026")
    ax.set_title(
        "\n".join(plain(line, room) for line in lines) + (f"\n({'; '.join(caveats)})" if caveats else ""),
        loc="left",
        fontsize=10,
    )
    return ax
