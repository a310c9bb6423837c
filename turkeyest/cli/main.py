"""The `turkeyest` command."""

import atexit
import contextlib
import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from turkeyest._version import __version__
from turkeyest.cli import fits
from turkeyest.cli import options as o
from turkeyest.cli.power import power
from turkeyest.cli.printing import conclude, print_table, remark
from turkeyest.core.errors import FitWarning, InputError, UnfinishedWriteError
from turkeyest.core.flags import Scheduler

BAD_INPUT = 2
_OBJECTS_PER_COLLECTION = 100_000  # at its usual 700, Python searches all that is imported for garbage many times over

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
fits.add_commands(app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"turkeyest {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From harvest records to a defensible harvest decision. Start with `turkeyest demo`."""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder to write.")] = Path("demo"),
    cores: o.Cores = None,
    quiet: o.Quiet = False,
) -> None:
    """Run the whole job on the bundled, simulated example, ending in report.html."""
    import turkeyest as te

    run(te.example_folder() / "state_study.toml", folder, cores=cores, quiet=quiet)


@app.command()
def run(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The fits and the scenario.")],
    out: o.Out,
    refit: Annotated[bool, typer.Option("--refit", help="Fit again, even if nothing has changed.")] = False,
    cores: o.Cores = None,
    scheduler: Scheduler = None,
    strict: o.Strict = False,
    quiet: o.Quiet = False,
) -> None:
    """Do a study's fits and its evaluation, and write one report."""
    import turkeyest as te

    outcome = te.run(study, out, refit=refit, cores=cores, scheduler=scheduler, progress=not quiet)
    conclude(outcome, outcome.report, strict)


@app.command()
def example(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")]) -> None:
    """Write a study folder to edit: simulated records and scenario files."""
    from turkeyest.core.files import require_folder
    from turkeyest.examples.files import copy_examples

    require_folder(folder)
    print(*copy_examples(folder), f"{folder / 'README.md'} says what to run.", sep="\n")


@app.command()
def evaluate(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="The population and the alternatives.")],
    out: o.Out,
    fit: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="A fit to take inputs from. Repeatable.")
    ] = None,
    region: Annotated[
        str | None, typer.Option(help="The fit's region to decide for. All together if not given.")
    ] = None,
    by_region: Annotated[bool, typer.Option("--by-region", help="Advise each of the fit's regions.")] = False,
    map: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --by-region: the units' outlines, as GeoJSON.")
    ] = None,
    map_key: Annotated[str | None, typer.Option(metavar="NAME", help="The map's property that names them.")] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Last year's results, to see how their forecast did.")
    ] = None,
    cores: o.Cores = None,
    scheduler: Scheduler = None,
    strict: o.Strict = False,
    quiet: o.Quiet = False,
) -> None:
    """Compare harvest alternatives, and recommend one."""
    import turkeyest as te
    from turkeyest.jobs.running import decide
    from turkeyest.report.ownership import EVALUATION, require_ready
    from turkeyest.scenarios.scenario_file import ScenarioFile
    from turkeyest.scenarios.toml_file import parse

    require_ready(out, EVALUATION)
    fitted = [te.load(path) for path in fit or ()]
    asked = {"by_region": by_region, "map": map, "map_key": map_key, "previous": previous}
    asked = {name: value for name, value in asked.items() if value}
    running = {"cores": cores, "scheduler": scheduler, "progress": not quiet}
    outcome = decide(scenario, parse(scenario, ScenarioFile), fitted, out, None, region, asked, **running)
    conclude(outcome, outcome.report, strict)


@app.command()
def sensitivity(
    fit: Annotated[Path, typer.Argument(metavar="DIR", help="A fit's folder.")],
    prior: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Scale only this parameter's prior. Repeatable.")
    ] = None,
    quiet: o.Quiet = False,
) -> None:
    """Print, as CSV, how much each of a fit's results depends on its priors."""
    import turkeyest as te

    print_table(te.load(fit).prior_sensitivity(prior, progress=not quiet).round(3))


app.command()(power)


@app.command()
def validate(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="One result, or quick. All if not given.")
    ] = None,
    cores: o.Cores = None,
    quiet: o.Quiet = False,
) -> None:
    """Compute published results and print them beside ours. Exits with 1 on a mismatch."""
    from turkeyest.validation import catalogue

    mismatches = 0
    for compute in catalogue.chosen(name):
        found = compute(cores=cores, progress=not quiet)
        print(found.text(), end="\n\n", flush=True)
        mismatches += found.mismatches
    print(
        f"{mismatches} figures do not match."
        if mismatches
        else "Every figure matches, but for any known difference noted above."
    )
    raise typer.Exit(1 if mismatches else 0)


def _arguments() -> list[str]:
    """Left to itself on Windows, Typer takes the ~ of a formula for a home folder. The shells there expand nothing."""
    at_home = ("~/", "~\\") if sys.platform == "win32" else ()
    return [str(Path.home() / word[2:]) if word.startswith(at_home) else word for word in sys.argv[1:]]


@contextlib.contextmanager
def _without_dask() -> Iterator[None]:
    """Unless there is a scheduler. Where Dask is installed, xarray takes half a second to import it."""
    hidden = "dask" not in sys.modules and not any(word.startswith("--scheduler") for word in sys.argv)
    if hidden:
        sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if hidden:
            del sys.modules["dask"]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console may lack a region's letters
    warnings.simplefilter("ignore", FitWarning)  # the commands print the checks themselves
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and its idle threads keep a core busy
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # spares the last searches, whose memory the system takes back anyway
    try:
        with _without_dask():
            app(_arguments())
    except InputError as error:
        remark([f"Error: {error}"])
        sys.exit(BAD_INPUT)
    except UnfinishedWriteError as error:
        remark([f"Error: {error}."])
        sys.exit(BAD_INPUT)
    except OSError as error:
        unchanged = "Earlier results are unchanged in the folder that was being written."
        remark([f"Error: {error}. {unchanged} Free some space, or close the file if it is open."])
        sys.exit(BAD_INPUT)
