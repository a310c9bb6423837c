"""The fits to other people's herds, which are read in place. The tests and a benchmark share them."""

import pandas as pd

import turkeyest as te
from tests.deer.test_real_data import COLUMNS, REINDEER

_NONE = "lognormal(-7, 0.1)"  # of a noise that the book's model lacks


def elk(data, **options):
    folder = data / "idaho-elk"
    files = {"telemetry": folder / "telemetry.csv", "reporting_survey": folder / "reporting.csv"}
    return te.integrated.fit(folder / "age_at_harvest.csv", species="elk", sexes="female", **files, **options)


def elk_as_in_the_book(data, **options):
    """Schaub and Kery (2022): flat priors on each year's rates, and a Poisson prior on each age of the first year."""
    first = pd.read_csv(data / "idaho-elk/initial_prior.csv").rename(columns={"poisson_mean": "count"})
    first = first.assign(year=1988, month="pre-season", sex="female", count_se=first["count"] ** 0.5)
    flat = ("typical_harvest_rate", "typical_survival", "typical_recruitment", "registration_rate")
    priors = dict.fromkeys(flat, "beta(1, 1)") | dict.fromkeys(("innovation_sd", "aged_sd", "count_sd"), _NONE)
    priors |= dict.fromkeys(("crowding", "persistence"), "beta(2, 2000)")
    formulas = dict.fromkeys(("harvest_rate", "survival", "recruitment", "registration"), "~ factor(year)")
    rest = {"vulnerability": "equal", "first_spread": 10, "harvest_cv": 0.001, "peels": 0}
    return elk(data, counts=first, priors=priors, **formulas, **rest, **options)


def beside_the_book(data, fit):
    """Each year's total and harvest rate, with the gap to the book's in its posterior sd."""
    book = pd.read_csv(data / "idaho-elk/reference.csv").query("model == 'sequential'").set_index("parameter")
    ours = {
        "Ntot": fit.abundance().sel(region="all", sex="all", age="all"),
        "h": fit.harvest_rate().sel(region="all", sex="female").isel(age=-1),
    }
    rows = pd.concat([own.to_dataframe()[["mean", "sd"]] for own in ours.values()])
    rows.index = [f"{name}[{year}]" for name in ours for year in range(1, 7)]
    rows = rows.join(book[["mean", "sd"]].add_suffix("_book"))
    return rows.assign(gap=(rows["mean"] - rows["mean_book"]) / rows["sd_book"])


def tennessee(data, **options):
    folder = data / "tennessee-deer"
    files = {"aged": folder / "aged.csv", "hunter_survey": folder / "survey.csv"}
    return te.integrated.fit(folder / "reported.csv", species="deer", **files, **options)


def reindeer(data, **options):
    """Both models' herds after each hunt, by region and year. A winter count precedes its year's births."""
    rows = pd.read_csv(file := data / "norway-reindeer/reindeer.csv")
    aged = te.integrated.fit(
        file,
        species="other",
        counts=rows.assign(month=3),
        composition_file=rows.assign(month="post-season"),
        columns={role: header for role, header in COLUMNS.items() if header.startswith("post")},
        openers="08-20",
        **options,
    )
    counted = te.deer.fit(
        file, columns=COLUMNS, priors=REINDEER, census="before-births", sample="after-hunt", **options
    )
    left = aged.abundance(draws=True).drop_sel(age="all", sex="all", region="all")
    left = (left * (1 - aged.harvest_rate(draws=True).fillna(0))).sum(["sex", "age"])
    quantiles = {"lower": 0.025, "median": 0.5, "upper": 0.975}
    ours = pd.DataFrame({name: left.quantile(q, ["chain", "draw"]).to_series() for name, q in quantiles.items()})
    theirs = counted.abundance().sel(age="all").to_dataframe(["region", "year"])[list(quantiles)]
    return aged, ours.join(theirs.add_suffix("_deer")).dropna()
