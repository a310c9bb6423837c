"""The report's section on a herd's integrated fit."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import ALL, chance, percent, summarise
from turkeyest.estimators.integrated.herds.classical import ASSUMES
from turkeyest.estimators.integrated.herds.results import HerdFit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, heading, interval, pictures, some_regions, table, text

METHOD = (
    "The model follows each sex and age from just before one hunt to just before the next: the hunt, other deaths, and "
    "the year's births. Every record is set beside what that herd would give, so each kind corrects the others. The "
    "ages of the kill tell how fast the animals die, and collars or counts tell how much of that is hunting. Regions "
    "borrow from one another where their own records are few."
)


def _by_region(fit: HerdFit) -> Block:
    total, last = fit._totals.sel(sex=ALL), fit.abundance().sel(age=ALL).isel(year=-1)
    change = total.isel(year=-1, drop=True) / total.isel(year=0, drop=True)
    sexes = [ALL, *fit._cycle.sexes] if len(fit._cycle.sexes) > 1 else fit._cycle.sexes
    columns = {
        "Region": last["region"].values,
        **{
            "Animals" if sex == ALL else f"{sex.capitalize()}s": interval(last.sel(sex=sex).to_dataframe())
            for sex in sexes
        },
        "Times the first year": interval(summarise(change).to_dataframe()),
        "Chance of a decline": map(chance, (change < 1).mean(["chain", "draw"]).values),
    }
    return table(columns, f"Before the hunt of {int(last['year'])}: median and 95% interval.", "abundance.csv")


def _cross_checks(fit: HerdFit, rows: pd.DataFrame | None) -> list[Block]:
    title = heading("Beside sex-age-kill and Downing's method")
    if rows is None:
        return [title, text("They need a kill that is aged as yearlings and older, and these records have none.")]
    totals = rows[rows["sex"] == ALL]
    last = totals.loc[totals.groupby(["region", "method"], sort=False)["year"].idxmax()]
    last = last.sort_values("region", key=lambda names: names != ALL, kind="stable")
    columns = {"Region": last["region"], "Method": last["method"], "Year": last["year"]}
    columns |= {"Aged 1 and over": interval(last), "Share of this fit's": map(percent, last["ratio"])}
    caption = "Their intervals leave out the error of their assumptions, which is usually the larger."
    return [
        title,
        Block("list", [ASSUMES[name] for name in rows["method"].unique()]),
        *pictures([partial(plots.reconstructions, fit)], caption, 1, 3),
        table(columns, "Each method's latest estimate.", "classical.csv", folded=len(last) > 6),
    ]


def estimates(fit: HerdFit, tables: dict[str, pd.DataFrame]) -> list[Block]:
    regions, note = some_regions(fit.regions)
    overall = [partial(plots.population, fit, of) for of in ("abundance", "harvest_rate", "survival", "productivity")]
    overall += [partial(plots.age_structure, fit), partial(plots.crowding, fit)]
    blocks = [_by_region(fit), *pictures(overall, "Medians and 95% intervals. Survival includes hunting.", 2, 2.8)]
    if len(regions) > 1:
        panels = [partial(plots.population, fit, "abundance", name) for name in regions]
        blocks += [heading("The regions"), *pictures(panels, f"Before each hunt.{note}", 3, 2.3)]
    return blocks + _cross_checks(fit, tables.get("classical"))
