"""Make the bundled example's simulated records with their truth, and the example value grid.

Run from the repository's root: python data/make_examples.py
"""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import turkeyest as te
from turkeyest.validation.grand import TABLE_S3

FOLDER = Path(__file__).parent / "example"
STATE = {
    "harvest": "harvest",
    "release": "releases",
    "recovery": "recoveries",
    "telemetry": "radios",
    "brood": "broods",
}
HERD = {"harvest": "harvest", "aged": "aged", "telemetry": "collars", "composition": "composition"}
DAYS_A_LICENCE = 4


def outlines() -> str:
    """The six simulated regions, in two rows. They are of no real place."""
    corners = [[(x + 0.25 * ((x + y) % 2), y + 0.12 * (x % 3) - 0.1 * y * (x % 2)) for x in range(4)] for y in range(3)]
    features = []
    for at in range(6):
        y, x = 1 - at // 3, at % 3
        ring = [corners[y + up][x + right] for up, right in ((0, 0), (0, 1), (1, 1), (1, 0), (0, 0))]
        geometry = {"type": "Polygon", "coordinates": [[[round(a, 2), round(b, 2)] for a, b in ring]]}
        about = {"name": f"R{at + 1}", "source": "simulated"}
        features.append(json.dumps({"type": "Feature", "properties": about, "geometry": geometry}))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def saturating(outcome: np.ndarray, weight: float, gobbler_scale: float, harvest_scale: float) -> np.ndarray:
    """A score from 0 to 100 that rises ever more slowly with gobblers and with harvest."""
    gobblers, harvest = outcome
    return -weight * np.expm1(-gobblers / gobbler_scale) - (100 - weight) * np.expm1(-harvest / harvest_scale)


def value_grid() -> pd.DataFrame:
    """Grand et al. show their stakeholders' surface only as a figure. This one is fitted to Table S3's 8 points."""
    points = TABLE_S3[["gobblers", "spring_harvest"]].to_numpy().T
    fitted = curve_fit(saturating, points, TABLE_S3["value"], p0=(40, 8, 2), bounds=(0, [100, 1000, 1000]))[0]
    levels = itertools.product([0, 1, 2.5, 5, 7.5, 10, 15], [0, 0.5, 1, 1.5, 2, 3, 5, 10])
    grid = pd.DataFrame(levels, columns=["gobblers", "harvest"])
    grid["value"] = saturating(grid.to_numpy().T, *fitted).round(1)
    return grid.assign(source="example fitted to Table S3 of Grand et al. 2021; not elicited")


if __name__ == "__main__":
    records, truth = te.removal.simulate(te.removal.Survey(), seed=1)
    tables = {"spring_harvest": records, "spring_harvest_truth": truth, "alabama_values": value_grid()}

    indices = te.ricker.Survey(
        regions=20, theta=0.4, process_sd=0.15, observation_sd={"reported": 0.1, "surveyed": 0.2}
    )
    records, truth = te.ricker.simulate(indices, seed=1)
    records = records.query("index_type == 'reported' or year >= 2000")
    tables |= {"harvest_index": records.round(1), "harvest_index_truth": truth.round(1)}

    records, truth = te.production.simulate(te.production.Survey(), seed=1)
    unseen = records["year"] == records["year"].max()  # this year's weather is in, and its broods are to be predicted
    records = records.assign(**{name: records[name].mask(unseen).astype("Int64") for name in ("poults", "hens")})
    tables |= {"brood_survey": records, "brood_survey_truth": truth.round(3)}

    records, truth = te.deer.simulate(te.deer.Survey(years=22, first_year=2003, start=0.3), seed=1)
    snowless = records["year"].isin([2006, 2012, 2013, 2014, 2015, 2016, 2021])
    records.loc[snowless, ["count", "young", "females", "males"]] = pd.NA
    tables |= {"deer_herd": records, "deer_herd_truth": truth.round(1)}

    records, truth = te.bands.simulate(te.bands.Survey(), seed=1)
    for name, kind in (("band_releases", "release"), ("band_recoveries", "recovery"), ("telemetry", "telemetry")):
        tables[name] = records[records["record"] == kind].drop(columns="record").dropna(axis=1, how="all")
    tables["banding_truth"] = truth.round(4)

    # In the default design all regions swing together, so that the falling one does not stand out.
    records, truth = te.integrated.simulate(te.integrated.Survey(crowding=0.3, year_sd=0.04), seed=1)
    for kind, name in STATE.items():
        tables[f"state_{name}"] = records[records["record"] == kind].drop(columns="record").dropna(axis=1, how="all")
    tables["state_truth"] = truth.round(4)
    harvest = tables["state_harvest"]
    licences = (harvest["effort"] / DAYS_A_LICENCE).round(-1).where(harvest["season"] == "fall")
    harvest.insert(harvest.columns.get_loc("source"), "licences", licences.astype("Int64"))
    (FOLDER / "state_units.geojson").write_text(outlines())

    records, truth = te.integrated.simulate(te.integrated.HerdSurvey(regions=2, collars=20, classified=200), seed=1)
    for kind, name in HERD.items():
        rows = records[records["record"] == kind].drop(columns="record").dropna(axis=1, how="all")
        tables[f"herd_{name}"] = rows.drop(columns=["age"] * (kind == "harvest"))
    tables["herd_truth"] = truth
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
