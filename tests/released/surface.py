"""The public surface of whichever turkeyest is importable, found through public routes only.

It is in parts, each of which maps `"KIND label"` to a list or a mapping. `compatibility.py` says how each kind may
change. To record a release, check it out beside an editable install of this repository, and run:

    PYTHONPATH=../release python tests/released/surface.py tests/released/COMMIT.json
"""

import json
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import matplotlib

import turkeyest as te
from tests.released import choices, commands, quick_runs, signatures, slow_runs

# Each is given an empty folder.
QUICK = {
    "python": lambda _: signatures.exported(),
    "options": lambda _: choices.options(),
    "inputs": lambda _: choices.inputs(),
    "commands": lambda _: commands.commands(),
    "file keys": choices.keys,
    "records": lambda _: quick_runs.records(),
    "evaluations": quick_runs.evaluations,
}
SLOW = {f"{name.replace('_', ' ')} in full": partial(slow_runs.described, name) for name in slow_runs.RUNS}


def _fit(kind, folder):
    """Of the same fits as the fixtures in `tests/conftest.py`."""
    small = te.removal.simulate(te.removal.Survey(**slow_runs.SMALL_SURVEY), seed=1)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", te.FitWarning)
        result = getattr(te, kind).fit(small if kind == "removal" else choices.example(kind), progress=False)
    return quick_runs.fit(kind, result, folder)


def describe():
    fits = {f"{kind} fit": partial(_fit, kind) for kind in signatures.ESTIMATORS}
    found = {}
    for name, part in (QUICK | fits | SLOW).items():
        with tempfile.TemporaryDirectory() as folder:
            found[name] = part(Path(folder))
    return found


def as_json(surface):
    """A line for each item, so that a diff shows what changed."""

    def lines(items):
        return ",\n".join(f"    {json.dumps(item)}: {json.dumps(value)}" for item, value in items.items())

    parts = [f"  {json.dumps(name)}: {{\n{lines(items)}\n  }}" for name, items in surface.items()]
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    matplotlib.use("Agg")
    print(f"Describing {Path(te.__file__).parent}")
    Path(sys.argv[1]).write_text(as_json(describe()), encoding="utf-8", newline="\n")
