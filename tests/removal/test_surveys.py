"""Anchors that are surveys of abundance."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turkeyest as te
from tests.verdicts import assert_near, status
from turkeyest.estimators.catalogue import ESTIMATORS
from turkeyest.estimators.removal import Anchor
from turkeyest.inference.mixing import mixing
from turkeyest.jobs.study import read_study


def test_one_surveyed_site_matches_a_posterior_computed_on_a_grid(fit_quietly, tmp_path):
    catch, anchor = np.array([52, 47, 55]), Anchor(abundance=2000, se=300)
    priors = {"density_intercept": "normal(6, 2)", "catchability_intercept": "normal(-1, 1)"}
    records = pd.DataFrame({"harvest": catch, "effort": 1})
    fit = fit_quietly(records, error="none", day_noise=False, priors=priors, anchors=[anchor], draws=2000)
    log_mu, log_hazard = np.meshgrid(np.linspace(6, 9, 500), np.linspace(-4.5, -0.5, 500))
    p = -np.expm1(-np.exp(log_hazard) / 3)
    weight = stats.norm.pdf(log_mu, 6, 2) * stats.norm.pdf(log_hazard, -1, 1)
    weight *= stats.lognorm.pdf(2000, 0.151, scale=np.exp(log_mu))  # a CV of 15%, and 2.2% of Poisson scatter
    for day, count in enumerate(catch):
        weight *= stats.poisson.pmf(count, np.exp(log_mu) * p * (1 - p) ** day)
    exact = catch.sum() + np.average(np.exp(log_mu) * (1 - p) ** 3, weights=weight)
    draws = fit.posterior["abundance"].values.reshape(2, -1)
    assert abs(draws.mean() - exact) < 4 * draws.std() / np.sqrt(mixing(draws)[0])
    assert (status(fit, "anchor"), status(fit, "depletion")) == ("pass", "pass")
    assert "A survey of 2,000 animals (SE 300)" in te.write(fit, tmp_path).read_text()


def test_a_survey_and_a_rate_each_fix_their_own_seasons(small, fit_quietly):
    records, truth = small[0].drop(columns="effort"), small[1]
    counted = truth.query("year == 2003 and age == 'adult'")["abundance"].sum()
    young = truth.query("age == 'juvenile'")[["harvest", "abundance"]].sum()
    anchors = [
        Anchor(abundance=int(counted), se=0.03 * counted, year=2003, age="adult"),
        Anchor(young["harvest"] / young["abundance"], 0.01, "juvenile"),
    ]
    draws = fit_quietly(records, anchors=anchors).posterior["abundance"]
    adults = draws.sel(year=2003, age="adult").sum("region")
    assert_near(adults, counted)
    assert adults.std() < 0.05 * counted
    assert_near(draws.sel(age="juvenile").sum(["region", "year"]), young["abundance"])


@pytest.mark.parametrize(
    ("abundance", "se", "said"),
    [(300, 45, "below the 750 animals"), (700, 300, "below the 750"), (1600, 90, "contradicts")],
)
def test_a_survey_that_the_removals_contradict_warns(fit_quietly, abundance, se, said):
    records = pd.DataFrame({"harvest": [400, 200, 100, 50], "effort": 1})
    fit = fit_quietly(records, error="none", day_noise=False, anchors=[Anchor(abundance=abundance, se=se)])
    assert status(fit, "anchor") == "warn" and said in fit.summary()


def test_the_command_line_and_a_study_file_give_the_same_anchor(small, tmp_path):
    small[0].to_csv(tmp_path / "daily.csv", index=False)
    anchors = 'anchors = [{ abundance = 1200, se = 150, region = "R1", year = 2003 }]'
    (tmp_path / "study.toml").write_text(f'[removal]\nfile = "daily.csv"\n{anchors}')
    from_file = read_study(tmp_path / "study.toml").fits[0].options["anchors"]
    typed = ESTIMATORS["removal"].flags(anchor=["abundance=1200,se=150,region=R1,year=2003"])["anchors"]
    assert {str(anchor) for anchor in (*from_file, *typed)} == {"1,200 animals (SE 150) for region R1, year 2003"}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"abundance": 900, "rate": 0.3, "se": 0.1}, "one of the two"),
        ({"se": 0.1}, "one of the two"),
        ({"abundance": 900}, "needs its standard error"),
        ({"abundance": -5, "se": 3}, "above 0"),
        ({"abundance": 900, "se": 0.2}, "give 180"),
        ({"abundance": 900, "se": 90}, "such as year=2005"),
        ({"abundance": 900, "se": 90, "year": 1999}, "2002, 2003"),
        ({"abundance": 900, "se": 90, "year": 2005}, "seasons that get no estimate"),
    ],
)
def test_a_bad_survey_is_refused_with_the_mend(small, fields, message):
    records = small[0].query("not (region == 'R2' and year == 2005)")
    with pytest.raises(te.InputError, match=message):
        te.removal.fit(records, abundance="unstructured", anchors=[Anchor(**fields)])
