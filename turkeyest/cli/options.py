"""Options that several commands share, and their text forms."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from turkeyest.errors import InputError, require_choice


def _reading(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Reading the file", show_default=False)


def model_option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel="Model", show_default=False)


def _sampling(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Sampling")


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 3 if a check does not pass.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
Cores = Annotated[int | None, typer.Option(help="Cores to use; all if not given. Results do not depend on it.")]

Columns = Annotated[list[str] | None, _reading("The column for a role; A+B sums columns. Repeatable.", "ROLE=HEADER")]
Where = Annotated[list[str] | None, _reading("Keep only these rows. Repeatable.", "HEADER=VALUE")]
Sheet = Annotated[str | None, _reading("The sheet of a workbook.")]
Encoding = Annotated[str | None, _reading("The code page, such as cp1250.")]
Decimal = Annotated[str | None, _reading("The decimal mark: . or ,")]
DateOrder = Annotated[str | None, _reading("For dates such as 03/04/2021.", "dmy|mdy")]

Draws = Annotated[int, _sampling("Draws to keep from each chain.")]
Chains = Annotated[int, _sampling("Chains to run.")]
Tune = Annotated[int, _sampling("Warm-up draws of each chain.")]
Seed = Annotated[int, _sampling("The same seed gives the same result.")]
Priors = Annotated[list[str] | None, model_option('As "density_sd=half_normal(1)". Repeatable.', metavar="NAME=PRIOR")]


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


def reading(column: Sequence[str] | None, where: Sequence[str] | None, **rest: Any) -> dict[str, Any]:
    """The reader's options. Values of `--where` for the same header are alternatives."""
    kept: dict[str, list[str]] = {}
    for header, value in pairs("--where", "HEADER=VALUE", where):
        kept.setdefault(header, []).append(value)
    return {"columns": mapping("--column", "ROLE=HEADER", column), "where": kept, **rest}


def number_or_text(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def anchor_fields(text: str) -> dict[str, Any]:
    form = "rate=0.35,se=0.02 with any of age=, region= and year= after it"
    fields: dict[str, Any] = mapping("--anchor", form, text.split(","))
    for name in fields:
        require_choice("part of --anchor", name, ("rate", "se", "age", "region", "year"))
    if not {"rate", "se"} <= set(fields):
        raise InputError(f"Write --anchor as {form}, not '{text}'.")
    return fields | {name: number_or_text(fields[name]) for name in ("rate", "se")}
