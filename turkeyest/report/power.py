"""The report's section on a power analysis."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import ALL, percent
from turkeyest.power_analysis.results import SURE, PowerStudy
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, pictures, table, text

_FEW, _MOST_PLOTTED = 8, 50
_OF_ABUNDANCE = (
    "Abundance is that of the last year, and lambda the last year over the first. A decline is detected when the fit "
    f"gives it a chance of {SURE:.0%} or more."
)


def _with_error(rows: pd.DataFrame, name: str) -> list[str]:
    pairs = zip(rows[name], rows[f"{name}_mcse"], strict=True)
    return [percent(value) + ("" if pd.isna(error) else f" \u00b1 {percent(error)}") for value, error in pairs]


def _of_quantity(study: PowerStudy, quantity: str, rows: pd.DataFrame) -> list[Block]:
    columns = {"Scenario": map(study.scenario_name, rows["scenario"]), "Fits used": rows["used"].astype(int)}
    columns |= {"Bias": _with_error(rows, "bias"), "Median bias": map(percent, rows["median_bias"])}
    columns |= {"Coverage": _with_error(rows, "coverage"), "Width": map(percent, rows["width"])}
    measures = ["bias", "coverage", *["width"] * bool(study._about)]
    if quantity == "lambda":
        columns |= {"True lambda": map("{:.2f}".format, rows["truth"]), "Decline detected": _with_error(rows, "power")}
        measures += ["power", "width"]
    panels = [partial(plots.study_performance, study, quantity, measure) for measure in measures]
    pages = [[panel] for panel in panels] if len(rows) > _FEW else [panels]
    shown = [
        picture
        for page in (pages if 1 < len(rows) <= _MOST_PLOTTED else ())
        for picture in pictures(page, "Lines are two Monte Carlo errors.", min(len(page), 2), 1.3 + 0.16 * len(rows))
    ]
    return [
        heading(quantity.replace("_", " ").capitalize()),
        *shown,
        table(columns, "With Monte Carlo errors.", "power.csv"),
    ]


def section(study: PowerStudy, tables: dict[str, pd.DataFrame]) -> Section:
    performance, warned, designs = tables["power"], tables["warnings"].query("share > 0"), tables["designs"]
    counts = performance.drop_duplicates("scenario")
    notices = {
        n: ", ".join(f"{r.check} {percent(r.share)}" for r in own.itertuples()) for n, own in warned.groupby("scenario")
    }
    columns = {"Scenario": map(study.scenario_name, counts["scenario"]), "Replicates": counts["replicates"]}
    columns |= {"Failed": counts["failed"], "Converged": map(percent, counts["converged"])}
    columns["Checks that did not pass"] = [notices.get(number, "") for number in counts["scenario"]]
    blocks = [
        text(
            "Each replicate simulates records from a known truth and fits them. A fit has converged unless its check "
            "of convergence or of divergences fails, and the figures below are over those that have. Bias and the "
            f"width of the 95% interval are relative to the truth. {study._about or _OF_ABUNDANCE}"
        ),
        *([Block("list", study.remarks)] if study.remarks else []),
        table(columns, "Every replicate is counted.", "power.csv"),
    ]
    for quantity, rows in performance[performance["region"] == ALL].groupby("quantity", sort=False):
        blocks += _of_quantity(study, str(quantity), rows)
    first = designs[designs["scenario"] == 1]
    columns = {"Of the": first["part"], "Name": first["name"], "Value": first["value"]}
    blocks.append(table(columns, "The first scenario in full; designs.csv has them all.", folded=True))
    return Section("Will it work?", study.headlines(), study.checks(), True, blocks)
