"""Designs from the text of their files, and their rates at known values, for tests that need no sampling."""

import io

import numpy as np
import pandas as pd

import turkeyest as te
from turkeyest.estimators.bands.design import design
from turkeyest.estimators.bands.settings import Settings
from turkeyest.inference.given import Numbers
from turkeyest.inference.options import deal
from turkeyest.likelihoods.marks.hazards import rates


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def planned(first, **options):
    files = {name: frame(text) for name, text in options.items() if isinstance(text, str) and "\n" in text}
    return design(*deal(first and frame(first), options | files, te.bands.read, Settings)[:2])


def at(plan, harvest_rate, survival):
    """A rate is one number, or one for each named class."""
    true = {"typical_harvest_rate": harvest_rate, "typical_survival": survival}
    values = {
        p.name: np.array([own[label] if isinstance(own := true[p.name], dict) else own for label in p.labels])
        for p in plan.program.parameters
    }
    given = Numbers(plan.program.inputs, values, ())
    return given, rates(given)
