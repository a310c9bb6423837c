import functools
import os
import subprocess
import sys
import warnings
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import turkeyest as te

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    if not SHARED.is_dir():
        pytest.skip("the real data sets are not ours to bundle, and ../shared/data is absent")
    return SHARED


@pytest.fixture(scope="session")
def fit_quietly():
    """A `fit` for tests that read the checks themselves. Short, unless told otherwise."""

    def fit(data, kind="removal", **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", te.FitWarning)
            return getattr(te, kind).fit(data, **{"draws": 300, "chains": 2, "tune": 250, "progress": False} | options)

    return fit


@pytest.fixture(scope="session")
def small():
    """Simulated records with their truth: 3 regions, 4 years, 14 days, 2 ages."""
    survey = te.removal.Survey(regions=3, years=4, days=14, area=(2000, 4000), effort=2.5, error="harvest")
    return te.removal.simulate(survey, seed=1)


@pytest.fixture(scope="session")
def small_fit(small, fit_quietly):
    return fit_quietly(small[0], draws=1000, chains=4)


@pytest.fixture(scope="session")
def changing_fit(fit_quietly):
    """A removal fit to 14 simulated years, over which the population fell by a share. At -2 it tripled."""

    @functools.cache
    def fit(decline):
        survey = te.removal.Survey(regions=3, days=14, area=(2000, 4000), effort=2.5, error="harvest", decline=decline)
        return fit_quietly(te.removal.simulate(survey, seed=1)[0])

    return fit


@pytest.fixture(scope="session")
def falling_fit(changing_fit):
    return changing_fit(0.7)


@pytest.fixture(scope="session")
def growing():
    """Like the example's indices, but from further below K. The example itself is on the edge of the theta check."""
    errors = {"reported": 0.1, "surveyed": 0.2}
    survey = te.ricker.Survey(regions=20, theta=0.4, process_sd=0.15, start=0.02, observation_sd=errors)
    records, truth = te.ricker.simulate(survey, seed=1)
    return records.query("index_type == 'reported' or year >= 2000"), truth


@pytest.fixture(scope="session")
def ricker_fit(growing):
    return te.ricker.fit(growing[0], progress=False)


@pytest.fixture(scope="session")
def production_fit():
    return te.production.fit(te.example_folder() / "brood_survey.csv", progress=False)


@pytest.fixture(scope="session")
def deer_fit():
    return te.deer.fit(te.example_folder() / "deer_herd.csv", progress=False)


@pytest.fixture(scope="session")
def marked():
    """A simulated study of bands and radios with its truth: 3 regions and 6 years."""
    return te.bands.simulate(seed=1)


@pytest.fixture(scope="session")
def bands_fit(marked):
    return te.bands.fit(marked[0], progress=False)


@pytest.fixture(scope="session")
def state():
    """Simulated records of the default design: 6 regions, of which the last is falling, and 14 years."""
    return te.integrated.simulate(seed=1)[0]


@pytest.fixture(scope="session")
def state_truth():
    return te.integrated.simulate(seed=1)[1]


@pytest.fixture(scope="session")
def state_fit(state, fit_quietly):
    return fit_quietly(state, "integrated", draws=1000, chains=4, tune=400)


@pytest.fixture(scope="session")
def command():
    """Run `turkeyest` as a user does."""

    def run(*arguments, expect=0, python=(), env=None):
        line = [sys.executable, *python, "-m", "turkeyest", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, text=True, check=False, env=os.environ | (env or {}))
        assert done.returncode == expect, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def exact_levels(monkeypatch):
    """An integrated fit's future at exactly its years' means, without their error."""
    monkeypatch.setattr("turkeyest.estimators.integrated.futures.with_errors_of_levels", lambda found, *_: found)
