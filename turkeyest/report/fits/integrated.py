"""The report's section on an integrated fit."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import ALL, chance, figure, percent, summarise
from turkeyest.estimators.integrated.herds.results import HerdFit
from turkeyest.estimators.integrated.results import IntegratedFit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, own_notes, pictures, some_regions, table, text
from turkeyest.report.fits import aged_herd
from turkeyest.report.fits.common import fit_details

_METHOD = (
    "The model follows each sex and age from one spring opener to the next: the spring hunt, the summer's broods, the "
    "fall hunt, and other deaths in between. Every record is set beside what that population would give, so each kind "
    "corrects the others. Hens are seldom counted. They follow from the jakes, whose sisters they are, and from their "
    "own survival. Regions borrow from one another where their own records are few."
)


def _by_region(fit: IntegratedFit) -> Block:
    draws = fit.abundance(draws=True).sel(age=ALL)
    last, total = fit.abundance().sel(age=ALL).isel(year=-1), draws.sel(sex=ALL)
    change = total.isel(year=-1, drop=True) / total.isel(year=0, drop=True)
    columns = {
        "Region": last["region"].values,
        **{name: interval(last.sel(sex=sex).to_dataframe()) for name, sex in (("Males", "male"), ("Hens", "female"))},
        "Times the first year": interval(summarise(change).to_dataframe()),
        "Chance of a decline": map(chance, (change < 1).mean(["chain", "draw"]).values),
    }
    return table(columns, f"At the spring opener of {int(last['year'])}: median and 95% interval.", "abundance.csv")


def _influence(rows: pd.DataFrame | None, females: str) -> list[Block]:
    if rows is None:
        return []
    columns = {
        "Records": rows["records"],
        "Of the": rows["sex"].map({"male": "males", "female": females, ALL: "animals"}),
    }
    columns |= {"CV with all": map(percent, rows["cv"]), "CV without them": map(percent, rows["cv_without"])}
    columns["Change without them"] = [f"{value:+z.0%}" for value in rows["change_without"]]
    caption = "How uncertain the last year's abundance would be without each kind of record."
    return [
        heading("What each kind of record tells"),
        table(columns | {"Note": own_notes(rows)}, caption, "influence.csv"),
    ]


def _refits(tables: dict[str, pd.DataFrame]) -> list[Block]:
    if (rows := tables.get("retrospective")) is None:
        return []
    columns = {
        "Records up to": rows["last_year"],
        "Later revised by": [f"{1 / (1 + r) - 1:+z.0%}" for r in rows["revision"]],
    }
    blocks = [
        heading("Without the last years"),
        table(columns | {"Note": own_notes(rows)}, "The median abundance of that year."),
    ]
    if (rows := tables.get("hindcast")) is not None:
        columns = {"Region": rows["region"], "Year": rows["year"], "Expected": interval(rows)}
        columns |= {"Taken": map(figure, rows["harvest"]), "The year before": map(figure, rows["last_harvest"])}
        blocks.append(table(columns, "The next spring's harvest, at the recent rates.", "hindcast.csv", folded=True))
    return blocks


def _estimates(fit: IntegratedFit) -> list[Block]:
    regions, note = some_regions(fit.regions)
    overall = [partial(plots.population, fit, of) for of in ("abundance", "harvest_rate", "survival", "productivity")]
    blocks = [_by_region(fit), *pictures(overall, "Medians and 95% intervals. Survival includes hunting.", 2, 2.8)]
    if len(regions) > 1:
        blocks.append(heading("The regions"))
        blocks += pictures(
            [partial(plots.population, fit, "abundance", name) for name in regions],
            f"At each spring opener.{note}",
            3,
            2.3,
        )
    comparisons = [partial(plots.drivers, fit, name) for name in fit.drivers()["comparison"].values]
    blocks += [
        heading("What drove the change"),
        text(
            "The hens' yearly growth is their natural survival, less hunting, plus their daughters. Each has its part."
        ),
        *pictures(
            comparisons, "Medians and 95% intervals; drivers.csv has them.", 2, 1.5 + 0.32 * min(len(fit.regions), 60)
        ),
        *pictures([partial(plots.crowding, fit)], "Density dependence, which decides any long projection.", 2, 2.8),
    ]
    return blocks


def section(fit: IntegratedFit | HerdFit, tables: dict[str, pd.DataFrame]) -> Section:
    regions, note = some_regions(fit.regions)
    if isinstance(fit, HerdFit):
        blocks, females, method = aged_herd.estimates(fit, tables), "females", aged_herd.METHOD
    else:
        blocks, females, method = _estimates(fit), "hens", _METHOD
    blocks += _influence(tables.get("influence"), females)
    if "predicted_harvest" in fit.tree:
        known = set(fit.tree["predicted_harvest"].to_dataset()["region"].values)
        panels = [partial(plots.harvest_fit, fit, name) for name in regions if name in known]
        caption = f"Dots are the records, and bars hold 95% of what the fit predicts.{note}"
        blocks += [heading("Fit to the harvest"), *pictures(panels, caption, 3, 2.5)]
    blocks += _refits(tables) + fit_details(fit, method)
    return Section("The population", fit.headlines(), fit.checks(), fit.simulated, blocks)
