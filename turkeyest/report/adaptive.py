"""The report's section on adaptive management."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.estimates import chance, figure, percent
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, pictures, table, text

_LOOK_UP = 7  # rows and columns


def _with_error(values: pd.Series, errors: pd.Series) -> list[str]:
    return [f"{100 * value:+.1f}% \u00b1 {100 * error:.2f}%" for value, error in zip(values, errors, strict=True)]


def _scores(rows: pd.DataFrame, first: str, caption: str) -> Block:
    means = rows.rename(columns={"harvest": "harvest_mean", "abundance": "abundance_mean"})
    columns = {
        first: rows.iloc[:, 0],
        "Utility": ["the baseline", *_with_error(rows["relative_gain"], rows["relative_gain_mcse"])[1:]],
    }
    columns |= {
        name.capitalize(): interval(means, centre="mean", prefix=f"{name}_") for name in ("harvest", "abundance")
    }
    columns["Swing of the harvest (sd)"] = map(figure, rows["harvest_sd"])
    if "risk" in rows:
        columns["Risk"] = map(chance, rows["risk"])
    return table(
        columns | {"Settings": rows["settings"]}, f"{caption} Yearly means, with the range of 95% of the futures."
    )


def _look_up(policy: Any) -> Block:
    choices, groups = policy.choices, list(policy.choices.dims)
    levers = policy.table.drop(columns=groups).drop_duplicates("alternative").set_index("alternative")

    def regulation(name: str) -> str:
        own = levers.loc[name]
        ratio = f", {own['antlerless_ratio']:g}" if "antlerless_ratio" in own and own["fall"] else ""
        return (percent(own["fall"]) if own["fall"] else "closed") + ratio

    rows = _LOOK_UP * (3 - len(groups))
    few = choices.isel({group: np.linspace(2, choices.sizes[group] - 1, rows).round().astype(int) for group in groups})
    cells = few.values.reshape(rows, -1)
    heads = [f"{figure(size)} {groups[1]}" for size in few[groups[1]].values] if groups[1:] else ["Regulation"]
    columns: dict[str, Any] = {groups[0].capitalize(): map(figure, few[groups[0]].values)}
    columns |= {head: [regulation(name) for name in cells[:, i]] for i, head in enumerate(heads)}
    what = "The harvest rate" + (", and the antlerless for each antlered," if "antlerless_ratio" in levers else "")
    return table(columns, f"{what} to set at each estimate. policy.csv has every state.")


def section(found: Any) -> Section:
    levers = [name for name in ("fall", "antlerless_ratio") if name in found.policy.table]
    information = found.information.table
    blocks = [
        heading("How much better than a fixed rate can we do?"),
        text(
            "Each rule sees only the surveys, with their error and their gaps. Its settings were chosen on one set "
            "of futures and are scored here on another. The ramp closes the season at an estimate of ramp_low, and "
            "reaches its full rate at ramp_high."
        ),
        _scores(found.strategies.table, "Strategy", "Against the best fixed rate, with Monte Carlo errors."),
        *pictures(
            [partial(plots.policy_map, found.policy, lever) for lever in levers],
            "The regulation to set in each state.",
            2,
            3.8,
        ),
        _look_up(found.policy),
        heading("What is monitoring worth?"),
        text(
            "The ramp is tuned again for each design of survey. Perfect information is an upper limit to what a "
            "study of one input could give, if a fixed regulation were then chosen. Costs are not counted."
        ),
        *pictures(
            [partial(plots.gains, found.monitoring), partial(plots.gains, found.information)],
            "Whiskers are two Monte Carlo errors.",
            2,
            3.2,
        ),
        _scores(found.monitoring.table, "Surveys", "Against the present surveys, with Monte Carlo errors."),
        table(
            {
                "Knowing": information["about"],
                "Utility": _with_error(information["relative_value"], information["relative_mcse"]),
            },
            "The value of perfect information. One within two Monte Carlo errors of zero is none.",
            folded=True,
        ),
    ]
    if rivals := [part for part in found.learning if part.table["model"].nunique() > 1]:
        caption = "Bands hold 95% of the simulated futures."
        blocks += [
            heading("Which model is right?"),
            *pictures([partial(plots.model_weights, part) for part in rivals], caption, 2, 3),
        ]
    return Section("Adaptive management", found.headlines(), found.checks(), found.simulated, blocks, found.brief())
