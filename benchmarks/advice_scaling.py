"""Advice for 100 units, 10 alternatives, 2,000 draws and 30 years: python -m benchmarks.advice_scaling

The whole `evaluate --by-region` command is run in a fresh process with a warm cache, with what the advice hinges on,
a map and the report. Its baseline is the same command on 10 units. The fit is of 10 simulated regions and 2,000 draws,
and for 100 units each region is repeated under ten names, which saves the advice no work.
"""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import turkeyest as te
from benchmarks import measure

REGIONS, COPIES = 10, (1, 10)
SCENARIO = """
[harvest]
fall = { from = 0, to = 0.045, step = 0.005 }
[risk]
below = 0.5
chance = 0.1
[simulation]
draws = 2000
years = 30
"""


def repeated(fit: te.integrated.IntegratedFit, copies: int) -> te.integrated.IntegratedFit:
    tree, names = fit.tree.copy(), [[f"{region}-{copy}" for region in fit.regions] for copy in range(copies)]
    posterior = fit.posterior.isel(region=np.tile(np.arange(len(fit.regions)), copies))
    tree["posterior"] = posterior.assign_coords(region=np.array(names, object).ravel())
    rows = pd.concat([fit.data.assign(region=fit.data["region"] + f"-{copy}") for copy in range(copies)])
    tree["observed_data"] = xr.Dataset.from_dataframe(rows.reset_index(drop=True).rename_axis("row"))
    return type(fit)(tree)


def outlines(names: list[str]) -> str:
    """Wavy circles of 2,000 points, ten to a row."""
    turn = np.linspace(0, 2 * np.pi, 2000)
    ring = 0.2 * (1 + 0.1 * np.sin(40 * turn))[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    shapes = [(ring + np.array([-90 + at % 10 / 2, 35 + at // 10 / 2])).round(5).tolist() for at in range(len(names))]
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [shape]}}
        for name, shape in zip(names, shapes, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def prepared(scratch: Path) -> None:
    warnings.simplefilter("ignore", te.FitWarning)
    fit = te.integrated.fit(te.integrated.simulate(te.integrated.Survey(REGIONS))[0], draws=500, peels=0)
    (scratch / "fall.toml").write_text(SCENARIO)
    for copies in COPIES:
        (own := repeated(fit, copies)).save(scratch / f"{copies}.nc")
        (scratch / f"{copies}.geojson").write_text(outlines(own.regions))
    te.advise(repeated(fit, 3), {"fall": [0, 0.01]}, draws=80, hinges=False)  # fills the cache


def measured(scratch: Path, copies: int) -> str:
    files = "--fit", scratch / f"{copies}.nc", "--map", scratch / f"{copies}.geojson", "--out", scratch / str(copies)
    cost = measure.turkeyest("evaluate", scratch / "fall.toml", "--by-region", *files)
    size = (scratch / str(copies) / "report.html").stat().st_size
    return f"{REGIONS * copies} units: {cost}, and a report of {size / 1e6:.1f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child's peak memory starts from its parent's.
        measure.python("-c", f"from benchmarks.advice_scaling import *; prepared(Path({folder!r}))")
        lines = [measured(Path(folder), copies) for copies in COPIES]
    print("", measure.machine(), *lines, sep="\n")
