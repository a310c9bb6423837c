"""`power`: from a design or a fit to a finished analysis."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from turkeyest.core.cluster import spread
from turkeyest.core.errors import InputError, require_choice, require_whole
from turkeyest.core.files import PathLike, require_folder
from turkeyest.core.progress import announce, counting
from turkeyest.core.workers import worker_count
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.estimators.trials import Plan, Trials
from turkeyest.inference.fit import Fit
from turkeyest.inference.options import deal
from turkeyest.inference.sampling import Sampling
from turkeyest.power_analysis import journal
from turkeyest.power_analysis.replicate import Case, replicate
from turkeyest.power_analysis.results import PowerStudy

_MOST_FITS = 1_000_000
_MOST_RECORDS = 2_000_000


def _starting_point(source: str | Fit, remarks: list[str]) -> tuple[str, Trials, Plan]:
    able = {name: trials for name, estimator in ESTIMATORS.items() if (trials := estimator.trials)}
    if isinstance(source, Fit):
        if own := able.get(source.kind):
            able[source.kind] = own.for_species(source.about("settings").get("species")) or own
        imitable = {name: trials.like_fit for name, trials in able.items() if trials.like_fit}
        require_choice("kind of fit for a power analysis", source.kind, imitable)
        remarks.append(f"The design and the truth are those of the {source.kind} fit to {source.about('source')}.")
        remarks += [f"That fit has a doubt: {check}" for check in source.checks() if check.status != "pass"]
        if source.changes:
            remarks.append("What was changed in PyMC is neither simulated nor fitted here: the model is the usual one.")
        design, options = imitable[source.kind](source, remarks)
        return source.kind, able[source.kind], Plan(design, {}, {"as fitted": options})
    plans = {name: (name, Plan({}, {}, {"default": {}})) for name in able}
    plans |= {name: (kind, plan) for kind, trials in able.items() for name, plan in trials.published.items()}
    require_choice("kind or published design", source, plans)
    kind, plan = plans[source]
    return kind, able[kind], plan


def _survey(kind: str, trials: Trials, values: Mapping[str, Any]) -> Any:
    defaults, given = vars(trials.survey()), {}
    for name, value in values.items():
        require_choice(f"part of a {kind} design", name, defaults)
        several = isinstance(value, list | tuple)
        if isinstance(defaults[name], tuple):
            value = tuple(value) if several else (value,) * max(len(defaults[name]), 1)
        elif several:
            raise InputError(f"{name} takes one value. To try several, vary it.")
        elif isinstance(defaults[name], float) and type(value) is int:
            value = float(value)
        given[name] = value
    survey = trials.survey(**{**trials.implied(given), **given})
    if (size := math.prod(getattr(survey, name, 1) for name in ("regions", "years", "days"))) > _MOST_RECORDS:
        raise InputError(f"The design has {size:,} records, and the limit is {_MOST_RECORDS:,}. Make it smaller.")
    return survey


def _require_usable(case: Case) -> None:
    """Refuse at once a model that no replicate could fit, rather than count each as failed."""
    estimator = case.estimator
    reserved = {field.name for field in fields(Sampling)} - {"draws", "chains", "tune", "target_accept"}
    if taken := sorted(reserved & set(case.options)):
        raise InputError(f"{taken[0]} belongs to the analysis, and not to one of its models. Move it.")
    problems = []
    for number in range(3):  # one set of records may be unusable by bad luck
        try:
            estimator.design(*deal(case.simulate(number)[0], case.options, estimator.read, estimator.settings)[:2])
        except InputError as error:
            problems.append(error)
        else:
            return
    where = ", ".join(f"{name} {value}" for name, value in case.labels.items())
    raise InputError(f"With {where}: {problems[0]}")


def _cases(kind: str, trials: Trials, start: Plan, replicates: int, sampling: dict[str, int], seed: int) -> list[Case]:
    for name, values in {**start.vary, "models": list(start.models)}.items():
        if not isinstance(values, list | tuple | range) or not 0 < len(values) == len(set(map(repr, values))):
            raise InputError(f"Give {name} as a list of different values, with at least one.")
    if (fits := replicates * len(start.models) * math.prod(map(len, start.vary.values()))) > _MOST_FITS:
        raise InputError(f"The analysis has {fits:,} fits, and the limit is {_MOST_FITS:,}. Vary less.")
    cases = []
    for combination in itertools.product(*start.vary.values()):
        varied = dict(zip(start.vary, combination, strict=True))
        survey = _survey(kind, trials, start.design | varied)
        shown = {name: str(value) if isinstance(value, list | tuple) else value for name, value in varied.items()}
        for name, options in start.models.items():
            cases.append(
                Case(
                    ESTIMATORS[kind],
                    trials,
                    survey,
                    {**sampling, **trials.options(survey), **options},
                    seed,
                    shown | {"model": name},
                )
            )
            _require_usable(cases[-1])
    return cases


def _as_begun(cases: list[Case], saved: set[str], remarks: list[str]) -> list[Case]:
    """An analysis that was begun under an earlier default goes on under it, so that no table mixes two models."""
    earlier = [case.unrevised() for case in cases]
    if not any(case and case.key in saved for case in earlier):
        return cases
    remarks += {case.revision.remark for case in cases if case.revision}
    return [before or case for before, case in zip(earlier, cases, strict=True)]


def power(
    source: str | Fit,
    *,
    design: Mapping[str, Any] | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    models: Mapping[str, Mapping[str, Any]] | Sequence[str] | None = None,
    replicates: int = 100,
    folder: PathLike | None = None,
    draws: int = 500,
    chains: int = 2,
    tune: int = 250,
    seed: int = 1,
    cores: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> PowerStudy:
    """Simulate records, fit them, and report convergence, bias, coverage, width and the power to detect a decline.

    `source` is `"removal"`, `"ricker"`, `"deer"`, the published design `"stevens-2020"`, or a fit whose design and
    estimates to take. `design` sets fields of that kind's `Survey`, and `vary` lists values of them to cross.
    `models` maps names to options of `fit`, or lists some of a published design's. With `folder`, replicates are saved
    as they finish, and run again only if they raised. `scheduler` is the address of a Dask scheduler, or a `Client`.
    """
    require_whole("replicates", replicates, 1, _MOST_FITS)
    Sampling(draws, chains, tune, seed, cores=cores)
    remarks: list[str] = []
    kind, trials, start = _starting_point(source, remarks)
    design, vary = dict(design or {}), dict(vary or {})
    if isinstance(source, Fit) and not (design or vary):
        vary = trials.worth_trying(source, start.design)
    elif not isinstance(source, Fit):
        trials = trials.for_species(str([*vary.get("species", ()), design.get("species")][0])) or trials
    if twice := sorted(set(design) & set(vary)):
        raise InputError(f"{twice[0]} is both set and varied. Leave it out of one.")
    if models is None:
        chosen = start.models
    elif isinstance(models, Mapping):
        inherited = start.models["as fitted"] if isinstance(source, Fit) else {}
        chosen = {str(name): {**inherited, **options} for name, options in models.items()}
    else:
        for name in models:
            require_choice("model of this design", name, start.models)
        chosen = {name: start.models[name] for name in models}
    varied: dict[str, Any] = {name: values for name, values in start.vary.items() if name not in design} | vary
    start = Plan(start.design | design, varied, chosen)
    cases = _cases(kind, trials, start, replicates, {"draws": draws, "chains": chains, "tune": tune}, seed)
    if folder is not None:
        require_folder(folder)

    with journal.opened(folder) as (earlier, add):
        cases = _as_begun(cases, {record["case"] for record in earlier}, remarks)
        keys = [case.key for case in cases]
        done = {(record["case"], record["replicate"]): record for record in earlier}
        # Round by round, so that an analysis which is stopped has served every case alike.
        wanted = {(key, number): (i, number) for number in range(replicates) for i, key in enumerate(keys)}
        left = [which for name, which in wanted.items() if name not in done or done[name]["error"]]
        if len(left) < len(wanted):
            announce(f"{len(wanted) - len(left):,} of {len(wanted):,} replicates are already saved.", progress)
        with (
            counting(f"Fitting {len(left):,} replicates", len(left), progress) as advance,
            spread(replicate, cases, left, worker_count(cores), scheduler) as results,
        ):
            for _, record in results:
                add(record)
                done[record["case"], record["replicate"]] = record
                advance()
    return PowerStudy(cases, [[done[key, number] for number in range(replicates)] for key in keys], remarks)
