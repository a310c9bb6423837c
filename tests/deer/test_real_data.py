"""The wild reindeer of Snohetta and Knutsho (Nilsen and Strand 2018), which are read in place."""

import pandas as pd
import pytest

import turkeyest as te

COLUMNS = {
    "young": "post_calves",
    "females": "post_females",
    "males": "post_males",
    "harvest_young": "harvest_calf_m+harvest_calf_f",
    "harvest_females": "harvest_yearling_f+harvest_adult_f",
    "harvest_males": "harvest_yearling_m+harvest_adult_m",
}
# Assumed: at most one calf a female, and adults that live longer than white-tailed deer.
REINDEER = {
    "recruitment": "lognormal(-0.35, 0.25)",
    "young_survival": "beta(18, 2)",
    "female_survival": "beta(46, 4)",
    "male_survival": "beta(27, 3)",
    "female_share": "beta(100, 100)",
}


@pytest.mark.parametrize("priors", [{}, REINDEER], ids=["default", "reindeer"])
@pytest.mark.slow
def test_the_herds_converge_predict_and_reach_a_quota(real_data, command, tmp_path, priors):
    options = [f"--column={role}={header}" for role, header in COLUMNS.items()]
    options += [f"--prior={name}={prior}" for name, prior in priors.items()] + ["--hold-out=3"] * bool(priors)
    options += ["--census=before-births", "--sample=after-hunt"]
    command("fit", "deer", real_data / "norway-reindeer/reindeer.csv", "--out", tmp_path / "fit", *options)
    status = pd.read_csv(tmp_path / "fit" / "checks.csv", index_col="check")["status"]
    assert set(status[["convergence", "divergences"]]) == {"pass"}
    assert status["vital_rates"] == ("pass" if priors else "warn")
    assert not priors or status["hold_out"] == "pass"
    scenario = te.example_folder() / "deer.toml"
    done = command("evaluate", scenario, "--fit", tmp_path / "fit", "--region", "Knutsho", "--out", tmp_path / "quota")
    assert "Next season's quota" in done.stdout and "The herd of Knutsho" in done.stdout
    assert ("[warn] fit_vital_rates" in done.stdout or "[warn] vital_rates" in done.stdout) == (not priors)
