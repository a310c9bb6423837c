"""Default settings on Maine's records, which are read in place."""

import pandas as pd
import pytest

import turkeyest as te


@pytest.mark.slow
def test_maine_converges_and_its_first_year_continues_its_harvest(real_data, fit_quietly):
    folder = real_data / "maine-turkey-bands"
    files = {name: folder / f"{name}.csv" for name in ("releases", "recoveries")}
    files |= {
        "telemetry": folder / "telemetry_by_month.csv",
        "daily": real_data / "maine-turkey-daily/daily_harvest.csv",
    }
    fit = fit_quietly(folder / "harvest.csv", "integrated", draws=1000, chains=4, tune=400, **files)
    assert fit.parameters()["r_hat"].max() <= 1.01 and not fit.tree["sample_stats"]["diverging"].any()
    assert {check.check: check.status for check in fit.checks()}["convergence"] == "pass"
    # The normal approximation is far out here. It once had the bands tell nothing, and a refit at 4.7 times the birds.
    influence, refits = (fit.tables()[name] for name in ("influence", "retrospective"))
    assert not pd.concat([influence["note"], refits["note"]]).str.contains("approximation").any()
    assert refits["revision"].abs().max() < 1
    result = te.evaluate(te.from_fit(fit), {"fall": [0, 0.02, 0.04]}, draws=2000, trajectories=2000, progress=False)
    lower, upper = result.trajectories()["spring_harvest"].sel(year=1).quantile([0.1, 0.9])
    assert lower < pd.read_csv(folder / "harvest.csv").groupby("year")["harvest"].sum().iloc[-1] < upper
