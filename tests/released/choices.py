"""Keyword options and the keys of files, which no signature shows. The error for an unknown one lists them."""

import re
from functools import partial

import turkeyest as te
from tests.released.signatures import ESTIMATORS, literal

RECORDS = {
    "removal": "spring_harvest.csv",
    "ricker": "harvest_index.csv",
    "production": "brood_survey.csv",
    "deer": "deer_herd.csv",
}
UNKNOWN = "no_such_name"
_SCENARIO_TABLES = ("utility", "simulation", "fit", "equilibrium", "risk", "adaptive", "monitoring")


def example(kind):
    return te.example_folder() / RECORDS[kind]


def _offered(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except te.InputError as error:
        listed = re.search(rf"'{UNKNOWN}'.* The choices are: (.*)\.$", str(error))
        assert listed, f"The choices are no longer listed: {error}"
        assert not re.search(r" and \d+ more$", listed[1]), f"The list of choices is cut short: {error}"
        return sorted(set(listed[1].split(", ")))
    raise AssertionError(f"{function} took an unknown name.")


def _takes(function, data, name):
    """A reader lists no choices, so it is offered each name. Any error but Python's refusal is about the value."""
    try:
        function(data, **{name: object()})
    except Exception as error:
        return not re.search(f"(unexpected keyword argument|Unknown option) '{name}'", str(error))
    return True


def options():
    """What each function takes through `**options`."""
    found, unknown = {}, {UNKNOWN: 1}
    for kind in ESTIMATORS:
        package = getattr(te, kind)
        for name in (name for name in ("fit", "pymc_model", "compare") if name in package.__all__):
            found[f"options te.{kind}.{name}"] = _offered(getattr(package, name), example(kind), **unknown)
        takes = partial(_takes, package.read, te.example_folder() / "absent.csv")
        assert not takes(UNKNOWN), f"te.{kind}.read no longer refuses an unknown option by name."
        found[f"options te.{kind}.read"] = list(filter(takes, found[f"options te.{kind}.fit"]))
    population, rates = te.Population(), {"fall": [0.0, 0.05]}
    found["options te.evaluate"] = _offered(te.evaluate, population, rates, **unknown)
    listed = _offered(te.equilibrium, population, **unknown)  # evaluate's, of which it sets some itself
    found["options te.equilibrium"] = [name for name in listed if name not in ("burn_in", "draws", "noise", "years")]
    for name in sorted(te.adaptive.__all__):
        arguments = [population] if name in ("tune", "value_of_monitoring") else [population, rates]
        found[f"options te.adaptive.{name}"] = _offered(getattr(te.adaptive, name), *arguments, **unknown)
    return found


def inputs():
    """The models and the rules by name, and the inputs that `Population` and a scenario's open tables take."""
    models, rules = _offered(te.Population, UNKNOWN), _offered(te.alternatives, UNKNOWN)
    found = {"names population models": models, "names rules": rules}
    for name in models:
        model = te.Population(name).model
        found[f"defaults model {name}"] = {key: literal(model.inputs[key].default) for key in sorted(model.inputs)}
        found[f"names outputs of model {name}"] = sorted(model.outputs)
    for name in rules:
        found[f"keys rule {name}"] = sorted(te.alternatives(name)[0].rule.inputs)
    return found


def keys(folder):
    """The keys of each table of a scenario file and of a study file."""
    path = folder / "unknown.toml"

    def offered(read, header):
        path.write_text(f"{header}\n{UNKNOWN} = 1\n", encoding="utf-8")
        return _offered(read, path)

    run = partial(te.run, folder=folder / "never_written", progress=False)
    found = {"keys scenario": offered(te.read_scenario, ""), "keys study": offered(run, "")}
    found |= {f"keys scenario [{table}]": offered(te.read_scenario, f"[{table}]") for table in _SCENARIO_TABLES}
    found |= {f"keys study [{kind}]": offered(run, f"[{kind}]") for kind in ESTIMATORS}
    return found | {"keys study [[removal.anchors]]": offered(run, "[[removal.anchors]]")}
