"""Threads for work that releases the GIL. Unlike processes, they need no main guard in a user's script."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from turkeyest.core.errors import require_whole


def worker_count(cores: int | None) -> int:
    """`cores`, or all that this process may use."""
    if cores is not None:
        require_whole("cores", cores, 1, 1024)
        return cores
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def for_each(task: Callable[[Any], None], items: Sequence[Any], workers: int) -> None:
    """Run `task` on every item. After an error or Ctrl-C, no further item starts."""
    for _ in in_order(task, items, workers):
        pass


def in_order(task: Callable[[Any], Any], items: Sequence[Any], workers: int) -> Iterator[Any]:
    """Each item's result, in the order of the items."""
    pool = ThreadPoolExecutor(workers)
    try:
        yield from map(task, items) if workers == 1 or len(items) == 1 else pool.map(task, items)
    finally:
        pool.shutdown(cancel_futures=True)
