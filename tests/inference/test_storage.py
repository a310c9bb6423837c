from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import turkeyest as te

pytestmark = pytest.mark.smoke
STORED = Path(__file__).parents[1] / "stored"


def test_fit_save_load_and_evaluate(small_fit, tmp_path):
    small_fit.save(tmp_path / "removal.nc")
    loaded = te.load(tmp_path / "removal.nc")
    for name, table in small_fit.tables().items():
        pd.testing.assert_frame_equal(loaded.tables()[name], table, check_dtype=False)
    assert loaded.about("sampling")["seed"] == 1
    assert len(loaded.data) == 3 * 4 * 14 * 2
    before, after = (
        te.evaluate(te.from_fit(fit), {"fall": [0, 0.02, 0.1]}, draws=2000, years=20) for fit in (small_fit, loaded)
    )
    xr.testing.assert_identical(before.decision(), after.decision())
    assert te.write(after, tmp_path / "decision", fits=[loaded]).stat().st_size > 100_000


def test_arviz_opens_the_file(small_fit, tmp_path):
    import arviz

    small_fit.save(tmp_path / "fit.nc")
    summary = arviz.summary(arviz.from_netcdf(tmp_path / "fit.nc"), var_names=["day_noise"], round_to="none")
    ours = small_fit.parameters().set_index("parameter").loc["day_noise"]
    assert summary.loc["day_noise", "ess_bulk"] == pytest.approx(ours["ess"], rel=0.01)


def test_a_stored_fit_and_scenario_of_format_1_open_whole(tmp_path):
    with pytest.warns(te.FitWarning):
        fit = te.load(STORED / "removal_format_1.nc")
    expected = pd.read_csv(STORED / "removal_format_1_abundance.csv")
    pd.testing.assert_frame_equal(fit.tables()["abundance"][expected.columns], expected, check_dtype=False)
    scenario = te.read_scenario(STORED / "scenario_format_1.toml", fit)
    result = scenario.evaluate()
    assert [option.name for option in result.alternatives] == ["fall=0", "fall=0.05", "fall=0.1", "permits"]
    assert te.write(result, tmp_path, fits=[fit], equilibria=scenario.equilibria()).exists()


def test_a_stored_fit_of_a_changed_model_opens_whole(tmp_path):
    with pytest.warns(te.FitWarning):
        fit = te.load(STORED / "changed_format_1.nc")
    expected = pd.read_csv(STORED / "changed_format_1_abundance.csv")
    pd.testing.assert_frame_equal(fit.tables()["abundance"][expected.columns], expected, check_dtype=False)
    assert "cameras (LogNormal)" in " ".join(fit.changes) and "Weibull(1.5, 0.2)" in te.write(fit, tmp_path).read_text()
    data = fit.to_arviz(prior_draws=20, progress=False)
    assert float(data.observed_data["cameras"]) == 4000 and "seen" in data.prior and "cameras" in data.log_likelihood


def test_files_that_are_no_usable_fit_say_so(small_fit, tmp_path):
    newer = small_fit.tree.copy()
    newer.attrs = newer.attrs | {"turkeyest_format": 99}
    type(small_fit)(newer).save(tmp_path / "newer.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "newer.nc").read_bytes()[:5000])
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    for name, message in {
        "newer.nc": "Upgrade",
        "cut.nc": "damaged",
        "other.nc": "not written by",
        "": "no fit at",
    }.items():
        with pytest.raises(te.InputError, match=message):
            te.load(tmp_path / name)


@pytest.mark.parametrize(("kind", "table"), [("ricker", "abundance"), ("production", "production")])
def test_stored_ricker_and_production_fits_of_format_1_open_whole(kind, table, tmp_path):
    with pytest.warns(te.FitWarning):
        fit = te.load(STORED / f"{kind}_format_1.nc")
    expected = pd.read_csv(STORED / f"{kind}_format_1_{table}.csv")
    pd.testing.assert_frame_equal(fit.tables()[table][expected.columns], expected, check_dtype=False)
    result = te.evaluate(te.from_fit(fit), {"fall": [0, 0.05]}, draws=20, years=5)
    assert te.write(result, tmp_path, fits=[fit]).exists()
