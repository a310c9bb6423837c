"""`check`, `fit` and `compare`, for each kind of table."""

import importlib
import sys
from collections.abc import Callable
from typing import Any

import typer

from turkeyest.cli import models
from turkeyest.cli import options as o
from turkeyest.cli.printing import conclude, remark
from turkeyest.core.errors import require_choice

Options = dict[str, Any]

_KINDS: dict[str, tuple[Callable[..., Options], str, str]] = {
    "removal": (models.removal, "Daily harvest and effort.", "Abundance, growth and harvest rate from daily harvest."),
    "ricker": (models.ricker, "Yearly indices or harvests.", "Density dependence from yearly indices."),
    "production": (models.production, "Poults and hens, or their ratio.", "Young per hen against weather and mast."),
    "deer": (models.deer, "Counts, classified samples and harvest.", "A herd's size, growth and carrying capacity."),
}
_PEELS = 5


def _package(kind: str) -> Any:
    return importlib.import_module(f"turkeyest.{kind}")


def _check(kind: str, help: str) -> Callable[..., None]:
    def check(file: o.File, reading: Options, guard: Callable[[Any], None] | None = None) -> None:
        from turkeyest.core.files import csv_text

        table = _package(kind).read(file, **reading)
        remark(table.remarks + ["The records are simulated."] * table.simulated)
        if guard:
            guard(table)
        sys.stdout.flush()
        text = csv_text(table.frame)  # Excel garbles a saved table's accents unless it begins with the mark
        sys.stdout.buffer.write(text.encode("utf-8" if text.isascii() or sys.stdout.isatty() else "utf-8-sig"))

    return o.with_groups(check, help, reading=o.reading, guard=_removal_guard if kind == "removal" else lambda: None)


def _removal_guard(error: models.Error = None) -> Callable[[Any], None] | None:
    """Harvest without effort is an error, unless effort has measurement error."""
    from turkeyest.estimators.removal.settings import ERRORS
    from turkeyest.estimators.removal.table import require_effort_for_harvest

    require_choice("error", error or "harvest", ERRORS)
    return None if error == "both" else require_effort_for_harvest


def _fitting(
    kind: str, help: str, work: Callable[[Any, Any, Options], tuple[Any, Any]], more: Any = lambda: {}
) -> Callable[..., None]:
    """`work(package, table, options)` returns the fit, and any table of candidates that it won. `more` adds options."""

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
        table = _package(kind).read(file, **reading)
        remark(table.remarks)
        from turkeyest.report.folders import write
        from turkeyest.report.ownership import require_ready

        require_ready(out, kind)
        result, ranking = work(_package(kind), table, model | sampling | own)
        remark(result.about("remarks")[len(table.remarks) :])
        conclude(result, write(result, out, comparison=ranking), strict)

    return o.with_groups(fit, help, reading=o.reading, model=_KINDS[kind][0], sampling=o.sampling, own=more)


def _fit(package: Any, table: Any, options: Options) -> tuple[Any, None]:
    return package.fit(table, **models.one_of_each(options)), None


def _compare_removal(package: Any, table: Any, options: Options) -> tuple[Any, Any]:
    found = package.compare(table, **options)
    shown = [
        "rank_loo",
        "rank_dic",
        "elpd_difference",
        "difference_se",
        "dic_difference",
        "density",
        "catchability",
        "note",
    ]
    print(found.table[shown].round(1).to_string(index=False))
    return found.best, found.table


def _compare_ricker(package: Any, table: Any, options: Options) -> tuple[Any, None]:
    result = package.fit(table, **options | {"peels": options.get("peels") or _PEELS})
    print(result.assessment()["rivals"].round(2).to_string(index=False))
    return result, None


def _compare_deer(package: Any, table: Any, options: Options) -> tuple[Any, Any]:
    found = package.compare(table, **options)
    print(found.table.round(2).to_string(index=False))
    return found.best, found.table


def _on_scheduler(scheduler: o.Scheduler = None) -> Options:
    return {"scheduler": scheduler}


def _group(help: str) -> typer.Typer:
    return typer.Typer(help=help, no_args_is_help=True, subcommand_metavar="KIND FILE")


check = _group("Show how a file is read: the tidy table, and remarks.")
fit = _group("Fit a model, and write its estimates and report.")
compare = _group("Rank rival models by how well they predict.")
for _kind, (_, _holds, _gives) in _KINDS.items():
    check.command(_kind)(_check(_kind, _holds))
    fit.command(_kind)(_fitting(_kind, _gives, _fit))
compare.command("removal")(
    _fitting("removal", "The paper's 16 models, or your own formulas, by LOO and DIC.", _compare_removal, _on_scheduler)
)
compare.command("ricker")(
    _fitting("ricker", f"Against exponential growth and a random walk, on the last {_PEELS} years.", _compare_ricker)
)
compare.command("deer")(_fitting("deer", "Gamma 1, 2 and 3, or your own, on counts held out.", _compare_deer))
