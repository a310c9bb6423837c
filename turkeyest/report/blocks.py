"""The pieces of a report. They hold plain text, which the template escapes."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from turkeyest.core.checks import Check, breakdown
from turkeyest.core.estimates import figure
from turkeyest.report.canvas import png

_PANELS_PER_PICTURE = 12
_MOST_ROWS = 400
MOST_REGIONS = 24


@dataclass(frozen=True)
class Block:
    kind: str  # heading, text, list, picture, table or failure
    content: Any
    caption: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    headlines: Sequence[str]
    checks: Sequence[Check]
    simulated: bool
    blocks: list[Block] = field(default_factory=list)
    brief: Mapping[str, str] = field(default_factory=dict)  # what the page opens with
    changes: Sequence[str] = ()  # that a user made to its model


def heading(text: str) -> Block:
    return Block("heading", text)


def text(content: str) -> Block:
    return Block("text", content)


def failed(what: str, error: Exception) -> Block:
    """In place of a part that could not be made. It holds a check, which the page also lists at its top."""
    return Block("failure", breakdown("report", what, error))


def _named(panel: Callable[..., Any]) -> str:
    name = getattr(getattr(panel, "func", panel), "__name__", "").replace("_", " ").strip()
    return ", ".join([name, *(given for given in getattr(panel, "args", ()) if isinstance(given, str))])


def _picture(panels: Sequence[Callable[..., Any]], caption: str, draw: Callable[..., bytes]) -> list[Block]:
    """Without any panel that fails. One may do so only when it is rendered, so each is then tried alone."""
    try:
        return [Block("picture", base64.b64encode(draw(panels)).decode(), caption)]
    except Exception as error:
        of_all = failed("A picture", error)
    sound, failures = [], []
    for panel in panels:
        try:
            draw([panel])
            sound.append(panel)
        except Exception as error:
            failures.append(failed(f"The plot '{_named(panel)}'", error))
    if not failures:
        return [of_all]
    return (_picture(sound, caption, draw) if sound else []) + failures


def pictures(
    panels: Sequence[Callable[..., Any]],
    caption: str,
    columns: int = 2,
    height: float = 3.4,
    share_y: bool = False,
) -> list[Block]:
    """Draw each panel with `panel(ax=...)`, on as many pictures as keep them readable."""
    draw = partial(png, columns=columns, height=height, share_y=share_y)
    pages = (panels[first : first + _PANELS_PER_PICTURE] for first in range(0, len(panels), _PANELS_PER_PICTURE))
    return [block for page in pages for block in _picture(page, caption, draw)]


def some_regions(regions: Any) -> tuple[list[str], str]:
    """As many as get a panel each, and a sentence for the caption if that is not all of them."""
    note = (
        f" The first {MOST_REGIONS} of {len(regions)} regions; the tables have them all, and turkeyest.plots draws any."
    )
    return list(regions[:MOST_REGIONS]), note * (len(regions) > MOST_REGIONS)


def interval(
    rows: pd.DataFrame, write: Callable[[float], str] = figure, centre: str = "median", prefix: str = ""
) -> list[str]:
    """`1,200 (950 to 1,600)` for each row."""
    columns = rows[[prefix + centre, f"{prefix}lower", f"{prefix}upper"]].itertuples(index=False)
    return ["n/a" if pd.isna(mid) else f"{write(mid)} ({write(low)} to {write(high)})" for mid, low, high in columns]


def own_notes(rows: pd.DataFrame) -> pd.Series:
    """The `note` column without the caveats that every row has, which the page states at its top."""
    return rows["note"].str.replace(r"(; )?(simulated data|checks not passed: .*)", "", regex=True)


def table(columns: dict[str, Any], caption: str, whole: str = "", folded: bool = False) -> Block:
    """A table of text. A very long one is cut, and its caption then points to the file `whole`."""
    rows = [[str(cell) for cell in row] for row in zip(*columns.values(), strict=True)]
    if len(rows) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} of {len(rows):,} rows; {whole} has them all."
    return Block("table", {"header": list(columns), "rows": rows[:_MOST_ROWS]}, caption, folded)
