"""The way in: each step, for whichever life cycle the species has."""

import importlib
import json
from typing import Any

import pandas as pd
import xarray as xr

from turkeyest.core.checks import warn_of
from turkeyest.estimators.integrated.herds.species import SPECIES, TURKEY
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.estimators.integrated.table import read
from turkeyest.inference.options import Records, deal
from turkeyest.likelihoods.marks.settings import SHARES
from turkeyest.tables.records import Table


def _part(species: str | None, module: str) -> Any:
    """The turkey's module of this name, or that of herds."""
    return importlib.import_module(f"{__package__}{'.herds' * (species in SPECIES)}.{module}")


def design(table: Table, settings: Settings) -> Any:
    settings = settings.of_species(getattr(table, "species", TURKEY))
    return _part(settings.species, "design").design(table, settings)


def result(tree: xr.DataTree) -> Any:
    species = json.loads(tree.attrs["settings"])["species"]
    return getattr(_part(species, "results"), "HerdFit" if species in SPECIES else "IntegratedFit")(tree)


def supply(fit: Any, choice: Any) -> Any:
    return _part(fit.about("settings")["species"], "supply").supply(fit, choice)


def simulate(survey: Any = None, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every kind of record in one table, which `fit` takes; and the true animals each year.

    `survey` is a `Survey` of turkeys or a `HerdSurvey`.
    """
    return _part(getattr(survey, "species", TURKEY), "simulation").simulate(survey, seed)


def fit(data: Records, **options: Any) -> Any:
    """Fit the whole life cycle to the yearly harvest and any other records. Warns if a check does not pass.

    Model: `species`, `survival`, `harvest_rate`, `recruitment`, `registration_rate`, `harvest_cv`, `peels`, `priors`.
    For turkeys, those of `bands.fit` too, but for `total_survival`. For any other species, `sexes`, `ages`,
    `first_breeding`, `birth_month`, `vulnerability`, `registration`, `ageing_error`, `first_spread`, `openers` and
    `closed`; the fit is then a `HerdFit`. The sampler's options are those of `removal.fit`, and the reader's those of
    `read`.
    """
    table, settings, sampling = deal(data, options, read, Settings)
    plan = design(table, settings)
    found = _part(plan.settings.species, "fitting").fit(plan, sampling)
    warn_of(found.checks())
    return found


def pymc_model(data: Records, *, model: Any = None, **options: Any) -> Any:
    """The model of `fit` with the same arguments, as a `pymc.Model` to read, change and sample.

    It is added to your own `model`, if one is given. A variable there that has a parameter's name takes its place.
    `turkeyest.from_pymc` makes a fit of the draws.
    """
    from turkeyest.inference.open_model.building import Origin, open_model, with_stand_in

    chosen: Any = options
    for name in (*SHARES, "registration_rate"):
        chosen = with_stand_in(name, chosen, model)
    table, settings, sampling = deal(data, chosen, read, Settings)
    plan = design(table, settings)
    return open_model(Origin(plan, sampling, _part(plan.settings.species, "fitting").conclude), model)
