"""`check removal`, `fit removal` and `compare removal`."""

import sys
from typing import Annotated, Any

from turkeyest.cli import options as o
from turkeyest.cli.printing import conclude, remark

Error = Annotated[
    str | None,
    o.model_option(
        "What has measurement error. Default: harvest; both is the paper's, for counted effort.",
        metavar="none|harvest|both",
    ),
]
Preset = Annotated[str, o.model_option("stevens-2020 gives the paper's model and priors.", metavar="NAME")]
Abundance = Annotated[str, o.model_option("Default: hierarchical.", metavar="hierarchical|unstructured")]
DayNoise = Annotated[bool | None, o.model_option("Extra day-to-day noise. Default: on.", "--day-noise/--no-day-noise")]
ReportingRate = Annotated[
    str | None, o.model_option('The share of kills reported: 0.8, or "beta(80, 20)".', metavar="RATE")
]
Anchors = Annotated[
    list[str] | None,
    o.model_option("An outside harvest rate: rate=0.35,se=0.02,age=adult. Repeatable.", metavar="RATE"),
]
Formula = Annotated[
    list[str] | None,
    o.model_option('As "~ age + (1 | year)". With compare, repeat it for each candidate.', metavar="FORMULA"),
]


def check(
    file: o.File,
    column: o.Columns = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    date_order: o.DateOrder = None,
    error: Error = None,
) -> None:
    """Daily harvest records: region, year, day or date, age, harvest, effort, area."""
    from turkeyest.errors import require_choice
    from turkeyest.files import csv_text
    from turkeyest.removal.table import read, require_effort_for_harvest

    require_choice("error", error or "harvest", ("none", "harvest", "both"))
    table = read(
        file,
        **o.reading(column, where, sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order),
    )
    remark(table.remarks + ["The records are simulated."] * table.simulated)
    if error != "both":
        require_effort_for_harvest(table)
    sys.stdout.flush()
    sys.stdout.buffer.write(csv_text(table.frame).encode())


def _command(comparing: bool, help: str) -> Any:
    def command(
        file: o.File,
        out: o.Out,
        column: o.Columns = None,
        where: o.Where = None,
        sheet: o.Sheet = None,
        encoding: o.Encoding = None,
        decimal: o.Decimal = None,
        date_order: o.DateOrder = None,
        error: Error = None,
        density: Formula = None,
        catchability: Formula = None,
        preset: Preset = "default",
        abundance: Abundance = "hierarchical",
        day_noise: DayNoise = None,
        reporting_rate: ReportingRate = None,
        anchor: Anchors = None,
        prior: o.Priors = None,
        draws: o.Draws = 1000,
        chains: o.Chains = 4,
        tune: o.Tune = 400,
        seed: o.Seed = 1,
        cores: o.Cores = None,
        strict: o.Strict = False,
        quiet: o.Quiet = False,
    ) -> None:
        from turkeyest import InputError, removal
        from turkeyest.files import require_folder

        require_folder(out)
        table = removal.read(
            file,
            **o.reading(column, where, sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order),
        )
        remark(table.remarks)
        from turkeyest.report.folders import require_own_folder, write

        require_own_folder(out, of_fit=True)
        options: dict[str, Any] = {
            "error": error,
            "preset": preset,
            "abundance": abundance,
            "day_noise": day_noise,
            "reporting_rate": o.number_or_text(reporting_rate),
            "anchors": [removal.Anchor(**o.anchor_fields(text)) for text in anchor or ()],
            "priors": o.mapping("--prior", "NAME=PRIOR", prior, last=True),
        }
        options |= {
            "draws": draws,
            "chains": chains,
            "tune": tune,
            "seed": seed,
            "cores": cores,
            "progress": not quiet,
        }
        ranking = None
        if comparing:
            formulas = {
                name: given for name, given in (("densities", density), ("catchabilities", catchability)) if given
            }
            comparison = removal.compare(table, **formulas, **options)
            result, ranking = comparison.best, comparison.table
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
            print(ranking[shown].round(1).to_string(index=False))
        else:
            for name, given in (("density", density or []), ("catchability", catchability or [])):
                if len(given) > 1:
                    raise InputError(f"fit takes one --{name}. To rank several, use `turkeyest compare removal`.")
                options[name] = given[0] if given else None
            result = removal.fit(table, **options)
        remark(result.about("remarks")[len(table.remarks) :])
        conclude(result, write(result, out, comparison=ranking), strict)

    command.__doc__ = help
    return command


fit = _command(False, "Abundance, growth and harvest rate from daily harvest and effort.")
compare = _command(True, "Rank the paper's 16 models, or your own formulas, and report the best.")
