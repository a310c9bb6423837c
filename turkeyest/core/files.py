"""Writing results so that a failure leaves the earlier ones whole."""

import contextlib
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from turkeyest.core.errors import InputError, UnfinishedWriteError

PathLike = str | os.PathLike[str]


def _unused_name(folder: Path, prefix: str) -> Path:
    return folder / f"{prefix}{secrets.token_hex(6)}"


def try_writing(folder: Path) -> None:
    """Raises if a file cannot be made there. It tries once: on Windows, `tempfile` would go on for hours."""
    probe = _unused_name(folder, ".probe-")
    probe.touch(exist_ok=False)
    probe.unlink()


def require_folder(folder: PathLike) -> None:
    """Refuse, before any long work, a folder that could not be written."""
    try:
        existing = next(path for path in [Path(folder).absolute(), *Path(folder).absolute().parents] if path.exists())
        if not existing.is_dir():
            raise InputError(f"Cannot write to {folder}: {existing} is a file. Name a folder.")
        try_writing(existing)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Name another folder.") from None
    except StopIteration:
        raise InputError(f"Cannot write to {folder}: there is no such drive. Name another folder.") from None


def require_unlocked(path: Path) -> None:
    """On Windows, a file that is open in Excel can be neither written nor renamed."""
    try:
        path.open("r+b").close()
        path.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot replace {path}: {error.strerror or error}. Close it if it is open, or name another folder."
        ) from None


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


def _undo(moves: list[tuple[Path, Path]]) -> bool:
    """Move back all that will move, and say whether that was all."""
    whole = True
    for origin, moved in reversed(moves):
        try:
            moved.replace(origin)
        except OSError:
            whole = False
    return whole


def _move_in(new: Path, old: Path, folder: Path, stale: Collection[str]) -> None:
    """Swap every staged file in and the `stale` ones out, or none. A file that is open in Excel refuses to move."""
    names, moves = sorted(path.name for path in new.iterdir()), list[tuple[Path, Path]]()
    try:
        for name in sorted({*names, *stale}):
            if (folder / name).is_file():
                moves.append((folder / name, (folder / name).replace(old / name)))
        for name in names:
            moves.append((new / name, (new / name).replace(folder / name)))
    except OSError as error:
        if not _undo(moves):
            raise UnfinishedWriteError(
                f"{error}. Undoing the write failed too, so {folder} may mix two runs. The earlier files that are not "
                f"back in it are kept in {old}. Close any that is open, and move them back"
            ) from error
        raise


@contextlib.contextmanager
def staged(folder: PathLike, stale: Collection[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder`, as the `stale` ones leave it, when the block has ended well."""
    folder = Path(folder)
    # Not `mkdtemp`, which shuts out all but its owner. On Windows, files keep that when they move out.
    scratch, needed = _unused_name(folder, ".writing-"), False
    try:
        for name in ("new", "old"):
            (scratch / name).mkdir(parents=True)
        yield scratch / "new"
        with _uninterrupted():
            try:
                _move_in(scratch / "new", scratch / "old", folder, stale)
            except UnfinishedWriteError:
                needed = True
                raise
    finally:
        if not needed:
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
