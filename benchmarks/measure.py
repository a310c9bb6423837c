"""Run a command, and measure it as a whole. Needs Linux or macOS."""

import os
import platform
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib.metadata import version


@dataclass(frozen=True)
class Cost:
    seconds: float
    core_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.core_seconds:.1f} core-s, {self.megabytes:,.0f} MB"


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


def machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pymc", "nutpie", "numba", "numpy"))
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}"
