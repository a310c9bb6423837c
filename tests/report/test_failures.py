"""No failing extra may cost a result. Each warns, so that one that fails in any other test fails that test."""

import warnings

import pandas as pd
import pytest
import xarray as xr

import turkeyest as te
from tests.verdicts import status
from turkeyest.report.blocks import pictures

QUICK = {"draws": 20, "tune": 50, "target_accept": 0.8}
RECORDS = {
    "deer": te.deer.simulate(te.deer.Survey(years=5))[0],
    "ricker": te.ricker.simulate(te.ricker.Survey(regions=2, years=10))[0],
    "production": pd.read_csv(te.example_folder() / "brood_survey.csv").query("region == 'R1'"),
}


def broken(*_, **__):
    raise ZeroDivisionError("<broken>")


def opening(folder):
    return (folder / "report.html").read_text().split("<h2")[0]


def checks_in(folder):
    return pd.read_csv(folder / "checks.csv", index_col="check")


@pytest.mark.parametrize(
    ("kind", "options", "parts"),
    [
        (
            "deer",
            {"hold_out": 2, "peels": 1},
            {
                "cross_check": "fitting.cross_check",
                "predictions": "states.Herds.year_ahead",
                "residuals": "checks.residuals",
                "hold_out": "assessment.refit",
                "hindcast": "assessment.refit",
            },
        ),
        (
            "ricker",
            {"hold_out": 0.5, "peels": 1},
            {
                "cross_check": "fitting.cross_check",
                "theta": "checks.theta_learned",
                "autocorrelation": "checks.autocorrelation",
                "hold_out": "assessment.refit",
                "peels": "assessment.refit",
            },
        ),
        ("production", {}, {"cross_check": "fitting.cross_check", "covariates": "fitting._covariate_checks"}),
    ],
)
def test_a_fit_outlives_its_checks_and_refits(kind, options, parts, fit_quietly, monkeypatch, tmp_path):
    whole = fit_quietly(RECORDS[kind], kind, **QUICK)
    for target in parts.values():
        monkeypatch.setattr(f"turkeyest.estimators.{kind}.{target}", broken)
    monkeypatch.setattr("turkeyest.inference.diagnostics.prior_against_posterior", broken)
    with pytest.warns(RuntimeWarning, match="failed and is left out"):
        fit = fit_quietly(RECORDS[kind], kind, **QUICK, **options)
    xr.testing.assert_identical(fit.posterior, whole.posterior)
    assert {check.check for check in fit.checks() if "ZeroDivisionError" in check.message} == {*parts, "prior"}
    assert {status(fit, name) for name in parts} == {"warn"}
    te.write(fit, tmp_path)
    assert opening(tmp_path).count("&lt;broken&gt;") == len(parts) + 1


def test_gammas_are_still_compared_when_the_refits_of_one_fail(monkeypatch):
    def scored(name, parts, sampling):
        assert parts[0].settings.gamma != 1
        return pd.DataFrame({"log_score": [-1.0, -2.0]}), te.Check(name, "pass", "")

    monkeypatch.setattr("turkeyest.estimators.deer.assessment.predictions", scored)
    with pytest.warns((RuntimeWarning, te.FitWarning)):
        table = te.deer.compare(RECORDS["deer"], [1, 2], chains=1, progress=False, **QUICK).table
    assert table["gamma"].tolist() == [2, 1] and table["rank"].isna().tolist() == [False, True]


def test_a_failing_plot_costs_only_itself_even_where_warnings_are_errors(ricker_fit, monkeypatch, tmp_path):
    monkeypatch.setattr("turkeyest.report.plots.ricker.np", None)  # only the plot of density dependence uses it
    with warnings.catch_warnings(), pytest.raises(RuntimeWarning, match="The plot 'density dependence' failed"):
        warnings.simplefilter("error")
        te.write(ricker_fit, tmp_path)
    xr.testing.assert_equal(te.load(tmp_path).posterior, ricker_fit.posterior)
    assert {f"{name}.csv" for name in ricker_fit.tables()} < {path.name for path in tmp_path.iterdir()}
    assert "density dependence" in opening(tmp_path) and "All checks passed" not in opening(tmp_path)
    assert checks_in(tmp_path)["status"].to_dict() == {c.check: "pass" for c in ricker_fit.checks()} | {
        "report": "warn"
    }


def test_a_panel_that_fails_only_when_it_is_rendered_leaves_the_others():
    def line(ax):
        ax.plot([1, 2])

    def bad_label(ax):
        ax.set_title(r"$\nosuch$")

    picture, failure = pictures([bad_label, line], "")
    assert [picture] == pictures([line], "") and "'bad label' failed" in failure.content.message


@pytest.mark.parametrize("part", ["report.fits.removal.section", "estimators.removal.results.RemovalFit.abundance"])
def test_a_fit_is_saved_without_its_section_or_its_tables(part, small_fit, monkeypatch, tmp_path):
    monkeypatch.setattr(f"turkeyest.{part}", broken)
    with pytest.warns(RuntimeWarning, match="'Removal fit' failed"):
        te.write(small_fit, tmp_path)
    assert (tmp_path / "fit.nc").exists() and (tmp_path / "parameters.csv").exists()
    assert (tmp_path / "abundance.csv").exists() == part.endswith("section")
    assert "Simulated data." in opening(tmp_path) and "convergence" in checks_in(tmp_path).index


@pytest.mark.parametrize("part", ["plots.utility", "decision.section", "yields.section"])
def test_an_evaluation_keeps_its_tables(part, monkeypatch, tmp_path):
    herd = te.Population("deer")
    result = te.evaluate(herd, {"fall": [0, 0.1]}, draws=5, years=3)
    yields = te.sustained_yield(herd, ["herd"], [0, 0.1, 0.2], years=10, progress=False)
    monkeypatch.setattr(f"turkeyest.report.{part}", broken)
    with pytest.warns(RuntimeWarning, match="<broken>"):
        te.write(result, tmp_path, equilibria=[yields])
    assert all((tmp_path / f"{name}.csv").exists() for name in result.tables() | yields.tables())
    assert result.best() in opening(tmp_path) and checks_in(tmp_path).loc["report", "status"] == "warn"
