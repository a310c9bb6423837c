"""The report's section on a fit to bands and radios."""

from functools import partial
from typing import Any

import pandas as pd

from turkeyest.core.estimates import ALL, figure, percent
from turkeyest.estimators.bands.results import BandsFit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, own_notes, pictures, some_regions, table, text
from turkeyest.report.fits.common import fit_details

_METHOD = (
    "Each hunt takes a share of the animals at its opener, and between hunts they die of other causes at their own "
    "rate. A band comes back if its bird lives to a season, keeps the band, is shot and is reported. Radios tell the "
    "two kinds of death directly. A year runs from its first opener, and an animal keeps its age for that whole year."
)


def _keys(rows: pd.DataFrame) -> dict[str, Any]:
    """The keys that say something."""
    names = [key for key in ("rate", "region", "year", "sex", "age", "season") if key in rows]
    columns = {
        key.capitalize(): rows[key].replace(ALL, "") if key == "season" and "rate" in rows else rows[key]
        for key in names
        if set(rows[key]) != {ALL}
    }
    return columns | ({"Rate": rows["rate"].str.replace("_", " ")} if "rate" in rows else {})


def _by_year(fit: BandsFit, tables: dict[str, pd.DataFrame], rate: str, caption: str) -> list[Block]:
    if (rows := tables[rate]).empty:
        return []
    regions, note = some_regions(rows["region"].unique())
    classes = rows[rows["region"].isin(regions)][["region", "sex"]].drop_duplicates()
    panels = [partial(plots.marked_rates, fit, rate, *own) for own in classes.itertuples(index=False)]
    count, title = ("marked", "Marked") if "marked" in rows else ("animal_years", "Animal-years")
    columns = {
        **_keys(rows),
        "Median (95% interval)": interval(rows, percent),
        title: rows[count].map("{:,.0f}".format),
    }
    return [
        heading(rate.replace("_", " ").capitalize()),
        *pictures(panels, f"{caption} Medians and 95% intervals.{note}", min(len(panels), 2), 2.8),
        table(columns, "By year, with the marked animals behind each.", f"{rate}.csv", folded=True),
    ]


def _fit_to_records(fit: BandsFit) -> list[Block]:
    stored = fit.tree.children
    records = set(stored["predicted_years"].to_dataset()["record"].values) if "predicted_years" in stored else set()
    shown = ["recoveries"] * ("recovery" in records) + ["telemetry"] * ("telemetry" in records)
    shown += ["lags"] * ("predicted_lags" in stored and stored["predicted_lags"].sizes["entry"] > 1)
    panels = [partial(plots.marked_fit, fit, of) for of in shown]
    caption = "Dots are the records, and bars hold 95% of what the fit predicts."
    if "reward_slope" in fit.posterior:
        panels.append(partial(plots.reporting_curve, fit))
        caption += " The curve of reporting has its 95% interval, and a dot at each reward that was used."
    return [heading("Fit to the records"), *pictures(panels, caption, 2, 2.8)] if panels else []


def _notes(rows: pd.DataFrame) -> dict[str, Any]:
    return {"Note": notes} if (notes := own_notes(rows)).any() else {}


def _with_se(rows: pd.DataFrame, write: Any) -> list[str]:
    pairs = zip(rows["estimate"], rows["se"], strict=True)
    return ["n/a" if pd.isna(value) else f"{write(value)} ({write(se)})" for value, se in pairs]


def _cross_checks(tables: dict[str, pd.DataFrame]) -> list[Block]:
    blocks = []
    if (rows := tables.get("brownie")) is not None:
        columns = {"Closed form (SE)": _with_se(rows, percent), "Model": interval(rows, percent, prefix="model_")}
        blocks += [
            heading("Cross-check: Brownie's closed form"),
            text(
                "It gives each year a rate of its own, from one region and sex alone, so it scatters more than the "
                "model and can put survival above 100%. It knows nothing of lost bands or of deaths before the opener."
            ),
            table(
                _keys(rows) | columns | _notes(rows),
                "The closed forms by year, beside the model's median and 95% interval.",
                "brownie.csv",
                True,
            ),
        ]
    if (rows := tables.get("lincoln")) is not None:
        columns = {
            "Harvest": ["n/a" if pd.isna(harvest) else f"{harvest:,.0f}" for harvest in rows["harvest"]],
            "Bands back": [f"{m:,.0f} of {n:,.0f}" for m, n in zip(rows["recovered"], rows["banded"], strict=True)],
            "Lincoln (SE)": _with_se(rows, figure),
            "Harvest over the model's rate": interval(rows, prefix="model_"),
            **_notes(rows),
        }
        blocks += [
            heading("Cross-check: Lincoln's abundance"),
            text(
                "The animals at the opener, from the harvest and the share of the new bands that came back, allowing "
                "for those that died first or went unreported. It takes the harvest as complete, and the banded "
                "birds as hunted like all others. Where few bands came back, trust the model's column more."
            ),
            table(
                _keys(rows) | columns,
                "Abundance by year, with the model's 95% interval.",
                "lincoln.csv",
                folded=len(rows) > 25,
            ),
        ]
    return blocks


def section(fit: BandsFit, tables: dict[str, pd.DataFrame]) -> Section:
    means = tables["means"].query("region == @ALL and rate != 'recovery_rate'")
    survival = "survival" if len(tables["survival"]) or "natural_survival" not in tables else "natural_survival"
    blocks = [
        table(
            _keys(means) | {"Median (95% interval)": interval(means, percent)},
            "Means over the years and regions, weighted by the marked animals. Natural survival has no hunting.",
            "means.csv",
        ),
        *_by_year(fit, tables, "harvest_rate", "The share of those alive at the opener that hunters took."),
        *_by_year(fit, tables, survival, "From the first opener of a year to that of the next."),
        *_fit_to_records(fit),
        *_cross_checks(tables),
    ]
    return Section("Bands and radios", fit.headlines(), fit.checks(), fit.simulated, blocks + fit_details(fit, _METHOD))
