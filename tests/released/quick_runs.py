"""The surface of results that cost next to nothing, given the fits that the suite has made anyway."""

import turkeyest as te
from tests.released import outputs
from tests.released.choices import example
from tests.released.signatures import ESTIMATORS, attributes, literal, members

TINY = {"draws": 20, "years": 5, "cores": 1, "progress": False}
_SIMULATION = ("years", "draws", "seed", "burn_in", "noise")

_EVERY_OPEN_KEY = """
[[population]]
model = "two-sex-ricker"
name = "first"
weight = 3

[[population]]
model = "bh2-v"

[harvest]
rule = "proportional"
fall = { from = 0.0, to = 0.04, step = 0.04 }

[[alternative]]
name = "a quota"
rule = "quota"
quota = 100
effects = { spring = 0.9 }

[grid]
hen_vulnerability = [0.5, 1.0]

[risk]
"""


def _defaults(settings):
    return {name: literal(settings[name]) for name in sorted(settings)}


def records():
    """What `read` and `simulate` return."""
    found = {}
    for kind in ESTIMATORS:
        package = getattr(te, kind)
        table = package.read(example(kind))
        found |= members(f"te.{kind}.read()", table)
        found[f"columns te.{kind}.read().frame"] = list(table.frame)
        found[f"columns te.{kind}.simulate()[0]"] = list(package.simulate(package.Survey(), seed=1)[0])
    return found


def fit(kind, result, folder):
    """Of a fit with the default model. The suite's removal fit sets how long to sample, and the others do not."""
    result.save(folder / "fit.nc")
    found = attributes(f"te.{kind}.fit()", result)
    sampling = {} if kind == "removal" else result.about("sampling")
    found[f"defaults te.{kind}.fit"] = _defaults(result.about("settings") | sampling)
    return found | outputs.tables(kind, result) | outputs.fit_file(kind, folder / "fit.nc")


def evaluations(folder):
    """Of turkeys and deer, from Python and from a scenario file, with their yields."""
    turkeys, herd = te.Population(), te.Population("deer")
    found = members("te.Population()", turkeys) | members("te.threshold_utility()", te.threshold_utility())

    result = te.evaluate(turkeys, {"fall": [0.0, 0.05]}, **TINY)
    found |= outputs.tables("evaluation", result) | attributes("te.evaluate()", result)
    found["defaults te.evaluate"] = _defaults({name: getattr(type(result.settings)(), name) for name in _SIMULATION})
    quotas = te.evaluate(herd, {"fall": [0.0, 0.1], "antlerless_ratio": [0.5, 1.0]}, **TINY)
    found |= outputs.tables("deer evaluation", quotas)

    path = folder / "scenario.toml"
    path.write_text(_EVERY_OPEN_KEY, encoding="utf-8")
    scenario = te.read_scenario(path)
    result = scenario.evaluate(**TINY)
    found |= members("te.read_scenario()", scenario) | outputs.tables("grid evaluation", result)
    found["defaults scenario [risk]"] = _defaults(vars(result.risk))
    path.write_text("[harvest]\nfall = [0.05]\n", encoding="utf-8")
    settings = te.read_scenario(path).evaluate(cores=1, progress=False, trajectories=0).settings
    found["defaults scenario [simulation]"] = _defaults({name: getattr(settings, name) for name in _SIMULATION})

    surface = te.equilibrium(turkeys, [0.1, 0.3], [0.0, 0.05], years=20, cores=1, progress=False)
    found["columns equilibrium/msy.csv"] = list(surface.maximum())
    found["columns equilibrium/yields.csv"] = list(surface.table())
    yields = te.sustained_yield(herd, [0.5, 1.0], [0.0, 0.1, 0.2], years=20, draws=10, progress=False)
    return found | outputs.tables("sustained yield", yields)
