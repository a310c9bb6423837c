import pandas as pd
import pytest
import xarray as xr

import turkeyest as te
from turkeyest.validation.result import Figure

SCENARIO = """
[population]
model = "two-sex-ricker"
theta = { normal = [0.36, 0.09] }
productivity = { uniform = [0.75, 2.15] }

[harvest]
spring = 0.30
hen_loss = 0.05
hen_vulnerability = 1.0
fall = [0.0, 0.02, 0.04, 0.06]

[simulation]
years = 20
draws = 200
seed = 1
"""


@pytest.fixture
def scenario(tmp_path):
    def read(text, *fits, encoding="utf-8"):
        (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
        return te.read_scenario(tmp_path / "plan.toml", *fits)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_what_python_does(scenario, encoding):
    from_python = te.evaluate(te.Population(hen_vulnerability=1), {"fall": [0, 0.02, 0.04, 0.06]}, years=20, draws=200)
    xr.testing.assert_identical(
        scenario(SCENARIO.replace("\n", "\r\n"), encoding=encoding).evaluate().decision(),
        from_python.decision(),
    )


def test_what_the_file_sets_wins_over_the_fit_and_is_remarked_on(scenario, small_fit):
    plan = scenario(SCENARIO.replace("spring = 0.30", "spring = 0.33"), small_fit)
    assert plan.evaluate().inputs().set_index("input")["origin"][["males", "spring"]].tolist() == [
        "fit",
        "assumed",
    ]
    assert "sets spring" in plan.remarks[0]


def test_each_rule_is_crossed_only_with_its_own_levers():
    names = [option.name for option in te.read_scenario(te.example_folder() / "strategies.toml").alternatives]
    assert len(names) == 10
    assert names[-3:] == ["spring-threshold, fall=0.15", "quota, quota=200", "quota, quota=400"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (SCENARIO, "", "is empty"),
        ("[simulation]", "[simulaton]", "Did you mean 'simulation'"),
        ("draws = 200", "drows = 200", r"\[simulation\] Unknown key 'drows'. Did you mean 'draws'"),
        ("draws = 200", 'draws = "many"', "draws should be a valid integer"),
        ("draws = 200", "draws = 10,000", "line 15"),
        ("hen_loss", "henloss", "Did you mean 'hen_loss'"),
        ("two-sex-ricker", "two-sex-riker", "Did you mean 'two-sex-ricker'"),
        ("normal = [0.36, 0.09]", "normal = [0.36]", r"theta.*normal\(mean, sd\)"),
        ("{ normal = [0.36, 0.09] }", "[0.3, 0.4]", r"\[grid\]"),
        ("spring = 0.30", 'spring = { fit = "harvest_rate" }', "Add --fit"),
        ("spring = 0.30", "spring = true", "spring must be a number"),
        ("spring = 0.30", "theta = 0.3", "in both"),
        ("[0.0, 0.02, 0.04, 0.06]", "{ from = 0, to = 1, step = 0 }", "step above 0"),
        ("[0.0, 0.02, 0.04, 0.06]", "[0, 2, 4]", "Write 2% as 0.02"),
        ("[population]", "format = 2\n[population]", "Upgrade"),
        ("[simulation]", '[utility]\nkind = "grid"\n[simulation]', "with a file"),
    ],
)
def test_mistakes_name_the_file_and_the_mend(scenario, old, new, message):
    with pytest.raises(te.InputError, match=f"plan.toml.*{message}"):
        scenario(SCENARIO.replace(old, new)).evaluate()


def test_the_bundled_records_are_labelled_and_of_the_papers_size():
    table = te.removal.read(te.example_folder() / "spring_harvest.csv")
    truth = pd.read_csv(te.example_folder() / "spring_harvest_truth.csv")
    assert table.simulated
    assert table.frame[["region", "year", "day", "age"]].nunique().tolist() == [5, 14, 42, 2]
    reported = table.frame.groupby(["region", "year", "age"])["harvest"].sum().to_numpy()
    assert (abs(reported - truth["harvest"]) < 4.5 * truth["harvest"] ** 0.5).all()


def test_a_published_figure_can_fail_even_where_a_difference_is_known():
    verdicts = [Figure("x", 1.5, ours, 0.1, "a misprint", 1.0).verdict for ours in (1.45, 1.05, 0.5, float("nan"))]
    assert verdicts == ["match", "known difference", "MISMATCH", "MISMATCH"]
