"""The deer estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from functools import partial
from typing import Annotated, Any

from turkeyest.core.flags import model_option, number_or_text
from turkeyest.core.lazy import later
from turkeyest.estimators.declaration import Estimator, Options, Rivals

_own = partial(later, __package__)


def _flags(
    census: Annotated[
        str,
        model_option(
            "When a row's count was made. Default: after-hunt.", metavar="after-hunt|before-hunt|before-births"
        ),
    ] = "after-hunt",
    sample: Annotated[
        str | None, model_option("When its sample was classified. Default: as the census.", metavar="TIMING")
    ] = None,
    gamma: Annotated[
        list[str] | None,
        model_option(
            "The shape of density dependence: 1 by default, or estimate. With compare, repeat it.", metavar="N"
        ),
    ] = None,
    sightability: Annotated[
        str | None, model_option('The share of the animals seen: 0.87, or "beta(87, 13)".', metavar="SHARE")
    ] = None,
    surveyed_share: Annotated[
        float | None, model_option("The share of the unit that is counted.", metavar="SHARE")
    ] = None,
    hold_out: Annotated[int, model_option("Refit N times, each without every Nth count.", metavar="N")] = 0,
    peels: Annotated[int, model_option("Predict each of the last N surveys from the earlier ones.", metavar="N")] = 0,
) -> Options:
    options = {
        "census": census,
        "sample": sample,
        "surveyed_share": surveyed_share,
        "hold_out": hold_out,
        "peels": peels,
    }
    gammas = {"gammas": [number_or_text(text) for text in gamma]} if gamma else {}
    return options | gammas | {"sightability": number_or_text(sightability)}


def _rank(table: Any, options: Options) -> tuple[Any, Any, str]:
    from turkeyest.estimators.deer import compare

    found = compare(table, **options)
    return found.best, found.table, found.table.round(2).to_string(index=False)


DEER = Estimator(
    name="deer",
    holds="Counts, classified samples and harvest.",
    gives="A herd's size, growth and carrying capacity.",
    read=_own("read"),
    settings=_own("settings.Settings"),
    design=_own("design.design"),
    fit=_own("fit"),
    result=_own("DeerFit"),
    tables="abundance carrying_capacity classical comparison elasticities harvest_rate hindcast hold_out lambda "
    "predictions",
    pymc_model=_own("pymc_model"),
    flags=_flags,
    study_keys={
        "census": str,
        "sample": str,
        "gamma": float | str,
        "sightability": Any,
        "surveyed_share": float,
        "hold_out": int,
        "peels": int,
        "per_sighting": bool,
        **dict.fromkeys(("composition_file", "composition_sheet", "harvest_file", "harvest_sheet"), str),
    },
    supply=_own("supply.supply"),
    population="deer",
    rivals=Rivals("Gamma 1, 2 and 3, or your own, on counts held out.", _rank, {"gammas": "gamma"}),
    trials=_own("trials.TRIALS"),
)
