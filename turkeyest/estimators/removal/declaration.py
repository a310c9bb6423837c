"""The removal estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from turkeyest.core.errors import InputError, require_choice
from turkeyest.core.flags import Scheduler, mapping, model_option, number_or_text
from turkeyest.core.lazy import later
from turkeyest.estimators.declaration import WITH_EFFORT, Estimator, Options, Rivals, Tables

_own = partial(later, __package__)

Error = Annotated[
    str | None,
    model_option(
        "What has measurement error. Default: harvest; both is the paper's, for counted effort.",
        metavar="none|harvest|both",
    ),
]
Formulas = Annotated[
    list[str] | None,
    model_option('As "~ age + (1 | year)". With compare, repeat it for each candidate.', metavar="FORMULA"),
]


def _anchor(text: str) -> Any:
    from turkeyest.estimators.removal import Anchor

    form = "rate=0.35,se=0.02 or abundance=1200,se=150, with any of age=, region= and year= after it"
    fields: dict[str, Any] = mapping("--anchor", form, text.split(","))
    for name in fields:
        require_choice("part of --anchor", name, ("rate", "abundance", "se", "age", "region", "year"))
    if "se" not in fields or ("rate" in fields) == ("abundance" in fields):
        raise InputError(f"Write --anchor as {form}, not '{text}'.")
    fields |= {name: number_or_text(fields[name]) for name in ("rate", "abundance", "se") if name in fields}
    return Anchor(**fields)


def _flags(
    error: Error = None,
    density: Formulas = None,
    catchability: Formulas = None,
    preset: Annotated[
        str, model_option("stevens-2020 gives the paper's model and priors.", metavar="NAME")
    ] = "default",
    abundance: Annotated[
        str, model_option("Default: hierarchical.", metavar="hierarchical|unstructured")
    ] = "hierarchical",
    day_noise: Annotated[
        bool | None, model_option("Extra day-to-day noise. Default: on.", "--day-noise/--no-day-noise")
    ] = None,
    reporting_rate: Annotated[
        str | None, model_option('The share of kills reported: 0.8, or "beta(80, 20)".', metavar="RATE")
    ] = None,
    anchor: Annotated[
        list[str] | None,
        model_option(
            "An outside harvest rate, as rate=0.35,se=0.02,age=adult, or a survey before the season, as "
            "abundance=1200,se=150,region=North,year=2020. Repeatable.",
            metavar="ANCHOR",
        ),
    ] = None,
    anchors_from: Annotated[
        Path | None, model_option("A fit to bands, whose harvest rates become anchors.", metavar="DIR")
    ] = None,
    anchors_of: Annotated[
        str | None, model_option('Which of its rates. Default: "male spring".', metavar="CLASS")
    ] = None,
    heterogeneity: Annotated[
        bool, model_option("Let some animals be easier to take than others.", "--heterogeneity")
    ] = False,
) -> Options:
    formulas = {name: given for name, given in (("densities", density), ("catchabilities", catchability)) if given}
    options = {"error": error, "preset": preset, "abundance": abundance, "day_noise": day_noise, **formulas}
    return options | {
        "heterogeneity": heterogeneity,
        "reporting_rate": number_or_text(reporting_rate),
        "anchors": [_anchor(text) for text in anchor or ()],
        "anchors_from": anchors_from,
        "anchors_of": anchors_of,
    }


def _check_flags(error: Error = None) -> Callable[[Any], None] | None:
    """Harvest without effort is an error, unless effort has measurement error."""
    from turkeyest.estimators.removal.settings import ERRORS
    from turkeyest.tables.daily import require_effort_for_harvest

    require_choice("error", error or "harvest", ERRORS)
    return None if error == "both" else require_effort_for_harvest


def _on_scheduler(scheduler: Scheduler = None) -> Options:
    return {"scheduler": scheduler}


def _rank(table: Any, options: Options) -> tuple[Any, Any, str]:
    from turkeyest.estimators.removal import compare

    found = compare(table, **options)
    shown = "rank_loo rank_dic elpd_difference difference_se dic_difference density catchability note"
    return found.best, found.table, found.table[shown.split()].round(1).to_string(index=False)


REMOVAL = Estimator(
    name="removal",
    holds="Daily harvest and effort.",
    gives="Abundance, growth and harvest rate from daily harvest.",
    read=_own("read"),
    settings=_own("settings.Settings"),
    design=_own("design.design"),
    fit=_own("fit"),
    result=_own("RemovalFit"),
    tables="abundance classical comparison density harvest_rate lambda trend",
    pymc_model=_own("pymc_model"),
    flags=_flags,
    check_flags=_check_flags,
    study_keys={
        **WITH_EFFORT,
        "preset": str,
        "per_animal": bool,
        "density": str,
        "catchability": str,
        "error": str,
        "abundance": str,
        "day_noise": bool,
        "reporting_rate": Any,
        "anchors": Tables(
            _own("Anchor"),
            required={"se": float},
            optional={"rate": float, "abundance": float, "age": str, "region": str | int, "year": int | list[int]},
        ),
        "heterogeneity": bool,
        "anchors_from": str,
        "anchors_of": str,
    },
    takes_fits={"anchors_from": "bands"},
    supply=_own("supply.supply"),
    rivals=Rivals(
        "The paper's 16 models, or your own formulas, by LOO and DIC.",
        _rank,
        {"densities": "density", "catchabilities": "catchability"},
        _on_scheduler,
    ),
    trials=_own("trials.TRIALS"),
)
