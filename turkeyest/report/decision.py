"""The report's sections on a harvest evaluation and on equilibrium yields."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import chance, figure, percent
from turkeyest.decision.equilibrium import Equilibrium
from turkeyest.decision.evaluation import Evaluation
from turkeyest.populations.model import CAPACITY
from turkeyest.report import plots
from turkeyest.report.blocks import Block, Section, heading, interval, pictures, table, text

_LEADING = 10
_ORIGINS = {
    "fit": "From the fit",
    "lever": "Compared",
    "grid": "Varied over the grid",
    "assumed": "Assumed",
    "literature": "From the literature",
}


def _comparison(result: Evaluation, tables: dict[str, pd.DataFrame]) -> list[Block]:
    decision, performance = tables["decision"], tables["performance"]

    def metric(name: str) -> pd.DataFrame:
        return performance[performance["metric"] == name].set_index("alternative").loc[decision["alternative"]]

    tied = decision["tied"] & (decision["tied"].sum() > 1)
    marks = {"tied, recommended": tied & decision["recommended"], "tied": tied, "dominated": decision["dominated"]}
    marks = {"recommended": decision["recommended"]} if result._goal else marks
    marks = ({"runs it down": decision["mines"]} if "mines" in decision else {}) | marks
    columns = {
        "Rank": decision["rank"],
        "Alternative": decision["alternative"] + np.select(list(marks.values()), [f" ({mark})" for mark in marks], ""),
        "Expected utility": [
            f"{figure(u)} \u00b1 {figure(float(f'{e:.2g}'))}"
            for u, e in zip(decision["expected_utility"], decision["mcse"], strict=True)
        ],
        "Chance of being best": map(chance, decision["chance_of_being_best"]),
    }
    if result._goal:
        del columns["Expected utility"], columns["Chance of being best"]
        columns["Times as many at the end"] = interval(metric("change"))
        columns["Within a tenth of the goal"] = map(chance, metric("near_goal")["mean"])
    if result.risk:
        columns["Risk"] = [
            chance(r) + " (too high)" * (not ok) for r, ok in decision[["risk", "acceptable"]].to_numpy()
        ]
    if "quota" in tables:
        quota = (
            tables["quota"].pivot(index="alternative", columns="licence", values="median").loc[decision["alternative"]]
        )
        columns[f"Next quota: {' / '.join(quota)}"] = [" / ".join(f"{n:,.0f}" for n in row) for row in quota.to_numpy()]
    elif "next_season" in tables:
        kills = tables["next_season"].query("measure == 'kill'")
        kill = kills.pivot(index="alternative", columns="sex", values="median")[kills["sex"].unique()]
        columns[f"Median kill next fall: {' / '.join(kill)}"] = [
            " / ".join(map(figure, row)) for row in kill.loc[decision["alternative"]].to_numpy()
        ]
    for name in result.objectives:
        if metric(name)["upper"].any():
            columns[name.replace("_", " ").capitalize()] = interval(metric(name))
    if (performance["metric"] == "years_above_half").any() and not result.risk:
        goal = "K" if result._reference == CAPACITY else result._reference
        columns[f"Years above half of {goal}"] = interval(metric("years_above_half"), percent)
    caption = (
        "Expected utility with its Monte Carlo error; yearly means in the median future, and in 95% of them. "
        "A dominated alternative is beaten or matched by another on every objective."
    )
    caption = "Medians, and 95% of the futures. Harvest and abundance are yearly means." if result._goal else caption
    if len(decision) <= 2 * _LEADING:
        return [table(columns, caption, "decision.csv")]
    whole = {name: list(cells) for name, cells in columns.items()}
    leading = table({name: cells[:_LEADING] for name, cells in whole.items()}, f"The best {_LEADING}. {caption}")
    return [leading, table(whole, f"All {len(decision)} alternatives.", "decision.csv", folded=True)]


def _one_scenario(result: Evaluation, tables: dict[str, pd.DataFrame]) -> list[Block]:
    available = set(tables["performance"]["metric"])
    axes = (result.objectives[-1], "harvest" if "harvest" in available else "spring_harvest")
    caption = f"Dots are {'medians on the left and means on the right' if result._goal else 'means'}, "
    caption += "lines hold 95% of the futures, and the star is the recommended alternative."
    beside = partial(plots.risk_and_harvest, result) if result.risk else partial(plots.trade_off, result, *axes)
    caption += " Hollow dots are over the risk limit." * bool(result.risk)
    worth = partial(plots.goal if result._goal else plots.utility, result)
    blocks = pictures([worth, beside], caption, height=4.2) + _comparison(result, tables)
    try:
        kept = result.trajectories().sizes["draw"]
    except InputError:
        return blocks
    names = list(dict.fromkeys([result.alternatives[0].name, result.recommended(), result.alternatives[-1].name]))
    caption = f"The first, recommended and last alternatives: the median, and 50% and 95% of {kept:,} futures."
    return blocks + pictures([partial(plots.fan, result, name) for name in names], caption, len(names), 3, share_y=True)


def _over_grid(result: Evaluation, tables: dict[str, pd.DataFrame]) -> list[Block]:
    best = result.best()
    third = sorted(result.grid, key=lambda name: -best.sizes[name])[2:3]
    slices = [{name: value} for name in third for value in best[name].values[:: -(-best.sizes[name] // 4)]] or [{}]
    blocks = pictures(
        [partial(plots.optimal_map, result, **at) for at in slices],
        "The alternative with the most expected utility.",
        min(len(slices), 2),
        3.8,
    )
    near = tables["near_optimal"].pivot(index="alternative", columns="of_best", values="share_of_grid")
    near = near.loc[[option.name for option in result.alternatives]]
    wins = best.to_series().value_counts(normalize=True).reindex(near.index, fill_value=0)
    columns = {"Alternative": near.index, "Best": map(percent, wins)}
    columns |= {f"Over {share:.0%} of the best": map(percent, near[share]) for share in near}
    return [
        *blocks,
        table(
            columns,
            "The share of the scenarios in which each alternative is best, or nearly so.",
            "near_optimal.csv",
        ),
    ]


def section(result: Evaluation, tables: dict[str, pd.DataFrame]) -> Section:
    s = result.settings
    blocks = (_over_grid if result.grid else _one_scenario)(result, tables)
    if len(result.alternatives) > 1 and not result._goal:
        blocks += pictures([partial(plots.ranks, result)], "How often each alternative takes each rank.", 1, 3.6)
    if other := result.with_trend():
        blocks += [
            heading("If the trend goes on"),
            text(
                "The model could not have made the fitted series. Here the part of the trend that it leaves "
                "unexplained goes on for as long again as it has been seen. Thresholds and floors stay at today's."
            ),
            *(_over_grid if other.grid else _one_scenario)(other, other.tables()),
        ]
    by_model, inputs = tables["by_model"], tables["inputs"]
    rivals = by_model["population"].nunique() > 1
    if rivals:
        best = by_model.loc[by_model.groupby("population", sort=False)["expected_utility"].idxmax()]
        columns = {
            "Model": best["population"],
            "Weight": map(percent, best["weight"]),
            "Best alternative": best["alternative"],
        }
        blocks.append(
            table(columns, f"What each rival model would recommend alone{', whatever the risk' * bool(result.risk)}.")
        )
    columns = {"Model": inputs["population"]} if rivals else {}
    columns |= {"Origin": inputs["origin"].map(_ORIGINS), "Input": inputs["input"], "Value": inputs["value"]}
    columns |= {"Meaning": inputs["meaning"], "Source": inputs["source"]}
    burn_in = f", of which the first {s.burn_in} are not counted" if s.burn_in else ""
    blocks += [
        heading("What the recommendation rests on"),
        text(
            f"{result.description} Every alternative meets the same {s.draws:,} futures of {s.years} years{burn_in} "
            f"(seed {s.seed}{'' if s.noise else '; no yearly noise'})."
        ),
        table(columns, "Every input, and where it came from.", "inputs.csv", folded=len(inputs) > 40),
    ]
    return Section("Harvest decision", result.headlines(), result.checks(), result.simulated, blocks, result.brief())


def equilibrium_section(equilibria: Sequence[Equilibrium], peaks: pd.DataFrame) -> Section:
    panels = [
        partial(plots.yield_surface, found, objective)
        for found in equilibria
        for objective in found.maximum().query("`yield` > 0")["objective"]
        if found.surface["harvest"].size > 1
    ]
    columns = {"Model": peaks["population"], "Objective": peaks["objective"].str.replace("_", " ")}
    columns |= {
        f"{name.capitalize()} rate": ["n/a" if pd.isna(rate) else f"{rate:.2%}" for rate in peaks[name]]
        for name in ("spring", "fall")
        if name in peaks
    }
    columns |= {"Yield": map(figure, peaks["yield"]), "Abundance": map(figure, peaks["abundance"])}
    columns["Steady"] = peaks["steady"].map({True: "yes", False: "no, still changing"})
    blocks = [
        text(
            "These yields have no noise, and hold each uncertain input at its median. They show the model's shape and "
            "none of the risk, so they are no recommendation."
        ),
        table(columns, "Maximum sustained yield for each objective.", "msy.csv"),
        *pictures(panels, "The star marks the maximum."),
    ]
    return Section("Yield at equilibrium", [], [], any("simulated" in found.note for found in equilibria), blocks)
