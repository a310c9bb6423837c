"""What the commands say. Results go to standard output, and remarks to standard error."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import typer

FAILED_CHECKS = 3


def remark(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def print_table(rows: Any) -> None:
    from turkeyest.core.files import csv_text

    sys.stdout.flush()
    text = csv_text(rows)  # Excel garbles a saved table's accents unless it begins with the mark
    sys.stdout.buffer.write(text.encode("utf-8" if text.isascii() or sys.stdout.isatty() else "utf-8-sig"))


def conclude(result: Any, report: Path, strict: bool) -> None:
    print(result.summary())
    print(f"Report: {report}")
    if strict and any(check.status != "pass" for check in result.checks()):
        raise typer.Exit(FAILED_CHECKS)
