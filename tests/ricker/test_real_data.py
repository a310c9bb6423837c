"""Default settings on other people's data, which is read in place."""

import numpy as np
import pandas as pd
import pytest

from tests.verdicts import status

DEFAULTS = {"draws": 1000, "chains": 4, "tune": 400}
NEVADA = "nevada-upland-game/harvest_effort.csv"
SPECIES = "CALIFORNIA_QUAIL CHUKAR DOVE DUSKY_GROUSE GAMBEL'S_QUAIL HUNGARIAN_PART MOUNTAIN_QUAIL PHEASANTS RABBIT "
SPECIES += "RUFFED_GROUSE SAGE_GROUSE SOOTY_GROUSE"
RARE = "with some seeds and processors, a few of its draws diverge even at the smallest steps, and the fit warns"


def test_tmbs_estimates_and_states_are_matched(real_data, fit_quietly):
    series, mle, states = (
        pd.read_csv(real_data / f"tmb-thetalog/{name}.csv") for name in ("series", "reference_mle", "reference_states")
    )
    fit = fit_quietly(pd.DataFrame({"year": series["t"], "index": np.exp(series["log_y"])}), "ricker", **DEFAULTS)
    theirs = np.exp(mle["mle"].to_numpy() * [1, 1, 1, 0.5, 0.5])
    ours = (
        fit.parameters()
        .set_index("parameter")
        .loc[["r", "theta", "carrying_capacity[all]", "process_sd", "observation_sd"]]
    )
    assert ((ours["lower"] < theirs) & (theirs < ours["upper"])).all(), ours
    logs = np.log(fit.abundance(draws=True)).mean(["chain", "draw"]).values.ravel()
    assert (np.abs(logs - states["x"]) < 0.5 * states["sd"]).all()


@pytest.mark.parametrize(
    ("file", "reading"),
    [
        *((NEVADA, {"where": {"species": name}}) for name in SPECIES.split()[1:] if name != "DUSKY_GROUSE"),
        pytest.param(
            NEVADA, {"where": {"species": "DUSKY_GROUSE"}}, marks=pytest.mark.xfail(reason=RARE, strict=False)
        ),
        (NEVADA, {"where": {"species": SPECIES.split()[0]}}),
        ("ontario-moose/moose_2023.csv", {}),
        ("pennsylvania-turkey/bbs_index.csv", {"columns": {"index": "obs_mean"}}),
    ],
    ids=str,
)
@pytest.mark.slow
def test_real_indices_converge(real_data, fit_quietly, file, reading):
    fit = fit_quietly(real_data / file, "ricker", **DEFAULTS, **reading)
    assert status(fit, "convergence") == status(fit, "divergences") == "pass", fit
    assert "Total" not in fit.posterior["region"].values
