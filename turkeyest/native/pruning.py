"""Removing the compiled code of versions that are no longer used."""

import contextlib
import re
import shutil
import time
from pathlib import Path

_UNUSED_SECONDS = 30 * 24 * 3600
_MARK = "last-used"
_FOLDER = re.compile(r"[0-9a-f]{16}")
_ENTRY = re.compile(rf"{_MARK}|turkeyest_[0-9a-f]{{16}}\..*|.*_[0-9a-f]{{40}}|__pycache__|pytensor")


def _abandoned(folder: Path) -> bool:
    """The cache may lie among the user's own folders, so only one that holds nothing but our files can be."""
    entries = list(folder.iterdir()) if _FOLDER.fullmatch(folder.name) and not folder.is_symlink() else []
    ours = bool(entries) and all(_ENTRY.fullmatch(entry.name) for entry in entries)
    return ours and time.time() - max(entry.stat().st_mtime for entry in entries) > _UNUSED_SECONDS


def prune_beside(current: Path) -> None:
    """Mark this folder as in use, and remove those beside it that have not been for 30 days."""
    with contextlib.suppress(OSError):
        (current / _MARK).touch()
        for folder in current.parent.iterdir():
            with contextlib.suppress(OSError):
                if folder != current and _abandoned(folder):
                    shutil.rmtree(folder)
