from pathlib import Path

import pandas as pd
import pytest

from tests.verdicts import status

CASE = Path(__file__).parents[1] / "cases" / "below-recorded-harvest.csv"


def message(fit):
    return next(check.message for check in fit.checks() if check.check == "recorded_harvest")


def test_fewer_animals_than_were_removed_warns_and_the_remedy_works(fit_quietly):
    fit = fit_quietly(CASE)
    assert status(fit, "recorded_harvest") == "warn"
    assert "region Alder" in message(fit) and "59 were recorded" in message(fit) and "--error none" in message(fit)
    exact = fit_quietly(CASE, error="none")
    least = exact.posterior["abundance"].min(["chain", "draw"]).squeeze().to_series()
    assert (least >= pd.read_csv(CASE).groupby("site")["catch"].sum()).all()
    assert "recorded_harvest" not in exact.tables()["abundance"]["note"][0]


def test_one_depleted_season_is_found_though_every_total_is_above_its_harvest(fit_quietly):
    catches = {"adult": [300, 240, 190, 150], "juvenile": [60, 5, 1, 0]}
    records = pd.concat(
        pd.DataFrame({"age": age, "day": range(4), "harvest": catch, "effort": 1}) for age, catch in catches.items()
    )
    fit = fit_quietly(records)
    assert fit.abundance()["lower"].sel(age="all").min() > records["harvest"].sum()
    assert status(fit, "recorded_harvest") == "warn"
    assert "In 1 of 2 seasons" in message(fit) and "age juvenile" in message(fit)


@pytest.mark.parametrize(("se", "words"), [(5, "The harvests are estimates"), (0, "No season's interval")])
def test_survey_estimates_may_be_too_high_unless_they_are_exact(fit_quietly, se, words):
    fit = fit_quietly(pd.read_csv(CASE).assign(harvest_se=se))
    assert status(fit, "recorded_harvest") == "pass"
    assert words in message(fit) and "--error none" not in message(fit)
