"""The surface of every kind of folder as it is written, and of the results that take refits or searches."""

import shutil
import warnings

import turkeyest as te
from tests.released import outputs
from tests.released.choices import example
from tests.released.quick_runs import TINY
from tests.released.signatures import attributes, members

_SHORT = {"draws": 100, "chains": 2, "tune": 100, "cores": 1, "progress": False}
SMALL_SURVEY = {"regions": 3, "years": 4, "days": 14, "area": (2000, 4000), "effort": 2.5, "error": "harvest"}

_SERIES = "year,abundance,se,fall_harvest\n2020,9000,900,300\n2021,9400,900,320\n2022,9100,900,310\n"
_STUDY = """
[production]
file = "brood_survey.csv"
draws = 100
chains = 2
tune = 100

[[population]]
name = "as published"

[[population]]
name = "logistic"
theta = 1.0

[harvest]
fall = [0.0, 0.05]

[monitoring]
survey_sd = 0.2

[equilibrium]
spring = [0.1, 0.3]
fall = [0.0, 0.05]
years = 20

[adaptive]
series = "series.csv"
designs = { sharper = { survey_sd = 0.1 } }

[simulation]
years = 5
draws = 100
"""
_DEER = """
[population]
model = "deer"

[harvest]
fall = [0.0, 0.1]
antlerless_ratio = [0.5, 1.0]

[monitoring]
survey_sd = 0.2

[equilibrium]
fall = [0.0, 0.1, 0.2]
antlerless_ratio = [0.5, 1.0]
years = 20

[adaptive]
series = "series.csv"
designs = { sharper = { survey_sd = 0.1 } }

[simulation]
years = 5
draws = 100
"""


def _written(label, folder, result, **companions):
    return outputs.folder(label, te.write(result, folder / label, **companions).parent)


def _compared(kind, folder, comparison):
    found = _written(f"{kind} comparison", folder, comparison.best, comparison=comparison.table)
    return members(f"te.{kind}.compare()", comparison) | found


def removal(folder):
    records = te.removal.simulate(te.removal.Survey(**SMALL_SURVEY), seed=1)[0]
    return _compared("removal", folder, te.removal.compare(records, ["~ age"], ["~ age", "~ age + day"], **_SHORT))


def ricker(folder):
    return _written("ricker refits", folder, te.ricker.fit(example("ricker"), peels=1, hold_out=0.25, **_SHORT))


def deer(folder):
    return _compared("deer", folder, te.deer.compare(example("deer"), [1.0, 2.0], hold_out=2, peels=1, **_SHORT))


def study(folder):
    """With a production fit, rival models, their equilibria, and adaptive management from a series."""
    shutil.copy(example("production"), folder)
    (folder / "series.csv").write_text(_SERIES, encoding="utf-8")
    (folder / "study.toml").write_text(_STUDY, encoding="utf-8")
    outcome = te.run(folder / "study.toml", folder / "study", cores=1, progress=False)
    found = members("te.run()", outcome) | members("te.adaptive.assess()", outcome.adaptation)
    found |= outputs.folder("study", folder / "study")
    return found | outputs.folder("study/production", folder / "study" / "production")


def deer_scenario(folder):
    (folder / "series.csv").write_text(_SERIES, encoding="utf-8")
    (folder / "deer.toml").write_text(_DEER, encoding="utf-8")
    scenario, running = te.read_scenario(folder / "deer.toml"), {"cores": 1, "progress": False}
    companions = {"equilibria": scenario.equilibria(**running), "adaptation": scenario.adaptation(**running)}
    return _written("deer scenario", folder, scenario.evaluate(**running), **companions)


def adaptive(folder):
    """Each tool alone, as `assess` does not call them."""
    turkeys, rates, levers = te.Population(survey_sd=0.2), {"fall": [0.0, 0.05]}, {"fall": (0.0, 0.2)}
    designs, rivals = {"sharper": {"survey_sd": 0.1}}, [turkeys, te.Population("bh2-v", survey_sd=0.2)]
    found = {}
    for name, arguments in {
        "tune": (turkeys, "proportional", levers),
        "optimal_policy": (turkeys, rates),
        "value_of_information": (turkeys, rates),
        "value_of_monitoring": (turkeys, designs, "proportional", levers),
        "learn": (rivals, rates),
    }.items():
        result = getattr(te.adaptive, name)(*arguments, **TINY | {"draws": 100})
        found |= members(f"te.adaptive.{name}()", result) | outputs.tables(name, result)
    return found


def power(folder):
    found = {}
    for kind, design in {"removal": SMALL_SURVEY, "ricker": {"regions": 3}, "deer": {}}.items():
        label = f"{kind} power"
        result = te.power(kind, design=design, replicates=2, folder=folder / label, **_SHORT)
        found |= _written(label, folder, result)
    return found | attributes("te.power()", result)


RUNS = {run.__name__: run for run in (removal, ricker, deer, study, deer_scenario, adaptive, power)}


def described(name, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)  # the runs are too short to pass their checks
        return RUNS[name](folder)
