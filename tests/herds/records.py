"""Small records of herds, and their designs."""

import pandas as pd

import turkeyest as te
from turkeyest.estimators.integrated.settings import Settings
from turkeyest.estimators.integrated.species import design
from turkeyest.inference.options import deal

YEARS = range(2015, 2020)
BY_CLASS = {
    ("female", "0"): 30,
    ("female", "1"): 40,
    ("female", "2+"): 90,
    ("male", "0"): 35,
    ("male", "1"): 80,
    ("male", "2+"): 120,
}


def small(**survey):
    chosen = {"years": 6, "oldest": 3, "animals": 3000, "collar_years": 3} | survey
    return te.integrated.simulate(te.integrated.HerdSurvey(**chosen), seed=1)[0]


def everything():
    """Records and options that reach every branch of the equations."""
    records = small(regions=2, years=4, counts=2, classified=150, surveyed=80, registration_rate=0.8, collar_years=1)
    records.loc[records["record"] == "harvest", "harvest_se"] = 12.0
    of_h1 = {"region": "H1", "source": "simulated"}
    more = [
        {"record": "count", "year": 2011, "month": "2", "sex": "male", "index": 31.0},
        {"record": "count", "year": 2012, "month": "2", "sex": "male", "index": 35.0},
        {"record": "brood", "year": 2012, "month": "8", "ratio": 0.8, "se": 0.1},
        {"record": "hunter_survey", "year": 2011, "sex": "antlered", "estimate": 300.0, "estimate_se": 30.0},
    ]
    more = pd.DataFrame([{"sex": "all", "age": "all", **of_h1, **row} for row in more])
    more.loc[more["record"] == "brood", ["sex", "age"]] = None
    return pd.concat([records.astype(object), more], ignore_index=True), {"species": "deer", "ageing_error": 0.1}


def by_month():
    """Females alone from age 1, with collars by the month and a closed year."""
    harvest = pd.DataFrame(
        [(y, age, 40 - 9 * age) for y in YEARS for age in (1, 2, 3)], columns=["year", "age", "harvest"]
    )
    harvest.loc[harvest["year"] == 2017, "harvest"] = 0
    collars = pd.DataFrame(
        {"year": 2018, "month": [10, 11, 12], "at_risk": 40, "harvested": [4, 1, 0], "died_other": 1}
    )
    return harvest, {"species": "elk", "sexes": "female", "telemetry": collars, "survival": "~ age + (1 | year)"}


def long(column="harvest", counts=BY_CLASS):
    rows = [(year, sex, age, n + year % 5) for year in YEARS for (sex, age), n in counts.items()]
    return pd.DataFrame(rows, columns=["year", "sex", "age", column])


def by_bag():
    rows = long()
    bag = ((rows["sex"] == "male") & (rows["age"] != "0")).map({True: "antlered", False: "antlerless"})
    return rows.assign(bag=bag).groupby(["year", "bag"], as_index=False)["harvest"].sum()


def planned(data, species="deer", **options):
    return design(*deal(data, {"species": species, **options}, te.integrated.read, Settings)[:2])
