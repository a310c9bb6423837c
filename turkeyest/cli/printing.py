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


def conclude(result: Any, report: Path, strict: bool) -> None:
    print(result.summary())
    print(f"Report: {report}")
    if strict and any(check.status != "pass" for check in result.checks()):
        raise typer.Exit(FAILED_CHECKS)
