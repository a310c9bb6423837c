"""The tutorial runs as printed and prints what it quotes, and the glossary is in order."""

import csv
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"(?:`(?P<file>[\w.]+)`:\n\n)?```(?P<language>\w+)\n(?P<body>.*?)```", re.DOTALL)
# What Monte Carlo error can move: 51,200, 0.978, 40% and an interval's 650, but not a year, a row or `fall=0.02`.
FIGURE = r"(?<![=\d.,])(\d+(?:,\d{3})+|\d+\.\d+%?|\d+%|\d{3}(?= to ))"


def close(found, quoted):
    first, second = (float(figure.replace(",", "").rstrip("%")) for figure in (found, quoted))
    if quoted.endswith("%"):
        return first == pytest.approx(second, abs=4)
    return first == pytest.approx(second, rel=0.1 if second > 1e6 else 0.05)  # the millions are far out in a tail


def says(text, quote):
    """Whether the text has the quote's words exactly and its figures nearly, skipping whatever `...` stands for."""
    parts = re.split(FIGURE, " ".join(quote.split()))
    pattern = FIGURE.join(re.escape(words).replace(re.escape("..."), ".*?") for words in parts[::2])
    matches = re.finditer(pattern + r"(?!\.?\d)", " ".join(text.split()))
    return any(all(map(close, match.groups(), parts[1::2])) for match in matches)


def rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_quotes(command, tmp_path, monkeypatch):
    def run(line):
        program, *arguments = shlex.split(line.partition(">")[0])
        if program == "cd":
            monkeypatch.chdir(*arguments)
            return ""
        if program == "python":
            done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
            assert done.returncode == 0, done.stderr
        else:
            assert program == "turkeyest"
            done = command(*arguments, expect=2 if "mistake.csv" in arguments else 0)
        return done.stderr if ">" in line else done.stderr + done.stdout

    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    printed = ""
    for file, language, body in BLOCK.findall(page):
        if language == "shell":
            printed = "".join(map(run, body.splitlines()))
        elif language == "text":
            assert says(printed, body), f"The page quotes:\n{body}\nbut this was printed:\n{printed}"
        elif Path(file).exists():
            assert Path(file).read_text(encoding="utf-8-sig").startswith(body)
        else:
            Path(file).write_text(body, encoding="utf-8")

    # What the prose takes from the files.
    truth = sum(int(row["abundance"]) for row in rows("spring_harvest_truth.csv") if row["year"] == "2015")
    assert f"the true number was {truth:,}" in page
    checks = {row["check"] for row in rows("removal/checks.csv")}
    assert {"convergence", "depletion", "predictive_fit"} <= checks
    assert "What the recommendation rests on" in Path("decision/report.html").read_text(encoding="utf-8")
    inputs = {row["input"]: row for row in rows("decision/inputs.csv")}
    for name, unit in [("hens", "hens"), ("carrying_capacity", "birds")]:
        assert inputs[name]["origin"] == "assumed"
        assert says(page, f"{inputs[name]['value']} {unit}")
    for folder, advice in [("decision", "fall=0"), ("results", "fall=0.02"), ("from_python", "fall=0")]:
        chosen = [row["alternative"] for row in rows(f"{folder}/decision.csv") if row["recommended"] == "True"]
        assert chosen == [advice]


def test_the_glossary_is_in_alphabetical_order():
    terms = re.findall(r"^\*\*(.+?)\.\*\*", (DOCS / "glossary.md").read_text(encoding="utf-8"), re.MULTILINE)
    letters = [re.sub("[^a-z]", "", term.lower()) for term in terms]
    assert letters
    assert letters == sorted(set(letters))
