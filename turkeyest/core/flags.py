"""The parts from which command-line options are declared, and their text forms."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from turkeyest.core.errors import InputError

Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run the work on.")]


def model_option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Model", show_default=False)


def reading_option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Reading the file", show_default=False)


def pairs(option: str, form: str, texts: Sequence[str] | None, last: bool = False) -> list[tuple[str, str]]:
    """Split each `KEY=VALUE` at its first equals sign, or with `last` at its last."""
    found = []
    for text in texts or ():
        key, sign, value = text.rpartition("=") if last else text.partition("=")
        if not (sign and key.strip()):
            raise InputError(f"Write {option} as {form}, not '{text}'.")
        found.append((key.strip(), value.strip()))
    return found


def mapping(option: str, form: str, texts: Sequence[str] | None, last: bool = False) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, value in pairs(option, form, texts, last):
        if found.setdefault(key, value) != value:
            raise InputError(f"{option} sets {key} twice. Give it once.")
    return found


def number_or_text(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
