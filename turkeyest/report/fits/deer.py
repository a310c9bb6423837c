"""The report's sections on a deer fit, and on its comparison of gammas."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import ALL, figure
from turkeyest.estimators.deer.results import ASSESSMENTS, DeerFit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, own_notes, pictures, some_regions, table, text
from turkeyest.report.fits.common import fit_details

_METHOD = (
    "This is the matrix model of Nagy-Reis et al. (2021), as a state-space model. Recruitment and the survival of the "
    "young fall as the herd nears its carrying capacity, K. Good and bad years are estimated apart from the error of "
    "the surveys. The herds share their rates, and each has its own K. The harvest is taken as known, and no animals "
    "are taken to move in or out for good."
)
_WITHOUT_CAPACITY = (
    " In a draw in which the herd does not replace itself, it declines alike at every size and has no carrying "
    "capacity. The parameter carrying_capacity below is then only the scale on which young males are crowded."
)


def _latest(tables: dict[str, pd.DataFrame]) -> Block:
    abundance = tables["abundance"]
    rows = abundance[abundance["year"] == abundance.groupby("region")["year"].transform("max")]
    rows = rows[rows["region"] != ALL] if rows["region"].nunique() == 2 else rows  # one herd is its own total
    totals = rows[rows["age"] == ALL]
    columns = {"Region": totals["region"], "Year": totals["year"], "Herd": interval(totals)}
    columns |= {name.capitalize(): interval(rows[rows["age"] == name]) for name in ("young", "females", "males")}
    columns["Carrying capacity"] = interval(totals[["region"]].merge(tables["carrying_capacity"]))
    caption = "After the latest hunt: medians and 95% intervals."
    if (tables["carrying_capacity"]["lower"] == 0).any():
        caption += " A carrying capacity of 0 is that of a herd that does not replace itself."
    return table(columns, caption, "abundance.csv")


def _cross_check(classical: pd.DataFrame) -> list[Block]:
    columns = {
        "Region": classical["region"],
        "Gamma": map("{:g}".format, classical["gamma"]),
        "Pairs of years": classical["pairs"],
    }
    columns["K (95% interval)"] = interval(classical, centre="carrying_capacity")
    for name in ("females_per_young", "males_per_young", "sum_of_squares"):
        columns[name.replace("_", " ").capitalize()] = map(figure, classical[name])
    explained = (
        "The paper's conditional least squares predicts each surveyed herd from the year before, with the rates fixed "
        "at their priors' medians. It takes survey error for real change, and allows for no doubt about the rates."
    )
    caption = "One fit for each herd and gamma."
    return [
        heading("Cross-check: least squares"),
        text(explained),
        table(columns | {"Note": own_notes(classical)}, caption, "classical.csv"),
    ]


def section(fit: DeerFit, tables: dict[str, pd.DataFrame]) -> Section:
    herds, note = some_regions(fit.posterior["region"].values)
    kinds = (plots.herd, plots.abundance, plots.harvest_rate)
    predicted = [name for name in ("predictions", *ASSESSMENTS) if name in tables]
    elasticities, parameters = tables["elasticities"], tables["parameters"].query("prior == ''")
    by_density = {"Rate": elasticities["rate"].str.replace("_", " ").unique()}
    for density, words in (("low", "At low density"), ("latest", "At the latest density"), ("capacity", "At K")):
        by_density[words] = interval(elasticities[elasticities["density"] == density])
    derived, method = "Derived from the rates.", _METHOD
    if (tables["carrying_capacity"]["lower"] == 0).any():
        derived += " Where there is no K, the females and males are those that one young a year would keep up."
        method += _WITHOUT_CAPACITY
    blocks = [
        _latest(tables),
        *pictures(
            [partial(plot, fit, herd) for herd in herds for plot in kinds], f"Medians and 95% intervals.{note}", 3, 2.9
        ),
        table(by_density, "Elasticities: the percentage by which growth changes when a rate changes by 1%."),
        table(
            {"Quantity": parameters["parameter"], "Median (95% interval)": interval(parameters)},
            derived,
        ),
        heading("How well it predicts"),
        *pictures(
            [partial(plots.predicted_counts, fit, herd, name) for herd in herds for name in predicted],
            "Crosses are the counts, and bars their 95% predictive intervals. The fit has seen the counts a year "
            "ahead, so they flatter it; --hold-out and --peels give a true test.",
            max(len(predicted), 2),
            2.7,
        ),
        *(_cross_check(tables["classical"]) if "classical" in tables else []),
    ]
    return Section("The herd", fit.headlines(), fit.checks(), fit.simulated, blocks + fit_details(fit, method))


def comparison_section(ranking: pd.DataFrame) -> Section:
    gaps = zip(ranking["difference"], ranking["difference_se"], strict=True)
    columns = {
        "Gamma": ranking["gamma"],
        "Log score against the best (SE)": [f"{gap:.2f} ({se:.2f})" for gap, se in gaps],
        "Carrying capacity": interval(ranking, prefix="capacity_"),
        "Note": ranking["note"],
    }
    caption = (
        "Scored on counts held out. The first is reported above. A difference within two standard errors is no "
        "evidence."
    )
    return Section("Shapes of density dependence", [], [], False, [table(columns, caption, "comparison.csv")])
