"""Where compiled code is kept, and the decorator that puts it there."""

import atexit
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: `vector_math` depends on the order of its additions.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_MARKS_OF_COMPILED_SOURCE = (b"turkeyest.native", b"import pymc", b"import pytensor")


def _fingerprint() -> str:
    """Changes whenever compiled code could. Numba alone misses a change to a callee in another file."""
    digest = hashlib.sha256(sys.version.encode())
    for library in ("numba", "numpy", "pymc", "pytensor"):
        digest.update(version(library).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if any(mark in source for mark in _MARKS_OF_COMPILED_SOURCE):
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path:
    """The user's cache folder or, if that cannot be written, one that lasts as long as this process."""
    root = os.environ.get("TURKEYEST_CACHE") or platformdirs.user_cache_dir("turkeyest", appauthor=False)
    folder = Path(root) / _fingerprint()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        print(
            f"Cannot write to {root}, so every run compiles anew. "
            "Set TURKEYEST_CACHE to a folder that you can write to.",
            file=sys.stderr,
        )
        folder = Path(tempfile.mkdtemp(prefix="turkeyest-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def kernel(function: F) -> F:
    """Compile a function that releases the GIL, and keep the machine code between runs."""
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = before


def inlined(function: F) -> F:
    """Compile a scalar function into its callers, so that their loops can vectorise."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))
