"""`check`, `prior`, `fit` and `compare`, with a subcommand for each estimator."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from turkeyest.cli import options as o
from turkeyest.cli.printing import conclude, print_table, remark
from turkeyest.core.errors import InputError
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.estimators.declaration import Estimator, Options, Rivals


def _command(estimator: Estimator, command: Callable[..., None], help: str, **groups: Any) -> Callable[..., None]:
    """With the reader's options and the estimator's own, which the `command` gets together as `reading`."""

    def run(own_reading: Options, reading: Options, **given: Any) -> None:
        command(reading=reading | own_reading, **given)

    file, *others = inspect.signature(command).parameters.values()
    file = file if estimator.needs_file else file.replace(annotation=o.AnyFile, default=None)
    vars(run)["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in (file, *others)])
    return o.with_groups(run, help, own_reading=estimator.read_flags, reading=o.reading, **groups)


def _check(estimator: Estimator) -> Callable[..., None]:
    def check(file: o.File, reading: Options, guard: Callable[[Any], None] | None = None) -> None:
        table = estimator.read(file, **reading)
        remark(table.remarks + ["The records are simulated."] * table.simulated)
        if guard:
            guard(table)
        print_table(table.frame)

    return _command(estimator, check, estimator.holds, guard=estimator.check_flags)


def _one_of_each(estimator: Estimator, options: Options) -> Options:
    """Without the lists of candidates that only `compare` takes."""
    for many, one in estimator.rivals.several.items() if estimator.rivals else ():
        if many in options:
            options[one], *more = options.pop(many)
            if more:
                raise InputError(f"fit takes one --{one}. To rank several, use `turkeyest compare`.")
    return options


def _prior(estimator: Estimator) -> Callable[..., None]:
    def prior(
        file: o.File,
        plot: Annotated[Path, typer.Option(metavar="FILE.png", help="The picture to write.")],
        reading: Options,
        model: Options,
        priors: Options,
        seed: Annotated[int, typer.Option(help="The same seed gives the same picture.")] = 1,
    ) -> None:
        from turkeyest.report.prior_picture import require_replaceable, write_prior_picture

        require_replaceable(plot)
        table = estimator.read(file, **reading)
        remark(table.remarks)
        if estimator.pymc_model is None:
            raise InputError(f"The {estimator.name} model has no open PyMC model to simulate from.")
        write_prior_picture(estimator.pymc_model(table, **_one_of_each(estimator, model | priors)), plot, seed)
        print(f"Picture: {plot}")

    return _command(estimator, prior, estimator.holds, model=estimator.flags, priors=o.priors)


def _fitting(estimator: Estimator, rivals: Rivals | None = None) -> Callable[..., None]:
    """`fit` or, with `rivals`, `compare`."""

    def fit(
        file: o.File,
        out: o.Out,
        reading: Options,
        model: Options,
        sampling: Options,
        own: Options,
        strict: o.Strict = False,
    ) -> None:
        from turkeyest.core.files import require_folder

        require_folder(out)
        table = estimator.read(file, **reading)
        remark(table.remarks)
        from turkeyest.report.folders import write
        from turkeyest.report.ownership import require_ready

        require_ready(out, estimator.name)
        options = model | sampling | own
        if rivals:
            result, ranking, shown = rivals.rank(table, options)
            print(shown)
        else:
            result, ranking = estimator.fit(table, **_one_of_each(estimator, options)), None
        remark(result.about("remarks")[len(table.remarks) :])
        conclude(result, write(result, out, comparison=ranking), strict)

    help, own = (rivals.help, rivals.flags) if rivals else (estimator.gives, lambda: {})
    return _command(estimator, fit, help, model=estimator.flags, sampling=o.sampling, own=own)


def add_commands(app: typer.Typer) -> None:
    def group(name: str, help: str) -> typer.Typer:
        commands = typer.Typer(help=help, no_args_is_help=True, subcommand_metavar="KIND FILE")
        app.add_typer(commands, name=name)
        return commands

    check = group("check", "Show how a file is read: the tidy table, and remarks.")
    prior = group("prior", "Before a fit, draw the records beside those that the priors expect.")
    fit = group("fit", "Fit a model, and write its estimates and report.")
    compare = group("compare", "Rank rival models by how well they predict.")
    for name, estimator in ESTIMATORS.items():
        check.command(name)(_check(estimator))
        prior.command(name)(_prior(estimator))
        fit.command(name)(_fitting(estimator))
        if estimator.rivals:
            compare.command(name)(_fitting(estimator, estimator.rivals))
