import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import turkeyest as te

STORED = Path(__file__).parents[1] / "stored"


def test_awkward_names_stay_text_everywhere(small, fit_quietly, tmp_path):
    names = {"R1": "<script>alert(1)</script>", "R2": "=1+1", "R3": r"$x_1\nosuch$"}
    fit = fit_quietly(small[0].replace({"region": names}), draws=50)
    page = te.write(fit, tmp_path).read_text()
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "\n'=1+1," in (tmp_path / "abundance.csv").read_text()
    assert not re.search(r"(src|href)=\"(?!data:|#)", page), "the page must work offline"
    assert page.index("effective sample size") < page.index("<img"), "a failed check belongs at the top"


def test_a_plot_draws_the_estimates_on_the_given_axes_with_its_label(small_fit):
    ax = Figure().subplots()
    assert te.plots.abundance(small_fit, "R2", ax=ax) is ax
    np.testing.assert_allclose(ax.lines[0].get_ydata(), small_fit.abundance()["median"].sel(region="R2", age="all"))
    assert "simulated data" in ax.get_title("left")


@pytest.mark.filterwarnings("ignore::turkeyest.errors.FitWarning")
@pytest.mark.parametrize(("stored", "label"), [("integrated", "hens"), ("herd", "females")])
def test_an_integrated_fit_has_the_plots_of_abundance_growth_and_harvest_rate(stored, label):
    fit = te.load(STORED / f"{stored}_format_1.nc")
    region, axes = fit.regions[1], Figure().subplots(3)
    assert te.plots.abundance(fit, region, ax=axes[0]) is axes[0]
    (line,) = (line for line in axes[0].lines if line.get_label() == label)
    np.testing.assert_allclose(line.get_ydata(), fit.abundance()["median"].sel(region=region, sex="female", age="all"))
    assert axes[0].collections and "simulated data; see the checks" in axes[0].get_title("left")
    medians = te.plots.growth(fit, region, ax=axes[1]).lines[-1].get_ydata()
    np.testing.assert_allclose(medians, fit.growth()["median"].sel(region=region, sex="all", age="all"))
    assert te.plots.harvest_rate(fit, region, ax=axes[2]).get_title("left").startswith("Harvest rate")


@pytest.mark.parametrize(
    "grid",
    [{"spring": [0.1, 0.4]}, {"spring": [0.1, 0.4], "productivity": [0.8, 1.4, 2.0], "theta": [0.3, 0.6]}],
)
def test_a_grid_is_reported_as_a_map(grid, tmp_path):
    result = te.evaluate(te.Population(), {"fall": [0, 0.03, 0.08]}, grid=grid, draws=50, years=30)
    ax = te.plots.optimal_map(result, ax=Figure().subplots())
    assert {text.get_text() for text in ax.get_legend().get_texts()} <= set(result.best().values.ravel())
    assert "Over 80% of the best" in te.write(result, tmp_path).read_text()


def test_a_folder_keeps_no_file_of_an_earlier_run_and_no_fit_is_overwritten(small_fit, tmp_path):
    result = te.evaluate(te.Population(), {}, draws=1, years=2)
    te.write(result, tmp_path / "a", equilibria=[te.equilibrium(te.Population(), [0.3], [0, 0.1], years=50)])
    assert (tmp_path / "a" / "msy.csv").exists()
    te.write(result, tmp_path / "a")
    assert not (tmp_path / "a" / "msy.csv").exists()
    small_fit.save(tmp_path / "b" / "fit.nc")
    with pytest.raises(te.InputError, match="holds a fit"):
        te.write(result, tmp_path / "b")
