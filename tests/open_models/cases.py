"""Small simulated records for each model, with the options that reach every branch of its equations."""

import numpy as np
import pandas as pd

import turkeyest as te
from tests.herds import records as aged
from tests.integrated.records import everything, small

Anchor = te.removal.Anchor


def daily(**design):
    survey = {"regions": 2, "years": 3, "days": 6, "area": (2000, 4000), "effort": 5} | design
    return te.removal.simulate(te.removal.Survey(**survey), seed=1)[0]


def with_gaps(records):
    """A blank harvest, a blank effort, and a region's year without records."""
    records = records.astype({"harvest": float, "effort": float})
    records.loc[3, "harvest"] = np.nan
    records.loc[(records["day"] == 2) & (records["year"] == records["year"].min()), "effort"] = np.nan
    return records[~((records["region"] == "R2") & (records["year"] == records["year"].max()))]


def indices():
    survey = te.ricker.Survey(regions=3, years=12, observation_sd={"hunters": 0.1, "harvest": 0.2})
    records = te.ricker.simulate(survey, seed=1)[0]
    records.loc[0, "index"], records.loc[5, "index"] = 0.0, np.nan
    return records


def broods(measure="counts"):
    records = te.production.simulate(te.production.Survey(regions=3, years=8), seed=1)[0]
    rest = records.drop(columns=["poults", "hens"])
    return {
        "counts": records,
        "wings": records.assign(poults=records["poults"] + 0.5),
        "ratio": rest.assign(ratio=records["poults"] / records["hens"], se=0.2),
        "broods": rest.assign(broods=records["hens"]),
    }[measure]


def herds():
    """Two herds, with both forms of harvest, blanks, and a class that was not recorded."""
    records = te.deer.simulate(te.deer.Survey(regions=2, years=5, survey_years=(0, 1, 4)), seed=3)[0]
    records = records.astype({"harvest_males": float})
    second = records["region"] == "H2"
    records["harvest_antlerless"] = (records["harvest_young"] + records["harvest_females"]).where(second)
    records.loc[second, ["harvest_young", "harvest_females"]] = np.nan
    records.loc[2, "harvest_males"] = records.loc[7, "harvest_antlerless"] = records.loc[1, "males"] = np.nan
    return records


def marks(**design):
    survey = {"regions": 2, "years": 3, "banded": (20, 20, 20, 10), "radios": (4, 4, 8, 4), "radio_months": 6} | design
    return te.bands.simulate(te.bands.Survey(**survey), seed=1)[0]


def marks_at_risk():
    """With radios as animals at risk over whole years, of which some were lost."""
    radios = pd.DataFrame(
        {"year": [2015, 2016], "sex": "male", "at_risk": 30, "harvested": [9, 0], "died_other": [0, 7]}
    )
    bands = marks().query("record != 'telemetry'")
    return pd.concat([bands, radios.assign(record="telemetry", censored=3)], ignore_index=True)


_OUTSIDE = [Anchor(0.4, 0.05, age="adult"), Anchor(abundance=3000, se=400, region="R1", year=2002)]
_MIXED = {"catchability_coefficient[log(area)]": "half_normal(1)"}

CASES = {
    "removal": ("removal", daily, {}),
    "removal, all at once": (
        "removal",
        daily,
        {"error": "both", "heterogeneity": True, "anchors": _OUTSIDE, "priors": _MIXED},
    ),
    "removal, exact": ("removal", daily, {"error": "none", "day_noise": False}),
    "removal, part reported": ("removal", daily, {"reporting_rate": 0.8}),
    "removal, surveyed": ("removal", lambda: daily().assign(harvest=lambda d: d["harvest"] * 1.3, harvest_se=9), {}),
    "removal, the paper's": ("removal", daily, {"preset": "stevens-2020"}),
    "ricker": ("ricker", indices, {"pooling": "partial", "year_effects": True}),
    **{
        f"production, {kind}": ("production", lambda kind=kind: broods(kind), {})
        for kind in ("counts", "wings", "ratio", "broods")
    },
    "bands": ("bands", marks, {"band_loss": "beta(10, 90)", "marking_loss": 0.05, "reporting": "~ sex"}),
    "bands, at risk": ("bands", marks_at_risk, {"reporting_rate": 1}),
    "integrated": ("integrated", lambda: small(radios=(8, 8, 20, 10)), {}),
    "integrated, all at once": ("integrated", lambda: everything()[0], everything()[1]),
    "herd, all at once": ("integrated", lambda: aged.everything()[0], aged.everything()[1]),
    "herd, females": ("integrated", lambda: aged.by_month()[0], aged.by_month()[1]),
    "deer": (
        "deer",
        herds,
        {"census": "before-hunt", "sample": "after-hunt", "gamma": "estimate", "sightability": "beta(80, 20)"},
    ),
}
# Each of these has a family of prior of its own, and so compiles a model of its own.
RARE = {
    "removal, gaps": ("removal", lambda: with_gaps(daily()), {"error": "both", "reporting_rate": "beta(80, 20)"}),
    "removal, unstructured": ("removal", lambda: with_gaps(daily()), {"abundance": "unstructured"}),
}


def model_of(name):
    kind, records, options = (CASES | RARE)[name]
    return getattr(te, kind).pymc_model(records(), **options)
