"""The report's section on a production fit."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import figure, percent
from turkeyest.estimators.production.results import ProductionFit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, pictures, some_regions, table, text
from turkeyest.report.fits.common import fit_details


def _cross_check(tables: dict[str, pd.DataFrame]) -> list[Block]:
    best, importance = (
        tables["candidates"].dropna(subset="aicc").groupby("region", sort=False).head(1),
        tables["importance"],
    )
    if best.empty:
        return []
    columns = {
        "Region": best["region"],
        "Best set": best["model"],
        "Years": best["n"],
        "Weight": map(percent, best["weight"]),
    }
    columns |= {
        "R squared": map(percent, best["r2"]),
        "Beats no covariate": (best["aicc_over_none"] < 0).map({True: "yes", False: "no"}),
    }
    slopes = [
        f"{figure(slope)} ({figure(se)})" for slope, se in zip(importance["slope"], importance["se"], strict=True)
    ]
    by_covariate = {
        "Region": importance["region"],
        "Covariate": importance["covariate"],
        "Importance": map(percent, importance["importance"]),
        "Slope (SE)": slopes,
    }
    return [
        heading("Cross-check: each region alone"),
        text(
            "McGhee's regressions take out each region's trend and rank candidate sets by AICc. Among many sets and "
            "few years, one often wins by chance."
        ),
        table(columns, "The best set in each region; candidates.csv ranks them all.", "candidates.csv"),
        table(
            by_covariate,
            "Summed weights, and slopes averaged over the sets that hold the covariate.",
            "importance.csv",
            folded=True,
        ),
    ]


def section(fit: ProductionFit, tables: dict[str, pd.DataFrame]) -> Section:
    typical, predicted = tables["typical"], tables["production"].query("note.str.startswith('predicted')")
    blocks = (
        pictures([partial(plots.covariate_effects, fit)], "Medians and 95% intervals.", 1, 2.8)
        if len(tables["effects"])
        else []
    )
    caption = "Dots are the records, the band holds production without sampling error, and diamonds are predictions."
    regions, note = some_regions(fit.posterior["region"].values)
    blocks += pictures([partial(plots.production, fit, region) for region in regions], caption + note, 3, 2.3)
    blocks.append(
        table(
            {"Region": typical["region"], fit.unit.capitalize(): interval(typical)},
            "A typical year now: median and 95% interval.",
            "typical.csv",
        )
    )
    if len(predicted):
        columns = {"Region": predicted["region"], "Year": predicted["year"], fit.unit.capitalize(): interval(predicted)}
        blocks.append(table(columns, "Predicted from the covariates: median and 95% interval.", "production.csv"))
    method = (
        "Log production is a sum of a trend, the covariates, and deviations by region, by year and by both. The "
        "counts' sampling error is kept apart from it."
    )
    blocks += _cross_check(tables) if "importance" in tables else []
    return Section("Production", fit.headlines(), fit.checks(), fit.simulated, blocks + fit_details(fit, method))
