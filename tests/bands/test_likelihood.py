"""The chance of each fate, against products that are worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from turkeyest.estimators.bands.design import design
from turkeyest.estimators.bands.settings import Settings
from turkeyest.inference.given import Numbers
from turkeyest.likelihoods.marks import equations
from turkeyest.likelihoods.marks.hazards import rates

BY_CLASS = {"survival": "~ age", "harvest_rate": "~ age * season"}
TRUE = {
    "typical_survival": {"adult": 0.7, "juvenile": 0.8},
    "typical_harvest_rate": {"adult:spring": 0.4, "adult:fall": 0.05, "juvenile:spring": 0.2, "juvenile:fall": 0.1},
    "reporting_rate": {"": 0.6},
    "reward_slope": {"": 0.05},
}


def at_truth(records, true=TRUE, **settings):
    plan = design(te.bands.read(pd.DataFrame(records)), Settings(**settings))
    values = {p.name: np.array([true[p.name][label] for label in p.labels]) for p in plan.program.parameters}
    given = Numbers(plan.program.inputs, values, ())
    return given, rates(given)


def release(**keys):
    keys = {"year": 2020, "age": "juvenile"} | keys
    seasons = [
        {"record": "recovery", **keys, "recovery_year": 2021, "season": s, "recovered": 0} for s in ("spring", "fall")
    ]
    return [{"record": "release", **keys, "released": 10}, *seasons]


def chances(records, **settings):
    return equations.recoveries(*at_truth(records, **BY_CLASS | settings))[0]


JAKE = np.array([0.2, 0.8 * 0.8**0.5 * 0.1, 0.8 * 0.9 * 0.8 * 0.4, 0.8 * 0.9 * 0.8 * 0.6 * 0.7**0.5 * 0.05])


@pytest.mark.parametrize(
    ("keys", "settings", "times"),
    [
        ({}, {}, 1),
        ({"month": "May"}, {}, 1),
        ({"month": 2}, {}, 0.8 ** (2.5 / 12)),
        ({}, {"release_month": 2}, 0.8 ** (2.5 / 12)),
        ({"month": 12}, {}, 0.8 ** (4.5 / 12)),
        ({"month": 12, "year": 2019}, {"release_year": "calendar"}, 0.8 ** (4.5 / 12)),
        ({"month": 2}, {"openers": {"spring": "04-01", "fall": "10-01"}}, 0.8 ** (1.5 / 12)),
        ({}, {"reporting_rate": 0.75, "marking_loss": 0.1}, 0.75 * 0.9),
        ({"reward": 20}, {}, 1 / (1 + 0.4 / 0.6 * np.exp(-1))),
        ({"reward": "yes"}, {}, 1),
        ({}, {"band_loss": 0.2}, 0.8 ** np.array([0, 0.5, 1, 1.5])),
    ],
)
def test_a_winters_jake_is_a_tom_in_its_second_spring(keys, settings, times):
    np.testing.assert_allclose(chances(release(**keys), **settings), JAKE * times)


def test_a_poult_that_is_banded_in_summer_is_still_a_jake_next_spring():
    to_fall, to_spring = 0.8 ** (2.5 / 12), 0.9 * 0.8**0.5
    true = TRUE | {"typical_survival": {"": 0.8}, "typical_harvest_rate": {"spring": 0.2, "fall": 0.1}}
    found = equations.recoveries(*at_truth(release(month=8), true, **BY_CLASS))[0]
    np.testing.assert_allclose(found, to_fall * np.array([0.1, to_spring * 0.2, to_spring * 0.8 * 0.8**0.5 * 0.1]))


def test_a_closed_season_takes_no_bird_and_costs_none():
    true = TRUE | {"typical_harvest_rate": {"spring": 0.2, "fall": 0.1}}
    options = {"survival": "~ age", "harvest_rate": "~ season", "closed": [{"season": "autumn", "year": "2020"}]}
    found = equations.recoveries(*at_truth(release(), true, **options))[0]
    np.testing.assert_allclose(found, [0.2, 0.8 * 0.8 * 0.2, 0.8 * 0.8 * 0.8 * 0.7**0.5 * 0.1])


def test_numbered_ages_move_up_a_class_a_year():
    rows = [{"year": 1, "age": age, "released": 9, "recovery_year": 4, "recovered": 0} for age in ("0", "2+")]
    true = {"typical_survival": {"": 0.5}, "typical_harvest_rate": {"0": 0.1, "1": 0.2, "2+": 0.3}}
    found = equations.recoveries(*at_truth(rows, true, survival="~ 1", harvest_rate="~ age", total_survival=True))[0]
    np.testing.assert_allclose(found[:4], [0.1, 0.5 * 0.2, 0.25 * 0.3, 0.125 * 0.3])


def test_a_year_of_radios_is_two_hunts_and_two_spells_and_the_censored_last_half_of_it():
    radios = {"record": "telemetry", "year": 2020, "age": "adult", "at_risk": 9, "harvested": 1, "died_other": 1}
    shot, other, alive = equations.fates(*at_truth([*release(), radios | {"censored": 2}], **BY_CLASS))
    assert shot[0] == pytest.approx(0.4 + 0.6 * 0.7**0.5 * 0.05)
    np.testing.assert_allclose(alive, [0.6 * 0.95 * 0.7, 0.6 * 0.95**0.5 * 0.7**0.5])
    np.testing.assert_allclose(shot + other + alive, 1)


def test_the_months_of_a_season_share_its_hazard_as_they_do_its_kills():
    rows = [(4, 300, 1), (5, 620, 6), (6, 600, 0)]  # 10, 20 and 20 birds
    radios = [{"year": 2020, "month": m, "days": days, "harvested": n, "died_other": 0} for m, days, n in rows]
    true = {"typical_survival": {"": 0.7}, "typical_harvest_rate": {"": 1 - np.exp(-0.4)}}
    shot, other = equations.deaths(*at_truth(radios, true, survival="~ 1", harvest_rate="~ 1"))
    np.testing.assert_allclose(shot, [1, 6, 0])
    np.testing.assert_allclose(other, -np.log(0.7) * np.array([10, 20, 20]) / 12)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"closed": [{"season": "fall"}]}, "row 2, column 'recovered': these birds faced no such season"),
        ({"last_season": "2021 spring"}, "row 2, column 'recovered': these birds faced no such season"),
        ({"closed": [{"region": "North"}]}, "Unknown region of a closed season"),
        ({"survival": "~ mast"}, "survival formula: Unknown column 'mast'"),
        ({"survival": "~ month"}, r"factor\(month\)"),
        ({"reporting": "~ age"}, "needs reward bands, or a prior"),
        ({"reporting_rate": 80}, "at most 1"),
        ({"band_loss": 0.1, "priors": {"band_loss": "beta(1, 9)"}}, "Set it once"),
        ({"openers": "26 April"}, "such as 04-26"),
        ({"total_survival": True, "release_month": 2}, "bands alone, put on just before one season"),
        ({"priors": {"typical_survival": "normal(0.6, 0.1)"}}, "lies between 0 and 1"),
    ],
)
def test_settings_that_do_not_suit_the_records_are_refused(settings, message):
    rows = release()
    rows[1], rows[2] = rows[2] | {"recovered": 1}, rows[1]
    with pytest.raises(te.InputError, match=message):
        design(te.bands.read(pd.DataFrame(rows)), Settings(**settings))
