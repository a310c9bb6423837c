"""Progress on standard error: a bar on a terminal, and a line every few seconds in a log."""

import contextlib
import itertools
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import Progress

_SECONDS_BETWEEN_LINES = 5.0


def announce(message: str, show: bool) -> None:
    if show:
        print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def counting(label: str, total: int, show: bool) -> Iterator[Callable[[], None]]:
    """Give a function to call, from any thread, once for each of `total` steps."""
    console = Console(stderr=True)
    if show and console.is_terminal:
        with Progress(console=console, transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda: bar.advance(task)
        return
    steps, last = itertools.count(1), time.monotonic()

    def advance() -> None:
        nonlocal last
        done = next(steps)
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            announce(f"{label}: {min(done / total, 1):.0%}", show)

    yield advance
