"""The result of comparing alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.checks import Check, caveat, checks_table, doubts
from turkeyest.distributions import is_number
from turkeyest.errors import InputError, listing
from turkeyest.estimates import STATISTICS, chance, figure, in_words, percent, summary_html
from turkeyest.harvest.options import Alternative
from turkeyest.harvest.rules import find_rule
from turkeyest.harvest.simulator import Simulation
from turkeyest.harvest.summaries import dominated

_CLEAR = 2.0  # Monte Carlo standard errors
NEAR_OPTIMAL = (0.75, 0.80, 0.85, 0.90, 0.95)


@dataclass(frozen=True, repr=False)
class Evaluation:
    """Labelled results, over `alternative` and one dimension for each input of the grid."""

    _found: xr.Dataset
    _inputs: pd.DataFrame
    _trajectories: xr.Dataset | None
    _doubts: Sequence[Check]
    objectives: Sequence[str]
    alternatives: Sequence[Alternative]
    settings: Simulation
    description: str
    simulated: bool
    grid: Sequence[str] = field(default_factory=list)

    def performance(self) -> xr.Dataset:
        """Each `metric` across draws: `mean, sd, lower, median, upper`, the mean's `mcse`, and `cv`."""
        found = self._found["performance"].to_dataset("statistic")
        return found.assign(cv=found["sd"] / found["mean"].where(found["mean"] != 0))

    def decision(self) -> xr.Dataset:
        """`rank`, `expected_utility`, `mcse`, `chance_of_being_best`, and how each compares with the best.

        `shortfall` is the expected utility lost against the best alternative, and `regret` that lost against
        whichever is best in each draw. An alternative is `dominated` if another does at least as well on the mean of
        every objective of the model, and better on one.
        """
        found = self._found["performance"]
        utility = found.sel(metric="utility", drop=True)
        expected, means = (
            utility.sel(statistic="mean", drop=True),
            found.sel(statistic="mean", metric=list(self.objectives)),
        )
        best = expected.max("alternative")
        order = np.argsort(np.argsort(-expected.values, axis=-1, kind="stable"), axis=-1)
        return xr.Dataset(
            {
                "rank": expected.copy(data=order + 1),
                "expected_utility": expected,
                "mcse": utility.sel(statistic="mcse", drop=True),
                "chance_of_being_best": self._found["chance_of_being_best"],
                "relative_utility": expected / best.where(best > 0),
                "shortfall": -(expected - best) + 0.0,
                "shortfall_mcse": self._found["shortfall_mcse"],
                "regret": self._found["regret"],
                "dominated": expected.copy(data=dominated(means.values)),
            }
        )

    def best(self) -> Any:
        """The name of the alternative with the most expected utility; with a grid, a DataArray of names."""
        names = self._found["performance"].sel(metric="utility", statistic="mean", drop=True).idxmax("alternative")
        return names.rename("best") if self.grid else str(names.item())

    def ranks(self) -> xr.DataArray:
        """The share of draws in which each alternative takes each `rank`. Tied ones share the better rank."""
        return self._found["ranks"]

    def by_model(self) -> xr.Dataset:
        """`expected_utility` and its `mcse` under each rival `population` alone."""
        return self._found[["model_utility", "model_mcse"]].rename(model_utility="expected_utility", model_mcse="mcse")

    def near_optimal(self, share: float = 0.8) -> xr.DataArray:
        """For each alternative, the share of the grid where it has more than `share` of the best expected utility."""
        return (self.decision()["relative_utility"] > share).mean(list(self.grid)).rename("share_of_grid")

    def inputs(self) -> pd.DataFrame:
        """Each input's value, and whether it came from a fit or the literature, or is assumed."""
        return self._inputs.copy()

    def trajectories(self) -> xr.Dataset:
        """The yearly outputs of the draws that `evaluate(trajectories=...)` kept."""
        if self._trajectories is None:
            raise InputError("No trajectories were kept. Ask for them with evaluate(..., trajectories=200).")
        return self._trajectories

    def levers(self) -> pd.DataFrame:
        """A row for each alternative, and a column for each lever and effect."""
        rows = {
            option.name: {"rule": find_rule(option.rule).name}
            | {name: value if is_number(value) else str(value)[:60] for name, value in option.levers.items()}
            | {f"{name}_effect": effect for name, effect in option.effects.items()}
            for option in self.alternatives
        }
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="alternative"))

    def _resolution(self, decision: xr.Dataset) -> Check:
        second = decision.isel(alternative=(decision["rank"] == 2).argmax("alternative"))
        gap, error = second["shortfall"], second["shortfall_mcse"]
        draws = self.settings.draws
        if draws == 1:
            return Check("resolution", "warn", "There is one draw, so nothing here shows uncertainty or risk.")
        unclear = gap <= _CLEAR * error
        if self.grid:
            message = (
                f"At {draws:,} draws the best two alternatives cannot be told apart in {int(unclear.sum()):,} of "
                f"{unclear.size:,} scenarios."
            )
            return Check("resolution", "warn" if unclear.any() else "pass", message)
        pair = f"{self.best()} and {second['alternative'].item()}"
        figures = (
            f"they differ by {figure(float(gap))} in expected utility, with a Monte Carlo error of "
            f"{figure(float(error))}"
        )
        if not unclear:
            return Check("resolution", "pass", f"The best two, {pair}, can be told apart: {figures}.")
        needed = (
            f" About {draws * float(_CLEAR * error / gap) ** 2:,.0f} draws or more would be needed." if gap > 0 else ""
        )
        return Check(
            "resolution",
            "warn",
            f"The best two, {pair}, cannot be told apart at {draws:,} draws: {figures}.{needed}",
        )

    def _range(self) -> list[Check]:
        """Whether the best alternative is the last one tried of a lever that could go further."""
        levers = self.levers().select_dtypes("number")
        varied = [name for name in levers if levers[name].nunique() > 2 and not name.endswith("_effect")]
        if self.grid or not varied:
            return []
        best = levers.loc[self.best()]
        edges = [
            f"{n} = {best[n]:g}"
            for n in varied
            if best[n] in (levers[n].min(), levers[n].max()) and best[n] not in (0, 1)
        ]
        if edges:
            return [
                Check(
                    "range",
                    "warn",
                    f"The best alternative has {listing(edges)}, at the edge of what was tried. Try values beyond it.",
                )
            ]
        return [Check("range", "pass", "The best alternative does not lie at an open edge of the values tried.")]

    def checks(self) -> list[Check]:
        compared = [self._resolution(self.decision()), *self._range()] if len(self.alternatives) > 1 else []
        return [*compared, *self._doubts]

    def _rows(self, found: xr.Dataset, note: str, levers: bool = True) -> pd.DataFrame:
        dims = [dim for dim in (*self.grid, "alternative", "metric", "rank", "population") if dim in found.dims]
        rows = found.to_dataframe(dims).reset_index()
        if levers:
            columns = self.levers().rename(columns=lambda name: f"{name}_lever" if name in rows else name)
            rows = rows.join(columns, on="alternative")
            rows = rows[
                [
                    *self.grid,
                    "alternative",
                    *columns,
                    *rows.columns.drop([*self.grid, "alternative", *columns]),
                ]
            ]
        return rows.assign(note=note)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The CSV tables of an evaluation's folder, by name."""
        checks = self.checks()
        note = caveat(checks, self.simulated)
        near = xr.concat([self.near_optimal(share) for share in NEAR_OPTIMAL], pd.Index(NEAR_OPTIMAL, name="of_best"))
        return {
            "performance": self._rows(self.performance()[[*STATISTICS, "mcse", "cv"]], note),
            "decision": self._rows(self.decision(), note).sort_values([*self.grid, "rank"], ignore_index=True),
            "ranks": self._rows(self.ranks().mean(list(self.grid)).to_dataset(name="share"), note, levers=False),
            "by_model": self._rows(self.by_model().mean(list(self.grid)), note, levers=False),
            "near_optimal": near.T.to_dataframe().reset_index().assign(note=note),
            "inputs": self.inputs(),
            "checks": checks_table(checks),
        }

    def headlines(self) -> list[str]:
        """The recommendation, in sentences."""
        if self.grid:
            wins = self.best().to_series().value_counts(normalize=True)
            near = self.near_optimal()
            return [
                f"Over {self.best().size:,} scenarios, the best alternative is most often {wins.index[0]} "
                f"({percent(wins.iloc[0])} of them).",
                f"{near.idxmax().item()} gives over 80% of the best expected utility in the most scenarios "
                f"({percent(float(near.max()))}).",
            ]
        name = self.best()
        decision, found = self.decision().sel(alternative=name), self.performance().sel(alternative=name)
        lines = [f"Only one alternative was simulated: {name}."]
        if len(self.alternatives) > 1:
            sure = chance(float(decision["chance_of_being_best"]))
            lines = [
                f"Recommended: {name}, which has the highest expected utility. It is the best of the "
                f"{len(self.alternatives)} alternatives in {sure} of the simulated futures."
            ]
        for metric in self.objectives:
            if float(found["upper"].sel(metric=metric)) > 0:
                words = "abundance (both sexes)" if metric == "abundance" else metric.replace("_", " ")
                lines.append(f"Yearly mean {words} under it: {in_words(found.sel(metric=metric))}.")
        return lines

    def summary(self) -> str:
        title = f"Harvest evaluation: {self.settings.draws:,} draws of {self.settings.years} years"
        verdict = [str(check) for check in doubts(self.checks())] or ["All checks passed."]
        return "\n".join(
            [
                title + (" (from a fit to simulated data)" if self.simulated else ""),
                *self.headlines(),
                *verdict,
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return summary_html(self.summary())
