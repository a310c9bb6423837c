"""The report's section on a theta-Ricker fit."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import figure, percent
from turkeyest.estimators.ricker.results import RickerFit
from turkeyest.estimators.ricker.screening import USED
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, own_notes, pictures, some_regions, table, text
from turkeyest.report.fits.common import fit_details

_POINTS = {
    "peak_share": "Share of K at peak yield",
    "peak_yield": "Peak yield, as a share of K",
    "peak_harvest_rate": "Further harvest rate that takes it",
    "return_rate": "Yearly return towards K (r times theta)",
}


def _with_se(values: pd.Series, errors: pd.Series) -> list[str]:
    return [
        "" if pd.isna(value) else f"{figure(value)} ({figure(se)})" for value, se in zip(values, errors, strict=True)
    ]


def _set_apart(series: pd.DataFrame | None) -> list[Block]:
    if series is None or (rows := series[series["status"] != USED]).empty:
        return []
    columns = {"Region": rows["region"], "Index": rows["index_type"], "Years": rows["values"]}
    columns |= {"Above zero": rows["above_zero"], "Treatment": own_notes(rows)}
    columns["Own noise (log sd)"] = [figure(sd) if sd else "" for sd in rows["extra_sd"]]
    return [table(columns, "Series that are left out, or count for less.", "series.csv")]


def _prediction(fit: RickerFit, tables: dict[str, pd.DataFrame]) -> list[Block]:
    panels = [getattr(plots, name) for name in ("autocorrelation", "retrospective") if name in tables]
    blocks = [
        heading("How well it predicts"),
        *pictures([partial(plot, fit) for plot in panels], "Dashed limits are what chance allows.", height=2.8),
    ]
    if "rivals" in tables:
        rivals = tables["rivals"]
        columns = {
            "Model": rivals["model"],
            "Log score against the best (SE)": _with_se(rivals["difference"], rivals["difference_se"]),
        }
        columns |= {
            "Skill over the last value": map(percent, rivals["skill"]),
            "In the 95% interval": map(percent, rivals["coverage"]),
        }
        blocks.append(
            table(
                columns | {"Note": own_notes(rivals)}, "Predictions a year ahead, by fits that had not seen that year."
            )
        )
    else:
        blocks.append(
            text(
                "The model has not been scored against its rivals or on past years. `turkeyest compare ricker` does "
                "that."
            )
        )
    if "hold_out" in tables:
        parts = tables["hold_out"]
        columns = {"Regions": parts["part"], "Parameter": parts["parameter"], "Median (95% interval)": interval(parts)}
        blocks.append(
            table(columns | {"Note": own_notes(parts)}, f"Separate fits. Held out: {parts['regions'].iloc[-1]}.")
        )
    return blocks


def _cross_check(tables: dict[str, pd.DataFrame]) -> list[Block]:
    fits, pooled, bias, pacf = (tables[name] for name in ("least_squares", "pooled_theta", "theta_bias", "pacf"))
    blocks = [
        heading("Cross-check: least squares"),
        text(
            "McGhee's route regresses observed growth on the index. It takes observation noise for strong density "
            "dependence, so its theta runs high and its standard errors low."
        ),
    ]
    if len(fits):
        columns = {
            "Index": fits["index_type"],
            "Model": fits["model"],
            "AICc": [f"{value:,.1f}" for value in fits["aicc"]],
        }
        columns |= {
            "Weight": map(percent, fits["weight"]),
            "Theta (SE)": _with_se(fits["theta"], fits["theta_se"]),
            "Note": own_notes(fits),
        }
        blocks.append(table(columns, "Three models of each type of index."))
    if len(pooled):
        q = pooled.iloc[-1]
        columns = {
            "Index": pooled["index_type"],
            "Theta (SE)": _with_se(pooled["theta"], pooled["se"]),
            "Weight": map(figure, pooled["weight"]),
        }
        blocks.append(
            table(
                columns,
                f"Hedges-Olkin weights. Q = {q['q']:.2f} on {q['q_df']:.0f} df, p = {q['q_p']:.3f}; a small p speaks "
                "against pooling.",
            )
        )
    if len(bias):
        columns = {"Index": bias["index_type"], "Observation's share of the noise": map(percent, bias["error_share"])}
        columns |= {
            "Bias (Monte Carlo SE)": _with_se(bias["bias"], bias["bias_mcse"]),
            "Corrected theta (SE)": _with_se(bias["corrected_theta"], bias["corrected_se"]),
        }
        blocks.append(table(columns, "Least-squares theta over the truth, in simulated data like these.", folded=True))
    if len(pacf):
        columns = {
            "Index": pacf["index_type"],
            "Lag": pacf["lag"],
            "Mean partial autocorrelation": map(figure, pacf["correlation"]),
        }
        blocks.append(
            table(
                columns | {"Two standard errors": map(figure, pacf["limit"])},
                "Partial autocorrelation of the log index.",
                folded=True,
            )
        )
    return blocks


def section(fit: RickerFit, tables: dict[str, pd.DataFrame]) -> Section:
    points, (regions, note) = tables["reference_points"], some_regions(fit.posterior["region"].values)
    method = (
        "The population follows the theta-Ricker model, and each index measures it with noise of its own. The two "
        "kinds of noise are estimated apart. K and r are those of the population under the harvest that it had, "
        "not those of its habitat, and K is in the index's units."
    )
    blocks = [
        *pictures(
            [partial(plots.density_dependence, fit), partial(plots.yield_curve, fit)], "Medians and 95% intervals."
        ),
        table(
            {"Quantity": points["quantity"].map(_POINTS), "Median (95% interval)": interval(points, percent)},
            "Reference points, under the past harvest.",
        ),
        heading("By region"),
        *_set_apart(tables.get("series")),
        *pictures(
            [partial(plots.latent_index, fit, region) for region in regions],
            f"Dots are the records, the band holds the index without noise, and the dashed line is K's median.{note}",
            3,
            2.3,
        ),
        *_prediction(fit, tables),
        *(_cross_check(tables) if "least_squares" in tables else []),
    ]
    return Section(
        "Density dependence", fit.headlines(), fit.checks(), fit.simulated, blocks + fit_details(fit, method)
    )
