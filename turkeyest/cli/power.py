"""`power`: a power analysis from the command line."""

from pathlib import Path
from typing import Annotated, Any

import typer

from turkeyest.cli import options as o
from turkeyest.cli.printing import conclude, remark
from turkeyest.core.errors import InputError
from turkeyest.core.flags import Scheduler, mapping


def _value(text: str) -> Any:
    """A number, `true` or `false`, several numbers as `0.5/0.3`, or else the text."""
    if text.strip().lower() in ("true", "false"):
        return text.strip().lower() == "true"
    try:
        numbers = [int(part) if part.strip().lstrip("-").isdecimal() else float(part) for part in text.split("/")]
    except ValueError:
        return text.strip()
    return numbers if len(numbers) > 1 else numbers[0]


def _models(texts: list[str]) -> Any:
    if not any("=" in text for text in texts):
        return texts or None
    models: dict[str, dict[str, Any]] = {}
    for text in texts:
        name, _, rest = text.partition(":") if "=" not in text.partition(":")[0] else (text, "", text)
        given = mapping(
            "--model", '"NAME: OPTION=VALUE; OPTION=VALUE"', [part for part in rest.split(";") if part.strip()]
        )
        if name.strip() in models:
            raise InputError(f"Two models are both named {name.strip()}. Give each a name of its own.")
        priors = {key.removeprefix("prior."): given.pop(key) for key in list(given) if key.startswith("prior.")}
        models[name.strip()] = {key: _value(value) for key, value in given.items()} | (
            {"priors": priors} if priors else {}
        )
    return models


def power(
    out: o.Out,
    source: Annotated[
        str | None,
        typer.Argument(metavar="[KIND]", help="A kind of fit, such as removal; or a published design, stevens-2020."),
    ] = None,
    fit: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the design and the truth from this fit.")
    ] = None,
    design: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A part of the design. Repeatable.")
    ] = None,
    vary: Annotated[list[str] | None, typer.Option(metavar="NAME=A,B", help="Values to cross. Repeatable.")] = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="MODEL", help='A model to fit, as "exact: error=none". Repeatable.')
    ] = None,
    decline: Annotated[float | None, typer.Option(help="The true decline over the years, such as 0.2.")] = None,
    replicates: Annotated[int, typer.Option(help="Data sets for each scenario.")] = 100,
    draws: Annotated[int, typer.Option(help="Draws to keep from each chain.")] = 500,
    chains: Annotated[int, typer.Option(help="Chains of each fit.")] = 2,
    tune: Annotated[int, typer.Option(help="Warm-up draws of each chain.")] = 250,
    seed: Annotated[int, typer.Option(help="The same seed gives the same result.")] = 1,
    cores: o.Cores = None,
    scheduler: Scheduler = None,
    strict: o.Strict = False,
    quiet: o.Quiet = False,
) -> None:
    """Simulate a design and refit it: bias, coverage and power. Run it again to resume."""
    if (source is None) == (fit is None):
        raise InputError("Give either a kind, such as removal or stevens-2020, or --fit DIR.")
    import turkeyest as te
    from turkeyest.report.ownership import POWER, require_ready

    require_ready(out, POWER)
    fixed = {name: _value(text) for name, text in mapping("--set", "NAME=VALUE", design).items()}
    study = te.power(
        te.load(fit) if fit else str(source),
        design=fixed | ({} if decline is None else {"decline": decline}),
        vary={
            name: [_value(part) for part in text.split(",")]
            for name, text in mapping("--vary", "NAME=A,B", vary).items()
        },
        models=_models(model or []),
        replicates=replicates,
        folder=out,
        draws=draws,
        chains=chains,
        tune=tune,
        seed=seed,
        cores=cores,
        scheduler=scheduler,
        progress=not quiet,
    )
    remark(study.remarks)
    conclude(study, te.write(study, out), strict)
