"""The ricker estimator as the rest of the package meets it: its parts, its flags and its keys in a study file."""

from functools import partial
from typing import Annotated, Any

from turkeyest.core.errors import InputError
from turkeyest.core.flags import model_option, number_or_text
from turkeyest.core.lazy import later
from turkeyest.estimators.declaration import WITH_EFFORT, Estimator, Options, Rivals

_own = partial(later, __package__)
_PEELS = 5


def _flags(
    preset: Annotated[str, model_option("turkey holds r to 0.5158 or less.", metavar="NAME")] = "default",
    pooling: Annotated[
        str, model_option("Whether regions share r and theta. Default: shared.", metavar="shared|partial")
    ] = "shared",
    year_effects: Annotated[bool, model_option("Add yearly noise that all regions share.", "--year-effects")] = False,
    spring_rate: Annotated[
        str,
        model_option('For adding fall hens back: 0.101 of the population, or "uniform(0.031, 0.279)".', metavar="RATE"),
    ] = "0.101",
    peels: Annotated[
        int | None, model_option("Refit without each of the last N years, and score the rival models.", metavar="N")
    ] = None,
    hold_out: Annotated[
        float | None, model_option("Refit with this share of the regions held out.", metavar="SHARE")
    ] = None,
    hold_out_region: Annotated[
        list[str] | None, model_option("A region to hold out. Repeatable.", metavar="NAME")
    ] = None,
) -> Options:
    if hold_out is not None and hold_out_region:
        raise InputError("Give either --hold-out or --hold-out-region.")
    options = {
        "preset": preset,
        "pooling": pooling,
        "year_effects": year_effects,
        "spring_rate": number_or_text(spring_rate),
    }
    refits = {"peels": peels, "hold_out": hold_out_region or hold_out}
    return options | {name: value for name, value in refits.items() if value is not None}


def _rank(table: Any, options: Options) -> tuple[Any, None, str]:
    from turkeyest.estimators.ricker import fit

    result = fit(table, **options | {"peels": options.get("peels") or _PEELS})
    return result, None, result.assessment()["rivals"].round(2).to_string(index=False)


RICKER = Estimator(
    name="ricker",
    holds="Yearly indices or harvests.",
    gives="Density dependence from yearly indices.",
    read=_own("read"),
    settings=_own("settings.Settings"),
    design=_own("design.design"),
    fit=_own("fit"),
    result=_own("RickerFit"),
    tables="abundance autocorrelation hindcast hold_out lambda least_squares pacf pooled_theta reference_points "
    "retrospective rivals series theta_bias yield",
    pymc_model=_own("pymc_model"),
    flags=_flags,
    study_keys={
        **WITH_EFFORT,
        "preset": str,
        "pooling": str,
        "year_effects": bool,
        "spring_rate": Any,
        "peels": int,
        "hold_out": float | list[str],
    },
    supply=_own("supply.supply"),
    rivals=Rivals(f"Against exponential growth and a random walk, on the last {_PEELS} years.", _rank),
    trials=_own("trials.TRIALS"),
)
