"""`replicates.jsonl`: a line for each finished replicate, so that a stopped analysis resumes."""

import contextlib
import json
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import filelock

from turkeyest.core.errors import InputError
from turkeyest.core.files import PathLike

FORMAT_VERSION = 1
FILE_NAME = "replicates.jsonl"
_FIELDS = {"format", "case", "replicate", "checks", "estimates", "error"}

Record = dict[str, Any]


def _parse(path: Path, number: int, line: bytes) -> Record:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        record = None
    if isinstance(record, dict) and isinstance(record.get("format"), int) and record["format"] > FORMAT_VERSION:
        raise InputError(f"{path} has format {record['format']}, and this turkeyest reads up to {FORMAT_VERSION}.")
    if not (isinstance(record, dict) and set(record) >= _FIELDS):
        raise InputError(f"{path}, row {number} is damaged. Delete that row, and its replicate will be run again.")
    return record


def read(path: Path) -> list[Record]:
    """Every whole line. One that a crash cut short has no line end, and is no finished replicate."""
    *lines, rest = path.read_bytes().split(b"\n") if path.exists() else [b""]
    if not lines and not b'{"format"'.startswith(rest.strip(b"\0")[:9]):
        raise InputError(f"{path} was not written by turkeyest. Name another folder, or move that file away.")
    return [_parse(path, number, line) for number, line in enumerate(lines, 1) if line.strip()]


@contextlib.contextmanager
def opened(folder: PathLike | None) -> Iterator[tuple[list[Record], Callable[[Record], None]]]:
    """The records so far, and a function that adds one. Without a folder, nothing is kept."""
    if folder is None:
        yield [], lambda record: None
        return
    path = Path(folder) / FILE_NAME
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path.with_name(".replicates.lock"))
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another power analysis is running in {folder}. Wait for it, or name another folder."
        ) from None
    try:
        earlier = read(path)
        with path.open("ab") as file:
            file.truncate(path.read_bytes().rfind(b"\n") + 1)

            def add(record: Record) -> None:
                file.write(json.dumps({"format": FORMAT_VERSION, **record}).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())

            yield earlier, add
    finally:
        lock.release()
