"""What a command, a call or JAGS costs. Needs macOS or, for JAGS, Linux."""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

RUNS = 3  # of which the median is quoted


@dataclass(frozen=True)
class Cost:
    seconds: float
    core_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.core_seconds:.1f} core-s, {self.megabytes:,.0f} MB"


def median(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*map(astuple, costs), strict=True)))


def python(*arguments: object, **environment: str) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"Failed: {arguments}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, megabytes)


def turkeyest(*arguments: object, **environment: str) -> Cost:
    return python("-m", "turkeyest", *arguments, "--quiet", **environment)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """Its result, and the median of its core-seconds in this process."""
    seconds = []
    for _ in range(RUNS):
        began, result = time.process_time(), work()
        seconds.append(time.process_time() - began)
    return result, statistics.median(seconds)


def jags(run_chain: Callable[[Path, int], tuple[np.ndarray, float]]) -> tuple[np.ndarray, float]:
    """The draws of two chains, from a folder and a seed, and the median of their core-seconds together."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        chains = list(pool.map(lambda i: run_chain(Path(folder) / str(i), 1 + i % 2), range(2 * RUNS)))
    seconds = np.reshape([seconds for _, seconds in chains], (RUNS, 2)).sum(axis=1)
    return np.stack([draws for draws, _ in chains[:2]]), float(np.median(seconds))


def machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pymc", "nutpie", "numba", "numpy"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}"
