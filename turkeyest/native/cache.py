"""Where compiled code is kept, and the decorator that puts it there."""

import atexit
import contextlib
import functools
import hashlib
import itertools
import os
import re
import secrets
import shutil
import sys
import tempfile
import types
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast
from unittest import mock

import filelock
import numba
import platformdirs
from llvmlite.binding import Linkage
from numba.core.base import BaseContext
from numba.core.bytecode import FunctionIdentity
from numba.core.codegen import CPUCodeLibrary
from numba.core.targetconfig import ConfigStack

from turkeyest._version import __version__
from turkeyest.core.files import try_writing
from turkeyest.native.healing import SealedCacheFile
from turkeyest.native.pruning import prune_beside

F = TypeVar("F", bound=Callable[..., Any])

# Fused multiply-add is the only liberty taken: `vector_math` depends on the order of its additions.
OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_HOLDS_COMPILED_CODE = (
    r"^(@(kernel|inlined|inner|intrinsic|staged)|def kernel|# Part of a compiled model"
    r"|from turkeyest.(inference.symbols|native.stages) )"
)

# Numba tells compiled functions of one name apart by a counter that every process starts at 1. Code that is cached by
# different processes and loaded into one could then share a name, as many of PyTensor's generated functions would.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))

_optimise = CPUCodeLibrary._optimize_final_module


def _optimise_and_keep_callees(library: Any) -> None:
    """Numba gives a function its own copy of each callee, but lets any copy that the process already has take its
    place. Copies can round differently, so a seed's draws would depend on what was compiled or loaded before.

    A copy that is kept gets a name of its own. LLVM may later change how it is called, and other code that found it by
    the old name would crash.
    """
    _optimise(library)
    functions = list(library._final_module.functions)
    if any("turkeyest" in function.name for function in functions):
        for function in (own for own in functions if own.linkage == Linkage.linkonce_odr):
            function.linkage, function.name = Linkage.internal, f"{function.name}.own"


CPUCodeLibrary._optimize_final_module = _optimise_and_keep_callees
_compile_helper = BaseContext.compile_subroutine


def _helper_for_these_liberties(context: Any, *arguments: Any, **options: Any) -> Any:
    """Numba compiles its own helpers, such as that of `x ** 2`, once, with the `fastmath` of whoever needs one first.
    Our rounding would then depend on what else was compiled before, which importing PyMC is enough to change."""
    flags = ConfigStack.top_or_none()
    liberties = frozenset(flags.fastmath.flags if flags and flags.fastmath else ())
    with mock.patch.object(context, "cached_internal_func", context.cached_internal_func.setdefault(liberties, {})):
        return _compile_helper(context, *arguments, **options)


BaseContext.compile_subroutine = _helper_for_these_liberties


def _digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


@functools.cache
def source_digest(pattern: str) -> str:
    """Changes with any of our files that holds `pattern`. Numba alone misses a change to a callee in another file."""
    sources = (path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return _digest(*(source for source in sources if re.search(pattern, source, re.MULTILINE)))


def can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        return False
    return True


@functools.cache
def cache_folder() -> Path:
    """The user's cache folder or, if that cannot be written, one that lasts as long as this process."""
    root = os.environ.get("TURKEYEST_CACHE") or platformdirs.user_cache_dir("turkeyest", appauthor=False)
    libraries = map(version, ("llvmlite", "numba", "numpy", "pymc", "pytensor"))
    folder = Path(root) / _digest(
        sys.version,
        __version__,
        *libraries,
        source_digest(_HOLDS_COMPILED_CODE),
    )
    if not can_write(folder):
        print(
            f"Cannot write to {root}, so every run compiles anew. "
            "Set TURKEYEST_CACHE to a folder that you can write to.",
            file=sys.stderr,
        )
        folder = Path(tempfile.mkdtemp(prefix="turkeyest-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["TURKEYEST_CACHE"] = str(folder)  # for worker processes to share
    else:
        prune_beside(folder)
    return folder


@contextlib.contextmanager
def numba_cache() -> Iterator[None]:
    """Keep the machine code of the functions that are defined in the block in our folder, which can be written."""
    with (
        mock.patch.object(numba.config, "CACHE_DIR", str(cache_folder())),
        mock.patch("numba.core.caching.IndexDataCacheFile", SealedCacheFile),
    ):
        yield


def kernel(function: F) -> F:
    """Compile a function that releases the GIL, and keep the machine code between runs."""
    with numba_cache():
        return cast(F, numba.njit(cache=True, _nrt=True, **OPTIONS)(function))


def inner(function: F) -> F:
    """For a function that only compiled code calls, and that makes no array. It compiles faster than a kernel."""
    return cast(F, numba.njit(no_cpython_wrapper=True, _nrt=False, **OPTIONS)(function))


def summing(function: F) -> F:
    """As `inner`, but its sums may be taken in any order, so that they vectorise. It must not use `vector_math`."""
    options = OPTIONS | {"fastmath": {"contract", "reassoc"}}
    return cast(F, numba.njit(no_cpython_wrapper=True, _nrt=False, **options)(function))


def inlined(function: F) -> F:
    """Compile a scalar function into its callers, so that their loops can vectorise."""
    return cast(F, numba.njit(forceinline=True, **OPTIONS)(function))


def generated_module(source: str, key: str) -> Any:
    """Import `source` from a file in the cache folder, because Numba caches only functions that have one.

    `key` tells apart modules of the same source whose machine code differs. No user's text may be in `source`.
    """
    name = f"turkeyest_{_digest(source, key)}"
    if name not in sys.modules:
        path = cache_folder() / f"{name}.py"
        if not path.exists() or path.read_bytes() != source.encode():
            draft = path.with_suffix(f".{os.getpid()}.tmp")
            draft.write_bytes(source.encode())
            os.utime(draft, (1e9, 1e9))  # Numba's cache checks this time, so two writers must agree on it
            draft.replace(path)
        module = types.ModuleType(name)
        module.__file__ = str(path)
        exec(compile(source, path, "exec"), vars(module))  # an import would add bytecode, one more file to damage
        sys.modules[name] = module
    return sys.modules[name]


def one_process_at_a_time(name: str) -> filelock.BaseFileLock:
    """Held while the code of this name compiles, so that other processes wait and then load its machine code."""
    return filelock.FileLock(cache_folder() / f"{name}.lock")
