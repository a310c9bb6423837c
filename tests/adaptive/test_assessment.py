import re

import pandas as pd
import pytest

import turkeyest as te


def shortened(name):
    text = (te.example_folder() / name).read_text()
    return re.sub(r"years = \d+\ndraws = \d+", "years = 12\ndraws = 200", text)


@pytest.mark.slow
def test_the_turkey_example_answers_both_questions_and_learns_from_a_series(command, tmp_path):
    (tmp_path / "plan.toml").write_text(shortened("adaptive.toml").replace("# series", "series"))
    (tmp_path / "estimates.csv").write_text(
        "year,abundance,se,fall_harvest\n2020,15000,2000,500\n2021,,,400\n2022,12000,1500,\n"
    )
    done = command("evaluate", tmp_path / "plan.toml", "--out", tmp_path / "out")
    assert "Against the best fixed rate" in done.stdout and "Updated by the series" in done.stdout
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("12,000 animals in 2022") < page.index("<dt>Recommendation")
    assert page.index("What to fund") < page.index("<img") < page.index("What is monitoring worth?")
    strategies = pd.read_csv(tmp_path / "out" / "strategies.csv")
    assert strategies["alternative"].tolist() == ["best fixed rate", "tuned ramp", "optimal policy"]
    assert len(pd.read_csv(tmp_path / "out" / "policy.csv")) == 625
    assert {"information", "monitoring", "learning", "weights", "updated_decision"} <= {
        f.stem for f in (tmp_path / "out").iterdir()
    }


@pytest.mark.slow
def test_the_deer_example_keeps_every_strategy_near_its_risk_limit(deer_fit, tmp_path):
    (tmp_path / "plan.toml").write_text("[harvest]" + shortened("deer_study.toml").split("[harvest]")[1])
    plan = te.read_scenario(tmp_path / "plan.toml", deer_fit)
    found = plan.adaptation()
    table = found.strategies.table
    assert (table["risk"] < 0.1 + 4 * table["risk_mcse"]).all() and (table["harvest"] > 500).all()
    assert found.policy.table.query("antlerless < 1000 and antlered < 300 and antlerless > 100")["fall"].median() == 0
    page = te.write(
        plan.evaluate(), tmp_path / "out", fits=[deer_fit], equilibria=plan.equilibria(), adaptation=found
    ).read_text()
    assert "Next season&#39;s quota" in page and "Maximum sustained yield" in page
    assert all("simulated data" in set(table["note"]).pop() for table in found.tables().values())
