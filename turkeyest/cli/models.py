"""Each kind of fit's own options. A function here returns keyword arguments for that kind's `fit`."""

from typing import Annotated, Any

from turkeyest.cli.options import mapping, model_option, number_or_text
from turkeyest.core.errors import InputError, require_choice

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


def removal(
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
    heterogeneity: Annotated[
        bool, model_option("Let some animals be easier to take than others.", "--heterogeneity")
    ] = False,
) -> dict[str, Any]:
    """`densities` and `catchabilities` are those of `compare`, and `one_of_each` makes them fit for `fit`."""
    formulas = {name: given for name, given in (("densities", density), ("catchabilities", catchability)) if given}
    options = {"error": error, "preset": preset, "abundance": abundance, "day_noise": day_noise, **formulas}
    return options | {
        "heterogeneity": heterogeneity,
        "reporting_rate": number_or_text(reporting_rate),
        "anchors": [_anchor(text) for text in anchor or ()],
    }


def one_of_each(options: dict[str, Any]) -> dict[str, Any]:
    for many, one in (("densities", "density"), ("catchabilities", "catchability"), ("gammas", "gamma")):
        if many in options:
            options[one], *more = options.pop(many)
            if more:
                raise InputError(f"fit takes one --{one}. To rank several, use `turkeyest compare`.")
    return options


def ricker(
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
) -> dict[str, Any]:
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


def production(
    covariate: Annotated[
        list[str] | None, model_option("A column to regress on. Repeatable. Default: McGhee's.", metavar="NAME")
    ] = None,
    candidate: Annotated[
        list[str] | None, model_option("A set to rank by AICc, as apr_dp+may_dp. Repeatable.", metavar="A+B")
    ] = None,
    trend: Annotated[bool, model_option("Take out a trend over the years. Default: on.", "--trend/--no-trend")] = True,
) -> dict[str, Any]:
    return {
        "covariates": covariate or None,
        "candidates": [text.split("+") for text in candidate] if candidate else None,
        "trend": trend,
    }


def deer(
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
) -> dict[str, Any]:
    options = {
        "census": census,
        "sample": sample,
        "surveyed_share": surveyed_share,
        "hold_out": hold_out,
        "peels": peels,
    }
    gammas = {"gammas": [number_or_text(text) for text in gamma]} if gamma else {}
    return options | gammas | {"sightability": number_or_text(sightability)}
