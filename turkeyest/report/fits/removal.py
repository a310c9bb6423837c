"""The report's section on a removal fit."""

from functools import partial

import numpy as np
import pandas as pd

from turkeyest.core.estimates import ALL, chance, in_words, percent, summarise
from turkeyest.estimators.removal.results import RemovalFit
from turkeyest.estimators.removal.settings import Anchor
from turkeyest.report import plots
from turkeyest.report.blocks import (
    MOST_REGIONS,
    Block,
    Section,
    failed,
    heading,
    interval,
    pictures,
    some_regions,
    table,
    text,
)
from turkeyest.report.fits.common import fit_details

_MOST_SEASONS_SHOWN = 6
_FEW_REGIONS, _REGIONS_PER_PAGE = 9, 50
_ERRORS = {
    "none": "Harvest and effort are taken as exact.",
    "harvest": "Reported harvest has measurement error; effort is taken as exact.",
    "both": "Reported harvest and reported effort both have measurement error.",
}


def _latest(tables: dict[str, pd.DataFrame]) -> Block:
    """A row for each region in its latest year."""
    keys = ["region", "year", "age"]
    rows = tables["abundance"].query("age == @ALL").groupby("region", sort=False).tail(1)
    trend = tables["trend"].query("measure == 'whole period'")
    columns = {"Region": rows["region"], "Year": rows["year"], "Abundance": interval(rows)}
    if len(tables["density"]):
        columns["Density"] = interval(rows[keys].merge(tables["density"], how="left"))
    columns["Harvest rate"] = interval(rows[keys].merge(tables["harvest_rate"], how="left"), percent)
    if len(trend):
        trend = rows[keys].merge(trend, how="left")
        columns |= {
            "Growth, whole period": interval(trend),
            "Chance of decline": map(chance, trend["chance_of_decline"]),
        }
    if (predicted := rows["note"].str.contains("predicted")).any():
        columns["Records"] = predicted.map({True: "some missing", False: "complete"})
    caption = "Each region in its latest year: medians and 95% intervals."
    return table(columns, caption, "abundance.csv", folded=len(rows) > MOST_REGIONS + 1)


def _method(fit: RemovalFit) -> str:
    settings = fit.about("settings")
    error = _ERRORS[settings["error"]]
    if settings["reporting_rate"] is not None:
        rate = fit.about("priors").get("reporting_rate", settings["reporting_rate"])
        error = f"Each animal taken is reported with the chance {rate}."
    animals = ", and that those of one age are about equally easy to take."
    if settings.get("heterogeneity"):
        spread = in_words(summarise(fit.posterior["heterogeneity"]))
        animals = f". Catchability differs between animals, with a coefficient of variation of {spread}."
    sentences = [
        "This is the hierarchical removal model of Stevens et al. (2020): as a season removes animals, harvest per "
        "unit of effort falls, and the fall shows how many there were. It assumes that few animals arrive, leave or "
        f"die of other causes in the season{animals}",
        f"Abundance is {settings['abundance']}, with the {settings['preset']} preset. {error}",
        "Each day's harvest has extra noise." if settings["day_noise"] else "",
        *(
            f"A {'survey' if anchor.get('abundance') else 'harvest rate'} of {Anchor(**anchor)} anchors the scale."
            for anchor in settings["anchors"]
        ),
    ]
    return " ".join(filter(None, sentences))


def _cross_check(fit: RemovalFit) -> list[Block]:
    try:
        classical = fit.classical()
    except Exception as error:
        return [failed("The cross-check by Leslie's and DeLury's regressions", error)]
    blocks = [
        heading("Cross-check"),
        text(
            "Leslie's and DeLury's regressions use each season alone, with constant catchability and no measurement "
            "error. They should scatter around the model's estimates; a steady offset calls for an explanation."
        ),
    ]
    if classical["estimate"].count() > 6:
        blocks += pictures(
            [partial(plots.cross_check, fit, method) for method in ("leslie", "delury")],
            "Lines are 95% intervals.",
        )
    leslie, delury = (classical[classical["method"] == method] for method in ("leslie", "delury"))
    columns = {name.capitalize(): leslie[name] for name in ("region", "year", "age")}
    columns |= {"Model": interval(leslie, prefix="model_"), "Leslie": interval(leslie, centre="estimate")}
    columns["DeLury"] = interval(delury, centre="estimate")
    blocks.append(
        table(columns, "Each season's abundance by the three methods.", "classical.csv", folded=len(leslie) > 6)
    )
    return blocks


def section(fit: RemovalFit, tables: dict[str, pd.DataFrame]) -> Section:
    regions = [region for region in fit.posterior["region"].values if fit.posterior.sizes["region"] > 1]
    trending = fit.posterior.sizes["year"] > 1
    blocks = [_latest(tables)]
    overall = [plots.abundance, plots.harvest_rate, *[plots.growth] * trending]
    if fit.abundance()["median"].sel(region=ALL).notnull().any():
        blocks += pictures([partial(plot, fit) for plot in overall], "Medians and 95% intervals.", len(overall))
    if len(regions) > _FEW_REGIONS:
        blocks.append(heading("The regions side by side"))
        for page in np.array_split(np.array(regions, object), -(-len(regions) // _REGIONS_PER_PAGE)):
            panels = [
                partial(plots.regions, fit, measure, list(page)) for measure in ("abundance", "trend")[: 1 + trending]
            ]
            blocks += pictures(panels, "Medians and 95% intervals.", 2, 0.9 + 0.17 * len(page))
    if regions and trending:
        blocks.append(heading("By region"))
        some, note = some_regions(regions)
        for plot, caption in ((plots.abundance, "Abundance"), (plots.growth, "Yearly growth")):
            blocks += pictures(
                [partial(plot, fit, r) for r in some], f"{caption}: medians and 95% intervals.{note}", 3, 2.5
            )

    blocks.append(heading("Fit to the daily data"))
    caption = "Dots are the reported harvest, and bars the model's 95% predictive intervals."
    blocks += pictures([partial(plots.daily_fit, fit)], caption, 1)
    if regions:
        largest = fit.data.groupby("region")["harvest"].sum().nlargest(_MOST_SEASONS_SHOWN)
        shown = [partial(plots.daily_fit, fit, region) for region in regions if largest.get(region, 0) > 0]
        blocks += pictures(
            shown, f"The latest season of the {len(shown)} regions with the most harvest. {caption}", 3, 2.5
        )

    return Section(
        "Abundance and growth",
        fit.headlines(),
        fit.checks(),
        fit.simulated,
        blocks + _cross_check(fit) + fit_details(fit, _method(fit)),
    )


def comparison_section(ranking: pd.DataFrame) -> Section:
    differences = zip(ranking["elpd_difference"], ranking["difference_se"], strict=True)
    columns = {
        "Density": ranking["density"],
        "Catchability": ranking["catchability"],
        "LOO difference (SE)": [f"{difference:,.1f} ({se:,.1f})" for difference, se in differences],
        "DIC difference": [f"{difference:,.1f}" for difference in ranking["dic_difference"]],
        "Doubtful points": ranking["doubtful_points"],
        "Note": ranking["note"],
    }
    caption = "The first model is the one reported above. A LOO difference within two standard errors is no evidence."
    return Section("Candidate models", [], [], False, [table(columns, caption, "comparison.csv")])
