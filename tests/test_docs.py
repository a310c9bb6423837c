"""The manual's whole examples run as printed."""

import re
import shutil
from pathlib import Path

import pytest

import turkeyest as te
from turkeyest.jobs.study import read_study

DOCS = Path(__file__).parents[1] / "docs"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]


def test_the_users_own_rule_and_model(capsys):
    exec(block("populations.md", "python"), {})
    assert "Recommended: fall=" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_changed_model(capsys):
    exec(block("pymc.md", "python"), {})
    assert "day_noise (Weibull(1.5, 0.2))" in capsys.readouterr().out


def test_the_full_scenario_file(tmp_path):
    (tmp_path / "plan.toml").write_text(block("decisions.md", "toml"))
    scenario = te.read_scenario(tmp_path / "plan.toml")
    result = scenario.evaluate(draws=20)
    assert dict(result.decision().sizes) == {"hen_vulnerability": 3, "alternative": 12}
    assert te.write(result, tmp_path / "out", equilibria=scenario.equilibria()).exists()


def test_the_study_file(tmp_path):
    shutil.copytree(te.example_folder(), tmp_path, dirs_exist_ok=True)
    (tmp_path / "study.toml").write_text(block("studies.md", "toml"))
    assert [fit.kind for fit in read_study(tmp_path / "study.toml").fits] == ["removal", "ricker", "production"]


def test_the_reference_names_all_that_is_public():
    page = (DOCS / "reference.md").read_text()
    for package in (te, te.adaptive, te.plots, te.bands, te.deer, te.integrated, te.removal):
        assert [name for name in package.__all__ if not re.search(rf"[`.]{name}`", page)] == []


def test_every_link_has_its_page_and_heading():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for target, heading in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
            if heading:
                found = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
                assert heading in [re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in found], (
                    page.name,
                    heading,
                )
