"""An estimator that is declared in one place works everywhere. This one knows only spotlight counts."""

import io
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from scipy import stats
from typer.testing import CliRunner

import turkeyest as te
from turkeyest.cli.fits import add_commands
from turkeyest.core.estimates import ALL, in_words
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.estimators.declaration import Estimator
from turkeyest.estimators.supply import Supply
from turkeyest.estimators.trials import Trials
from turkeyest.inference.fit import Fit
from turkeyest.inference.gathering import common_checks, common_groups, parameters_of, tree_of
from turkeyest.inference.mixing import mixing
from turkeyest.inference.options import deal
from turkeyest.inference.priors import Priors
from turkeyest.inference.program import Program
from turkeyest.inference.sampling import Draws
from turkeyest.tables.schema import Role
from turkeyest.tables.tidy import Reading, read_table

ROLES = [Role("night", "label"), Role("seen", "count")]


@dataclass(frozen=True)
class Settings:
    share_seen: float = 1.0
    priors: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Survey:
    animals: float = 5000.0
    nights: int = 6


class SpotlightFit(Fit):
    kind = "spotlight"

    def tables(self):
        return {"animals": self._noted(self.parameters()[["lower", "median", "upper"]])} | super().tables()

    def headlines(self):
        return [f"There are {in_words(self._estimates(self.posterior['animals'], False))} animals."]


def read(data, **reading):
    return read_table(data, ROLES, Reading(**reading))


def design(table, settings):
    priors = Priors({"animals": "gamma(2, 0.0005)"}, settings.priors)
    return Program("", [priors.parameter("animals", [""])], {})


def fit(data, **options):
    """Counts ~ Poisson(share_seen * animals), under a gamma prior. The posterior is a gamma too."""
    table, settings, sampling = deal(data, options, read, Settings)
    program, size = design(table, settings), (sampling.chains, sampling.draws)
    shape, rate = program["animals"].priors[0].arguments
    shape, rate = shape + table.frame["seen"].sum(), rate + settings.share_seen * len(table.frame)
    values = np.random.default_rng(sampling.seed).gamma(shape, 1 / rate, (*size, 1))
    statistics = xr.Dataset({"diverging": (("chain", "draw"), np.zeros(size, bool))}, attrs={"thin": 1})
    draws = Draws({"animals": values}, {"animals": mixing(values)}, statistics)
    parameters = parameters_of(program, draws)
    groups, checks = common_groups(program, draws, parameters), common_checks(program, draws, parameters)
    return SpotlightFit(tree_of("spotlight", table, program, settings, sampling, groups, checks, []))


def flags(share_seen: Annotated[float, typer.Option()] = 1.0):
    return {"share_seen": share_seen}


def simulate(survey, seed):
    seen = np.random.default_rng(seed).poisson(survey.animals, survey.nights)
    return pd.DataFrame({"night": range(survey.nights), "seen": seen, "source": "simulated"}), pd.DataFrame()


SPOTLIGHT = Estimator(
    name="spotlight",
    holds="Animals seen each night.",
    gives="Abundance from spotlight counts.",
    read=read,
    settings=Settings,
    design=design,
    fit=fit,
    result=SpotlightFit,
    tables="animals",
    flags=flags,
    study_keys={"share_seen": float},
    supply=lambda fit, _: Supply({"carrying_capacity": (fit.posterior["animals"].values, "the animals")}),
    population="deer",
    trials=Trials(
        Survey, simulate, lambda fit, _, survey: [("abundance", ALL, fit.posterior["animals"], survey.animals)]
    ),
)


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setitem(ESTIMATORS, "spotlight", SPOTLIGHT)  # the one place
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nights.csv").write_text("Night,Seen,Source\n1,2400,simulated\n2,2600,simulated\n")
    return tmp_path


def command(*arguments):
    add_commands(app := typer.Typer())
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_it_is_checked_fitted_reported_and_loaded(folder):
    assert pd.read_csv(io.StringIO(command("check", "spotlight", "nights.csv")))["seen"].tolist() == [2400, 2600]
    assert "All checks passed" in command("fit", "spotlight", "nights.csv", "--share-seen", "0.5", "--out", "out")
    exact = stats.gamma(5002, scale=1 / 1.0005).ppf([0.025, 0.5, 0.975])
    np.testing.assert_allclose(pd.read_csv("out/animals.csv").iloc[0, :3].astype(float), exact, rtol=0.005)
    page = (folder / "out" / "report.html").read_text()
    assert all(part in page for part in ("Spotlight fit", "Simulated data.", "There are 5,000", "animals.csv", "<img"))
    assert isinstance(te.load("out"), SpotlightFit)

    (folder / "mine").mkdir()
    (folder / "mine" / "animals.csv").write_text("mine")
    with pytest.raises(te.InputError, match=r"holds animals\.csv"):
        command("fit", "spotlight", "nights.csv", "--out", "mine")


def test_it_has_a_table_in_a_study_file_and_feeds_the_decision(folder):
    scenario = (
        "[harvest]\nfall = [0, 0.1]\n[simulation]\nyears = 5\ndraws = 50\n[equilibrium]\nfall = [0, 0.1]\nyears = 10\n"
    )
    (folder / "study.toml").write_text(f'[spotlight]\nfile = "nights.csv"\nshare_seen = 0.25\n{scenario}')
    outcome = te.run("study.toml", "out", progress=False)
    assert float(outcome.fits["spotlight"].posterior["animals"].median()) == pytest.approx(10_000, rel=0.01)
    source = outcome.evaluation.tables()["inputs"].set_index("input").loc["carrying_capacity"]
    assert "spotlight fit to nights.csv" in " ".join(map(str, source))
    assert "Spotlight (simulated data)" in outcome.report.read_text()

    (folder / "study.toml").write_text('[spotlight]\nfile = "nights.csv"\nshare_sen = 0.25')
    with pytest.raises(te.InputError, match="Did you mean 'share_seen'"):
        te.run("study.toml", "other")


def test_its_power_is_analysed(folder):
    models = {"right": {}, "wrong": {"share_seen": 0.5}}
    found = te.power("spotlight", vary={"nights": [2, 8]}, models=models, replicates=10, cores=1, progress=False)
    rows = found.replicates().assign(ratio=lambda rows: rows["median"] / rows["truth"])
    assert rows.groupby("model")["ratio"].mean().to_dict() == pytest.approx({"right": 1, "wrong": 2}, rel=0.02)
    assert "Power analysis of the spotlight model" in te.write(found, "power").read_text()
