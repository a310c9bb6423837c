"""Import the libraries that would otherwise be slow to start, or fail or complain on a locked-down computer."""

import importlib
import os
import shutil
import sys
import tempfile
import threading
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

from turkeyest.native.cache import cache_folder, can_write

_LOCK = threading.Lock()


def prepare_arviz() -> None:
    """ArviZ 0.23 notes in the user's cache folder that it has announced its successor. That fails where the folder
    cannot be written, or where two processes start at once, so it gets a folder of its own to note it in."""
    with _LOCK:
        if "arviz" not in sys.modules:
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
                warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
                with mock.patch("platformdirs.user_cache_dir", lambda *_, **__: folder):
                    importlib.import_module("arviz")


class _LaterArviz:
    """What nutpie holds in place of ArviZ, which it needs only for a trace that it converts."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get("arviz") is self:  # nutpie is being imported, and names a class in an annotation
            return object
        prepare_arviz()
        return getattr(sys.modules["arviz"], name)


def import_nutpie() -> Any:
    """Without ArviZ, which takes most of a second to import. nutpie gets the real one if it ever uses it."""
    with _LOCK:
        if "arviz" in sys.modules or "nutpie" in sys.modules:
            return importlib.import_module("nutpie")
        sys.modules["arviz"] = _LaterArviz()  # type: ignore[assignment]
        try:
            return importlib.import_module("nutpie")
        finally:
            del sys.modules["arviz"]


def prepare_pymc() -> None:
    """Let PyTensor start without a word where there is no C compiler, or the home folder cannot be written."""
    prepare_arviz()
    if "pytensor" in sys.modules:
        return
    ours = [] if shutil.which("g++") else ["cxx="]
    if not can_write(Path.home() / ".pytensor"):
        ours.append(f"base_compiledir='{(cache_folder() / 'pytensor').as_posix()}'")
    flags = ",".join(filter(None, [*ours, os.environ.get("PYTENSOR_FLAGS")]))  # the user's own come last, and win
    with mock.patch.dict(os.environ, PYTENSOR_FLAGS=flags):
        importlib.import_module("pytensor")
