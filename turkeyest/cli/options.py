"""Options that several commands share, and their text forms."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from turkeyest.core.flags import mapping, model_option, pairs, reading_option


def _sampling(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Sampling")


File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, xlsx, rds or RData file.")]
AnyFile = Annotated[
    Path | None, typer.Argument(metavar="[FILE]", help="A CSV, TSV, xlsx, rds, RData or inp file.", show_default=False)
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 3 if a check does not pass.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
Cores = Annotated[int | None, typer.Option(help="Cores to use; all if not given. Results do not depend on it.")]


Prior = Annotated[
    list[str] | None,
    model_option('As "name=normal(0, 1)", for a name in parameters.csv. Repeatable.', metavar="NAME=PRIOR"),
]


def priors(prior: Prior = None) -> dict[str, Any]:
    return {"priors": mapping("--prior", "NAME=PRIOR", prior, last=True)}


def reading(
    column: Annotated[
        list[str] | None, reading_option("The column for a role; A+B sums columns. Repeatable.", "ROLE=HEADER")
    ] = None,
    where: Annotated[list[str] | None, reading_option("Keep only these rows. Repeatable.", "HEADER=VALUE")] = None,
    sheet: Annotated[str | None, reading_option("The sheet of a workbook, or the data frame of an R file.")] = None,
    encoding: Annotated[str | None, reading_option("The code page, such as cp1250.")] = None,
    decimal: Annotated[str | None, reading_option("The decimal mark: . or ,")] = None,
    date_order: Annotated[str | None, reading_option("For dates such as 03/04/2021.", "dmy|mdy")] = None,
    across: Annotated[str | None, reading_option("Columns that are each one age, day or year.", "ROLE=A,B")] = None,
    per_animal: Annotated[
        bool, typer.Option("--per-animal", help="Each row is one animal.", rich_help_panel="Reading the file")
    ] = False,
    effort_file: Annotated[Path | None, reading_option("A second file that holds the effort.", "FILE")] = None,
    effort_sheet: Annotated[str | None, reading_option("The sheet that holds the effort.")] = None,
    missing: Annotated[
        list[str] | None,
        reading_option("A mark for unknown, as -999, or effort=0 for one role. Repeatable.", "[ROLE=]MARK"),
    ] = None,
    unit: Annotated[
        list[str] | None, reading_option('The unit of a column, as "ratio=per 100". Repeatable.', "ROLE=UNIT")
    ] = None,
    totals: Annotated[
        list[str] | None,
        reading_option("A label that marks totals, or none. Repeatable. Default: found by their sums.", "LABEL"),
    ] = None,
    per_sighting: Annotated[
        bool,
        typer.Option("--per-sighting", help="Each row is one brood or group seen.", rich_help_panel="Reading the file"),
    ] = False,
    composition_file: Annotated[
        Path | None, reading_option("Herds: a file that holds the classified samples.", "FILE")
    ] = None,
    composition_sheet: Annotated[
        str | None, reading_option("Herds: the sheet that holds the classified samples.")
    ] = None,
    harvest_file: Annotated[
        Path | None, reading_option("Deer and bands: a file that holds the harvest.", "FILE")
    ] = None,
    harvest_sheet: Annotated[str | None, reading_option("The sheet that holds the harvest.")] = None,
) -> dict[str, Any]:
    """The reader's options. Values of `--where` for the same header are alternatives."""
    kept: dict[str, list[str]] = {}
    for header, value in pairs("--where", "HEADER=VALUE", where):
        kept.setdefault(header, []).append(value)
    forms = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "date_order": date_order}
    wide = {role: text.split(",") for role, text in pairs("--across", "ROLE=A,B", [across] if across else [])}
    shapes = {"across": wide, "per_animal": per_animal, "effort_file": effort_file, "effort_sheet": effort_sheet}
    shapes |= {"per_sighting": per_sighting, "harvest_file": harvest_file, "harvest_sheet": harvest_sheet}
    shapes |= {"composition_file": composition_file, "composition_sheet": composition_sheet}
    cells = {"missing": missing or (), "units": mapping("--unit", "ROLE=UNIT", unit), "totals": totals or None}
    return {"columns": mapping("--column", "ROLE=HEADER", column), "where": kept, **forms, **shapes, **cells}


def sampling(
    prior: Prior = None,
    draws: Annotated[int, _sampling("Draws to keep from each chain.")] = 1000,
    chains: Annotated[int, _sampling("Chains to run.")] = 4,
    tune: Annotated[int, _sampling("Warm-up draws of each chain.")] = 400,
    seed: Annotated[int, _sampling("The same seed gives the same result.")] = 1,
    cores: Cores = None,
    quiet: Quiet = False,
) -> dict[str, Any]:
    run = {"draws": draws, "chains": chains, "tune": tune, "seed": seed, "cores": cores, "progress": not quiet}
    return priors(prior) | run


def with_groups(command: Callable[..., None], help: str, **groups: Callable[..., Any]) -> Callable[..., None]:
    """A command that has the groups' parameters as options too, and gets each group's result under its name."""
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name not in groups]

    def run(**given: Any) -> None:
        results = {name: groups[name](**{key: given.pop(key) for key in keys}) for name, keys in members.items()}
        command(**given, **results)

    everything = [*own, *(parameter for keys in members.values() for parameter in keys.values())]
    vars(run)["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in everything])
    run.__annotations__, run.__doc__ = {parameter.name: parameter.annotation for parameter in everything}, help
    return run
