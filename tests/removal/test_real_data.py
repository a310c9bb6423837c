"""The command line with default settings on other people's data, which is read in place."""

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from turkeyest.estimators.removal.classical import delury, leslie

BAND_RECOVERIES = [
    "--anchor",
    "rate=0.365,se=0.018,age=adult",
    "--anchor",
    "rate=0.065,se=0.005,age=juvenile",
]


def statuses(folder):
    return pd.read_csv(folder / "checks.csv", index_col="check")["status"]


@pytest.mark.parametrize(
    ("file", "reference"),
    [
        ("fisheries-depletion/SMBassLS.csv", 1078),
        ("fisheries-depletion/DarterMahon.csv", 1151),
        ("sambar-victoria/removals.csv", None),
    ],
)
@pytest.mark.slow
def test_real_removals_converge_and_cover_their_reference(real_data, command, tmp_path, file, reference):
    command("fit", "removal", real_data / file, "--out", tmp_path)
    assert set(statuses(tmp_path)[["convergence", "divergences"]]) == {"pass"}
    if reference:
        total = pd.read_csv(tmp_path / "abundance.csv").iloc[0]
        assert total["lower"] < reference < total["upper"]


@pytest.mark.slow
def test_maine_warns_converges_once_anchored_and_reaches_a_recommendation(real_data, command, tmp_path):
    file = real_data / "maine-turkey-daily/daily_harvest.csv"
    plain = command("fit", "removal", file, "--out", tmp_path / "plain", "--draws", 100, "--chains", 2)
    assert "[warn] effort: There are no effort data" in plain.stdout
    command("fit", "removal", file, "--out", tmp_path / "fit", *BAND_RECOVERIES)
    assert set(statuses(tmp_path / "fit")[["convergence", "divergences", "anchor"]]) == {"pass"}
    done = command(
        "evaluate",
        te.example_folder() / "scenario.toml",
        "--fit",
        tmp_path / "fit",
        "--out",
        tmp_path / "decision",
    )
    assert "Recommended: fall=" in done.stdout
    assert done.stdout.count("There are no effort data") == 1
    assert statuses(tmp_path / "decision")["fit_effort"] == "warn"


@pytest.mark.parametrize(("file", "published"), [("SMBassLS", 1125), ("DarterMahon", 904)])
def test_constant_catchability_agrees_with_maximum_likelihood(real_data, fit_quietly, file, published):
    fit = fit_quietly(real_data / f"fisheries-depletion/{file}.csv", error="none", day_noise=False, draws=1000)
    found = fit.abundance().squeeze()
    assert abs(found["median"] - published) < 0.5 * found["sd"]


def test_leslie_and_delury_give_the_textbook_answers(real_data):
    def series(name):
        table = pd.read_csv(real_data / f"fisheries-depletion/{name}.csv")
        return table["catch"].to_numpy(float), table["effort"].to_numpy(float)

    bass = series("SMBassLS")
    assert round(leslie(*bass)["estimate"]) == 1078
    assert round(7 * leslie(*bass)["catchability"], 5) == 0.10676
    assert round(delury(*bass)["estimate"]) == 1150
    lobster = leslie(*np.array(series("LobsterPEI"))[:, 16:], ricker=False)
    assert (round(lobster["estimate"], 1), round(lobster["catchability"], 4)) == (120.5, 0.0074)
