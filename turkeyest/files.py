"""Writing results so that a failure leaves the earlier ones whole."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from turkeyest.errors import InputError

PathLike = str | os.PathLike[str]


def require_folder(folder: PathLike) -> None:
    """Refuse, before any long work, a folder that could not be written."""
    existing = next(path for path in [Path(folder).absolute(), *Path(folder).absolute().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is a file. Name a folder.")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Name another folder.") from None


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if pressed:
        raise KeyboardInterrupt


def _move_in(new: Path, old: Path, folder: Path) -> None:
    """Swap every staged file in, or none. On Windows a file that is open in Excel refuses to move."""
    done: list[tuple[Path, Path]] = []
    try:
        for source in sorted(path for path in new.rglob("*") if path.is_file()):
            target = folder / source.relative_to(new)
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_file():
                done.append((target.replace(old / str(len(done))), target))
            done.append((source.replace(target), source))
    except OSError:
        for moved, origin in reversed(done):
            moved.replace(origin)
        raise


@contextlib.contextmanager
def staged(folder: PathLike) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only when the block has ended well."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    try:
        for name in ("new", "old"):
            (scratch / name).mkdir()
        yield scratch / "new"
        with _uninterrupted():
            _move_in(scratch / "new", scratch / "old", folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def csv_text(table: pd.DataFrame) -> str:
    safe = table.copy()
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(_as_text)
    return str(safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n", float_format="%.10g"))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with a byte-order mark only where Excel would otherwise garble a name."""
    text = csv_text(table)
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
