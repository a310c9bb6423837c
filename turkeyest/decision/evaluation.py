"""The result of comparing alternatives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from turkeyest.core.checks import Check, caveat, checks_table
from turkeyest.core.errors import InputError
from turkeyest.core.estimates import STATISTICS, years_in_words
from turkeyest.core.result import Result
from turkeyest.decision import verdicts, wording
from turkeyest.populations.model import CAPACITY
from turkeyest.simulator import choice
from turkeyest.simulator.goal import Goal
from turkeyest.simulator.options import Alternative, lever_table
from turkeyest.simulator.risk import Risk
from turkeyest.simulator.runs import Simulation
from turkeyest.simulator.summaries import dominated

NEAR_OPTIMAL = (0.75, 0.80, 0.85, 0.90, 0.95)


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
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
    risk: Risk | None = None
    _at_risk: str = ""
    region: str | None = None  # of the fit that the animals were taken from, if it has several
    _sampled: bool = False  # whether any input is a sample, with a Monte Carlo error of its own
    _year: int | None = None  # of the fit that the animals were taken from, if one was chosen
    _with_trend: "Evaluation | None" = None
    _reference: str = CAPACITY
    _outlook: str = ""  # what the fit takes the future to be like
    _goal: Goal | None = None

    @property
    def _metrics(self) -> xr.Dataset:
        """With those that only the recommendation needs."""
        return self._found["performance"].to_dataset("statistic")

    def performance(self) -> xr.Dataset:
        """Each `metric` across draws: `mean, sd, lower, median, upper`, the mean's `mcse`, and `cv`."""
        found = self._metrics.isel(metric=self._found["shown"].values)
        return found.assign(cv=found["sd"] / found["mean"].where(found["mean"] != 0))

    def decision(self) -> xr.Dataset:
        """`rank`, `expected_utility`, `mcse`, `chance_of_being_best`, and how each compares with the best.

        `shortfall` is the expected utility lost against the best alternative, and `regret` that lost against
        whichever is best in each draw. An alternative is `dominated` if another does at least as well on the mean of
        every objective of the model, and better on one. With a risk limit there are also `risk`, `risk_mcse`
        and `acceptable`, and the best is the best of those that are. One that is `tied` is not clearly worse than the
        best, and the most cautious of those is `recommended`. Over a short horizon, one that `mines` the population
        cannot be the best.
        """
        return self._decision.copy(deep=True)

    @cached_property
    def _decision(self) -> xr.Dataset:
        found = self._found["performance"]
        utility = found.sel(metric="utility", drop=True)
        expected, means = (
            utility.sel(statistic="mean", drop=True),
            found.sel(statistic="mean", metric=list(self.objectives)),
        )
        allowed = self._found["allowed"]
        best = expected.where(allowed).max("alternative")
        order = np.argsort(np.lexsort((-expected.values, ~allowed.values), axis=-1), axis=-1)
        limit, safe = {}, None
        if self.risk:
            risk, error = (found.sel(metric="risk", statistic=name, drop=True) for name in ("mean", "mcse"))
            limit = {"risk": risk, "risk_mcse": error, "acceptable": risk <= self.risk.chance}
            safe = choice.is_surely_safe(risk.values, error.values, self.risk.chance)
        abundance = found.sel(metric="abundance", statistic="mean").values
        ended = found.sel(metric="dies_out", statistic="mean").values if "dies_out" in found["metric"] else None
        errors = self._found["shortfall_mcse"].values
        tied, recommended = choice.recommended(allowed.values, expected.values, errors, abundance, safe, ended)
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
                "dominated": expected.copy(data=dominated(means.values, allowed.values)),
                **limit,
                **{name: self._found[name] for name in ("mines", "chance_within_limit") if name in self._found},
                "tied": expected.copy(data=tied),
                "recommended": expected.copy(data=recommended),
            }
        )

    def best(self) -> Any:
        """The name of the alternative with the most expected utility within any risk limit; by scenario, on a grid."""
        utility = self._found["performance"].sel(metric="utility", statistic="mean", drop=True)
        names = utility.where(self._found["allowed"]).idxmax("alternative")
        return names.rename("best") if self.grid else str(names.item())

    def recommended(self) -> Any:
        """As `best`, unless others tie with it: then the most cautious of them, which leaves the most animals.

        One under which the population dies out in most futures is recommended only if all others are worse in that.
        """
        names = self._decision["recommended"].idxmax("alternative")
        return names.rename("recommended") if self.grid else str(names.item())

    def with_trend(self) -> "Evaluation | None":
        """If the check `trend` failed: the same comparison in a future where the fitted trend goes on."""
        return self._with_trend

    def quotas(self) -> xr.Dataset:
        """For a model that issues tags: next season's quota of each `licence`, under each alternative."""
        if "quota" not in self._found:
            raise InputError("This model's harvest is a rate, and has no quota. Read performance() instead.")
        return self._found["quota"].to_dataset("statistic")[list(STATISTICS)]

    def next_season(self) -> xr.Dataset:
        """The coming fall season under each alternative: for each `sex`, the `measure`s `kill` and `rate`."""
        if "kills" not in self._found:
            raise InputError("The kill by sex needs one scenario, and a built-in model with a fall season.")
        return self._found["kills"].to_dataset("statistic")[list(STATISTICS)]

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
        return lever_table(self.alternatives)

    @cached_property
    def _checks(self) -> list[Check]:
        decision, found = self.decision(), []
        if len(self.alternatives) > 1 and not self._goal:  # which has a check of its own
            found.append(verdicts.resolution(decision, self.settings.draws, self._sampled))
            found += [] if self.grid else verdicts.open_edge(self.levers(), self.best())
            if self.risk and not self.grid:
                found += verdicts.coarse_step(self.levers(), decision, self.risk.chance)
        elif self.risk and self.settings.draws == 1:
            found.append(verdicts.resolution(decision, 1, self._sampled))
        if self.risk:
            found.append(verdicts.risk_limit(decision, self.risk.chance))
        elif not self.grid:
            share = float(self._metrics["mean"].sel(alternative=self.recommended(), metric="dies_out"))
            found += verdicts.extinction(self.recommended(), share, self.settings.years)
        return [*found, *self._doubts]

    def checks(self) -> list[Check]:
        return list(self._checks)

    def _rows(self, found: xr.Dataset, note: str, levers: bool = True) -> pd.DataFrame:
        dims = [
            dim
            for dim in (*self.grid, "alternative", "metric", "licence", "sex", "measure", "rank", "population")
            if dim in found.dims
        ]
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
        trending = {}
        if other := self._with_trend:
            noted = "; ".join(filter(None, ["if the trend goes on", note]))
            trending = {
                f"{name}_with_trend": rows.assign(note=noted)
                for name, rows in other.tables().items()
                if name in ("decision", "performance")
            }
        return {
            "performance": self._rows(self.performance()[[*STATISTICS, "mcse", "cv"]], note),
            "decision": self._rows(self.decision(), note).sort_values([*self.grid, "rank"], ignore_index=True),
            "ranks": self._rows(self.ranks().mean(list(self.grid)).to_dataset(name="share"), note, levers=False),
            "by_model": self._rows(self.by_model().mean(list(self.grid)), note, levers=False),
            "near_optimal": near.T.to_dataframe().reset_index().assign(note=note),
            **({"quota": self._rows(self.quotas(), note)} if "quota" in self._found else {}),
            **({"next_season": self._rows(self.next_season(), note)} if "kills" in self._found else {}),
            "inputs": self.inputs(),
            "checks": checks_table(checks),
            **trending,
        }

    def brief(self) -> dict[str, str]:
        return wording.brief(self)

    def headlines(self) -> list[str]:
        return list(self.brief().values())

    def _title(self) -> str:
        return f"Harvest evaluation: {self.settings.draws:,} draws of {years_in_words(self.settings.years)}"
