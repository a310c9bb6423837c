"""The harvest behind Lincoln's abundance, and the covariates, when the files are not of the same classes."""

import numpy as np
import pytest

import turkeyest as te
from tests.bands.plans import at, planned
from turkeyest.estimators.bands.lincoln import lincoln

CONSTANT = {"survival": "~ 1", "harvest_rate": "~ 1"}
PLAIN = "year,released,direct_recoveries\n2019,99,19\n2020,99,19\n"
REGIONS = "region,year,released,direct_recoveries\nA,2019,99,19\nA,2020,99,19\nB,2019,99,19\nB,2020,99,19\n"
SEASONS = "year,sex,month,released,2019 spring,2019 fall\n2019,M,5,100,20,9\n"


def abundance(bands, harvest, **options):
    plan = planned(bands, harvest_file=harvest, **CONSTANT | options)
    return lincoln(plan, [at(plan, 0.2, 0.81)] * 400, 1)


def test_a_harvest_of_all_counts_each_sex_at_its_own_first_hunt():
    bands = SEASONS + "2019,F,11,99,0,20\n2019,M,8,40,0,7\n"
    row = abundance(bands, "year,sex,season,harvest\n2019,all,all,99999\n").iloc[0]
    assert (row["banded"], row["recovered"]) == (199, 49)
    assert (row["uncorrected"], row["estimate"]) == pytest.approx((399_999, 399_999))
    males = 0.2 + 0.8 * 0.9 * 0.2
    assert row["model_median"] == pytest.approx(99_999 / ((100 * males + 99 * 0.2) / 199), rel=0.002)


@pytest.mark.parametrize(
    ("key", "one", "other"), [("region", "A", "B"), ("sex", "male", "female"), ("season", "spring", "fall")]
)
@pytest.mark.parametrize("gap", ["", "{},2020,\n"])
def test_a_harvest_is_summed_over_what_the_bands_lack_unless_a_part_is_missing(key, one, other, gap):
    harvest = f"{key},year,harvest\n{one},2019,600\n{other},2019,399\n{one},2020,700\n" + gap.format(other)
    whole, part = abundance(PLAIN, harvest).to_dict("records")
    assert whole["estimate"] == pytest.approx(4999) and f"summed over {key}" in whole["note"]
    assert np.isnan([part["estimate"], part["model_median"]]).all() and f"{key} {other} is missing" in part["note"]
    plan = planned(PLAIN, harvest_file=harvest, columns={key: ""})
    assert list(plan.table.frame["harvest"].dropna()) == [999] and "row 3 was not summed" in str(plan.table.remarks)


def test_a_sex_need_not_be_hunted_in_both_seasons():
    harvest = "year,sex,season,harvest\n2019,M,spring,600\n2019,M,fall,200\n2019,F,fall,199\n"
    assert list(abundance(PLAIN, harvest)["harvest"]) == [999]


def test_a_statewide_harvest_beside_one_regions_bands_is_doubted():
    options = {"harvest_file": "year,harvest\n2019,999\n", "where": {"region": "A"}}
    assert "Add a region column" in planned(REGIONS, **options).table.plausibility().message
    assert "every region, and the marks of A" in abundance(REGIONS, options.pop("harvest_file"), **options)["note"][0]


def test_a_harvest_of_both_seasons_needs_the_recoveries_of_both():
    radios = "year,month,days,harvested,died_other\n2019,11,300,1,1\n"
    bands = "year,released,2019 spring,2020 spring\n2019,50,15,6\n"
    row = abundance(bands, "year,season,harvest\n2019,all,999\n", telemetry=radios).iloc[0]
    assert np.isnan(row["estimate"]) and "no recoveries are known of the fall" in row["note"]


@pytest.mark.parametrize(
    ("rows", "lacking"),
    [
        ("A,2019,1\nA,2020,2\n", "region B year 2019, region B year 2020"),
        ("A,2019,1\nA,2020,2\nB,2019,1\nB,2020,\n", "region B year 2020"),
        ("A,2019,1\nB,2019,2\n", "region A year 2020, region B year 2020"),
    ],
)
def test_a_covariate_is_not_borrowed(rows, lacking):
    with pytest.raises(te.InputError, match=f"needs snow for {lacking}[.] Give"):
        planned(REGIONS, harvest_file="region,year,snow\n" + rows, harvest_rate="~ snow")


@pytest.mark.parametrize(
    "text", ["year,snow\n2019,1\n2020,2\n", "region,year,snow\nA,2018,1\nA,2019,1\nB,2018,2\nB,2019,2\n"]
)
def test_a_covariate_of_all_regions_or_all_years_serves_each(text):
    plan = planned(REGIONS, harvest_file=text, harvest_rate="~ snow")
    assert plan.predictors["harvest_rate"].named == ["snow=1", "snow=2"]
