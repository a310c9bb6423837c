"""The manual's whole examples run as printed."""

import re
from pathlib import Path

import turkeyest as te

DOCS = Path(__file__).parents[1] / "docs"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


def test_the_users_own_rule_and_model(capsys):
    exec(block("populations.md", "python"), {})
    assert "Recommended: fall=" in capsys.readouterr().out


def test_the_full_scenario_file(tmp_path):
    (tmp_path / "plan.toml").write_text(block("decisions.md", "toml"))
    scenario = te.read_scenario(tmp_path / "plan.toml")
    result = scenario.evaluate(draws=20)
    assert dict(result.decision().sizes) == {"hen_vulnerability": 3, "alternative": 12}
    assert te.write(result, tmp_path / "out", equilibria=scenario.equilibria()).exists()
