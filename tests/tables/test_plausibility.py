import warnings
from types import SimpleNamespace

import pandas as pd
import pytest

import turkeyest as te

HERD = {"year": [1, 2, 3], "count": [900, 1000, 950], "antlered": [90, 80, 85], "antlerless": [70, 60, 65]}
DAYS = {"day": range(1, 8), "harvest": [90, 70, 75, 50, 40, 20, 25]}
YEARS = {"year": range(5)}


@pytest.mark.parametrize(
    ("kind", "columns", "message"),
    [
        ("production", YEARS | {"ratio": [17, 21, 15, 18, 16]}, "17 young per hen"),
        ("production", YEARS | {"ratio": [1.7, 21, 1.5, 1.8, 1.6]}, "row 2, column 'ratio': over 15"),
        ("production", YEARS | {"poults": 900, "hens": 30}, "30 young per hen"),
        ("production", YEARS | {"ratio": 0.017}, "0.017 young per hen"),
        ("deer", HERD | {"count": [60, 100, 95]}, "In 1, the harvest is over twice the count"),
        ("deer", HERD | {"count": [900, 10_000, 950]}, "In 2, the count differs 8-fold"),
        ("deer", HERD | {"does": 40, "fawns": [30, 300, 35]}, "In 2, the sample has over 2.5 young"),
        ("deer", HERD | {"se": 5000}, "larger than their estimates"),
        ("deer", HERD | {"SE....": 12}, "ends in a dot"),
        ("ricker", YEARS | {"Harvest (milliers)": 12}, "'milliers' is no known unit"),
        ("ricker", YEARS | {"index": [30, 35, 9999, 32, 31]}, "row 3, column 'index'.*--missing"),
        ("ricker", YEARS | {"harvest": [3000, 3500, 3100, 3200, 3]}, "row 5, column 'harvest'"),
        ("ricker", YEARS | {"harvest": 30, "fall_hens": 900}, "5 times any spring harvest"),
        ("removal", DAYS | {"harvest": [90, 160, 235, 285, 325, 345, 370]}, "running total"),
        ("removal", DAYS | {"harvest": [90, 70, 9999, 50, 40, 20, 25]}, "row 3, column 'harvest'"),
        ("removal", DAYS | {"harvest": [90, 70, 75, 50, 40, 20, 345]}, "row 7, .* sum of its other days"),
        ("production", {"unit": [*"AAA", *["State"] * 3], "year": [1, 2, 3] * 2, "pph": 2}, "'State' has the name"),
        (
            "ricker",
            {
                "unit": [*"AAABBBCCCDDD"],
                "year": [1, 2, 3] * 4,
                "kill": [90, 80, 70, 50, 65, 40, 9, 8, 4, 152, 158, 117],
            },
            "'D' is, or is close to, the sum of A, B, C",
        ),
    ],
)
def test_what_is_hard_to_believe_is_doubted(kind, columns, message):
    table = getattr(te, kind).read(pd.DataFrame(columns))
    verdict = table.plausibility()
    assert (
        verdict.status == "warn" and pd.Series([verdict.message, "\n".join(table.remarks)]).str.contains(message).all()
    )
    assert len(table.frame) == len(pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("kind", "name"),
    [("removal", "spring_harvest"), ("ricker", "harvest_index"), ("production", "brood_survey"), ("deer", "deer_herd")],
)
def test_the_examples_are_believed(kind, name):
    assert getattr(te, kind).read(te.example_folder() / f"{name}.csv").plausibility().status == "pass"


def test_a_harvest_above_the_count_is_believed_of_a_partial_survey():
    herd = pd.DataFrame(HERD | {"count": [60, 70, 65]})
    assert te.deer.read(herd).plausibility(SimpleNamespace(surveyed_share=None)).status == "warn"
    assert te.deer.read(herd).plausibility(SimpleNamespace(surveyed_share=0.1)).status == "pass"
    assert te.deer.read(herd.assign(coverage=0.1)).plausibility().status == "pass"


def test_a_doubt_reaches_the_fit_its_tables_and_its_report(tmp_path):
    records = pd.DataFrame({"year": range(8), "ratio": [17, 21, 15, 18, 16, 17, 19, 14]})
    with pytest.warns(te.FitWarning, match="plausibility: .*17 young per hen"):
        fit = te.production.fit(records, draws=50, tune=50, chains=2, progress=False)
    with warnings.catch_warnings(action="ignore", category=te.FitWarning):
        report = te.write(fit, tmp_path)
    assert "<th>plausibility</th><td>the DataFrame" in report.read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "production.csv")["note"].str.contains("plausibility").all()
