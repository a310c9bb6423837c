"""A finished power analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.core.checks import Check, checks_table
from turkeyest.core.errors import listing
from turkeyest.core.estimates import ALL, STATISTICS, percent
from turkeyest.core.result import Result
from turkeyest.power_analysis.journal import Record
from turkeyest.power_analysis.replicate import Case

SURE = 0.95  # the posterior chance of a decline that counts as detecting it
_NOTE = "simulated data"
_ESTIMATE = ["quantity", "region", "truth", *STATISTICS, "chance_of_decline"]
_LOWEST_COVERAGE, _LOWEST_CONVERGED = 0.9, 0.9
_MOST_LINES = 12


def _status(record: Record) -> str:
    if record["error"]:
        return "failed"
    return "not converged" if "fail" in (record["checks"][n] for n in ("convergence", "divergences")) else "converged"


def _share_mcse(share: pd.Series, count: pd.Series) -> pd.Series:
    """With Agresti and Coull's adjustment, so that 10 of 10 is not called certain."""
    adjusted = (share * count + 2) / (count + 4)
    return np.sqrt(adjusted * (1 - adjusted) / (count + 4))


class PowerStudy(Result):
    """How well a model recovers a known truth, for each design and fitted model. All of it is simulated."""

    simulated = True

    def __init__(self, cases: Sequence[Case], records: Sequence[Sequence[Record]], remarks: Sequence[str]) -> None:
        self._cases, self.remarks, self.kind = cases, list(remarks), cases[0].estimator.name
        self._about = cases[0].trials.about
        self._records = [(i + 1, record) for i, own in enumerate(records) for record in own]
        self._labels = pd.DataFrame([{"scenario": i + 1, **case.labels} for i, case in enumerate(cases)])

    def _labelled(self, rows: pd.DataFrame) -> pd.DataFrame:
        labels = self._labels.rename(
            columns=lambda name: f"true_{name}" if name != "scenario" and name in rows else name
        )
        return labels.merge(rows, on="scenario").assign(note=_NOTE)

    def _estimates(self) -> pd.DataFrame:
        rows = [
            {"scenario": scenario, "replicate": record["replicate"] + 1, "status": _status(record), **estimate}
            | {"message": record["error"]}
            for scenario, record in self._records
            for estimate in record["estimates"] or [{}]
        ]
        table = pd.DataFrame(rows, columns=["scenario", "replicate", "status", *_ESTIMATE, "message"])
        return table.astype(dict.fromkeys(_ESTIMATE[2:], float))

    def _counts(self) -> pd.DataFrame:
        statuses = pd.DataFrame([(s, _status(record)) for s, record in self._records], columns=["scenario", "status"])
        by_scenario = statuses.assign(
            failed=statuses["status"] == "failed", converged=statuses["status"] == "converged"
        ).groupby("scenario")
        return by_scenario.agg(replicates=("status", "size"), failed=("failed", "sum"), converged=("converged", "mean"))

    def _performance(self) -> pd.DataFrame:
        fitted = self._estimates().query("truth > 0")
        rows = fitted.query("status == 'converged'")
        truth = rows["truth"]
        found = (
            rows.assign(
                error=rows["mean"] / truth - 1,
                median_error=rows["median"] / truth - 1,
                covered=(rows["lower"] <= truth) & (truth <= rows["upper"]),
                width=(rows["upper"] - rows["lower"]) / truth,
                detected=(rows["chance_of_decline"] >= SURE).astype(float).where(rows["chance_of_decline"].notna()),
            )
            .groupby(["scenario", "quantity", "region"], sort=False)
            .agg(
                used=("error", "size"),
                truth=("truth", "median"),
                bias=("error", "mean"),
                bias_mcse=("error", "sem"),
                median_bias=("median_error", "median"),
                coverage=("covered", "mean"),
                width=("width", "median"),
                power=("detected", "mean"),
            )
        )
        for name in ("coverage", "power"):
            found.insert(list(found).index(name) + 1, f"{name}_mcse", _share_mcse(found[name], found["used"]))
        everything = (fitted["mean"] / fitted["truth"] - 1).groupby(
            [fitted[key] for key in found.index.names], sort=False
        )
        found = everything.mean().to_frame("bias_of_all").join(found)[[*found, "bias_of_all"]]
        return self._counts().reset_index().merge(found.reset_index(), how="left").fillna({"used": 0})

    def performance(self) -> pd.DataFrame:
        """A row for each scenario, quantity and region: the share `converged`, and over those replicates the relative
        `bias` of the posterior mean, `median_bias`, `coverage`, relative `width` and `power`. `bias_of_all` counts
        the fits that did not converge too."""
        return self._labelled(self._performance())

    def replicates(self) -> pd.DataFrame:
        """Every estimate beside its truth. A failed replicate has one row, with its `message`."""
        return self._labelled(self._estimates())

    def warnings(self) -> pd.DataFrame:
        """For each scenario and check of the fit, the `share` of the fitted replicates in which it did not pass.

        Convergence counts only where it fails, because runs as short as these mostly warn of their length.
        """
        rows = pd.DataFrame(
            [
                (scenario, name, status == "fail" if name == "convergence" else status != "pass")
                for scenario, record in self._records
                for name, status in record["checks"].items()
            ],
            columns=["scenario", "check", "share"],
        )
        return self._labelled(rows.groupby(["scenario", "check"], sort=False)["share"].mean().reset_index())

    def designs(self) -> pd.DataFrame:
        """Each scenario's whole design and truth, and the options of its fits."""
        rows = [
            {"scenario": i + 1, "part": part, "name": name, "value": str(value)}
            for i, case in enumerate(self._cases)
            for part, values in (("design", vars(case.survey)), ("fit", {**case.options, "seed": case.seed}))
            for name, value in values.items()
        ]
        return pd.DataFrame(rows)

    def scenario_name(self, scenario: int) -> str:
        """What sets one scenario apart from the others."""
        differing = [name for name in self._cases[0].labels if self._labels[name].nunique(dropna=False) > 1]
        labels = self._cases[scenario - 1].labels
        words = [str(labels[name]) if name == "model" else f"{name} {labels[name]}" for name in differing]
        return ", ".join(words) or "the design"

    def checks(self) -> list[Check]:
        counts, totals = self._counts(), self._performance().query("region == @ALL")
        errors = list(dict.fromkeys(record["error"] for _, record in self._records if record["error"]))
        failed = f"{counts['failed'].sum():,} of {len(self._records):,} replicates failed"
        low = totals[totals["coverage"] + 2 * totals["coverage_mcse"] < _LOWEST_COVERAGE]
        unsettled = counts.index[counts["converged"] < _LOWEST_CONVERGED]

        def verdict(name: str, scenarios: Any, problem: str, fine: str) -> Check:
            names = [f"'{self.scenario_name(scenario)}'" for scenario in dict.fromkeys(scenarios)]
            return Check(name, "warn", problem.format(listing(names, 3))) if names else Check(name, "pass", fine)

        return [
            Check(
                "failures", "warn" if errors else "pass", f"{failed}: {listing(errors, 2)}" if errors else f"{failed}."
            ),
            verdict(
                "converged",
                unsettled,
                "Under 90% of the fits converged for {}. The other figures describe only those that did.",
                "At least 90% of the fits converged in every scenario.",
            ),
            verdict(
                "coverage",
                low["scenario"],
                "The 95% intervals hold the truth clearly less than 90% of the time for {}. Do not trust them there.",
                "In no scenario is the coverage of the 95% intervals clearly under 90%.",
            ),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The CSV tables of its folder, by name."""
        found = {"power": self.performance(), "replicates": self.replicates(), "warnings": self.warnings()}
        return found | {"designs": self.designs(), "checks": checks_table(self.checks())}

    def _title(self) -> str:
        counts = self._counts()
        scenarios = f"{len(counts)} scenarios" if len(counts) > 1 else "one scenario"
        return f"Power analysis of the {self.kind} model: {scenarios}, {counts['replicates'].iloc[0]:,} replicates"

    def headlines(self) -> list[str]:
        """The totals of the first scenarios, in sentences."""
        lines, performance = [], self._performance()
        for scenario, rows in performance.groupby("scenario"):
            parts = [f"{percent(rows['converged'].iloc[0])} of {rows['replicates'].iloc[0]:,} fits converged"]
            for row in rows[(rows["region"] == ALL) & (rows["used"] > 0)].itertuples():
                error = f" \u00b1 {percent(row.bias_mcse)}" if row.used > 1 else ""
                parts.append(
                    f"{row.quantity.replace('_', ' ')} has a bias of {percent(row.bias)}{error} and coverage of "
                    f"{percent(row.coverage)} \u00b1 {percent(row.coverage_mcse)}"
                )
                if self._about:
                    parts[-1] += f", in an interval {percent(row.width)} as wide as the true {percent(row.truth)}"
                if (
                    row.quantity == "lambda"
                    and (decline := getattr(self._cases[scenario - 1].survey, "decline", None)) is not None
                ):
                    change = f"a decline of {percent(decline)} is detected" if decline > 0 else "a decline is claimed"
                    parts.append(f"{change} in {percent(row.power)} \u00b1 {percent(row.power_mcse)}")
            lines.append(f"For {self.scenario_name(scenario)}: {'; '.join(parts)}.")
        if len(lines) > _MOST_LINES:
            lines = [*lines[: _MOST_LINES // 2], f"power.csv has all {len(lines)} scenarios."]
        return [*self._finding(performance), *lines]

    def _finding(self, performance: pd.DataFrame) -> list[str]:
        if (finding := self._cases[0].trials.finding) is None:
            return []
        warned = self.warnings()
        sizes = performance[(performance["quantity"] == "abundance") & (performance["region"] == ALL)]
        rows = warned[warned["check"] == finding[0]][["scenario", "share"]].merge(sizes[["scenario", "width"]])
        return [finding[1](rows.assign(name=rows["scenario"].map(self.scenario_name)))] if len(rows) else []
