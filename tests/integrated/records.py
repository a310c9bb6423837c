"""Small simulated records for the integrated model, and its design without any sampling."""

import numpy as np
import pandas as pd

import turkeyest as te
from turkeyest.estimators.integrated.design import design
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.inference.options import deal


def small(seed=1, **changes):
    survey = {"regions": 2, "years": 5, "band_years": 3, "band_regions": 1, "radio_regions": 1, "birds": 5000} | changes
    return te.integrated.simulate(te.integrated.Survey(**survey), seed)[0]


def part(records, kind):
    return records[records["record"] == kind].drop(columns=["record", "source"]).dropna(axis=1, how="all")


def days(year=2015, region="R1", harvest=(150, 90, 60, 20), effort=(900, 700, 600, 300)):
    keys = {"region": region, "year": year, "season": "spring", "sex": "male", "age": "adult"}
    return pd.DataFrame({**keys, "day": np.arange(len(harvest)) + 1, "harvest": harvest, "effort": effort})


def everything():
    """The harvest, and options that hold every other kind of record and reach every branch of the equations."""
    records = small()
    recoveries, releases = part(records, "recovery").query("season == 'spring'"), part(records, "release")
    releases = releases.query("sex == 'male'")
    rewarded = releases.head(1).assign(reward=100)
    monthly = {"region": "R2", "year": 2014, "month": [5, 6], "sex": "male", "age": "adult", "days": [600, 400]}
    monthly = pd.DataFrame(monthly).assign(harvested=[6, 0], died_other=[1, 2])
    counts = {
        "region": ["R1", "R1", "R2", "R2", "R2"],
        "year": [2012, 2014, 2012, 2013, 2014],
        "month": [9, 1, 6, 6, 6],
    }
    counts |= {"count": [9000, 5000, *[np.nan] * 3], "index": [np.nan, np.nan, 3.1, 2.8, 3.6]}
    total = int(records.query("region == 'R1' and year == 2015 and age == 'adult'")["harvest"].sum())
    aged = {"region": "R1", "year": [2012, 2012, 2013, 2013], "season": "fall", "sex": "female"}
    return part(records, "harvest"), {
        "releases": pd.concat([releases.assign(reward=0), rewarded], ignore_index=True),
        "recoveries": recoveries.assign(reward=0),
        "telemetry": monthly,
        "broods": part(records, "brood"),
        "counts": pd.DataFrame(counts),
        "aged": pd.DataFrame(aged).assign(age=["juvenile", "adult"] * 2, aged=[30, 25, 41, 22]),
        "daily": days(harvest=(total - 170, 90, 60, 20)),
        "band_loss": "beta(10, 90)",
        "marking_loss": "beta(5, 95)",
        "registration_rate": "beta(80, 20)",
    }


def planned(records, **options):
    return design(*deal(records, options, te.integrated.read, Settings)[:2])


def said(plan):
    return " ".join([*plan.table.remarks, *plan.remarks, *plan.doubts])
