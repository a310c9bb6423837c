"""The report's sections on an estimator that has no page of its own: its tables as they are."""

import pandas as pd

from turkeyest.core.estimates import figure
from turkeyest.inference.fit import Fit
from turkeyest.report.blocks import Block, Section, table
from turkeyest.report.fits.common import fit_details


def _as_it_is(name: str, rows: pd.DataFrame) -> Block:
    columns = {str(key): map(figure, cells) if cells.dtype == float else cells for key, cells in rows.items()}
    return table(columns, f"{name}.csv", f"{name}.csv")


def section(fit: Fit, tables: dict[str, pd.DataFrame]) -> Section:
    blocks = [_as_it_is(name, rows) for name, rows in tables.items() if name not in ("parameters", "checks")]
    details = fit_details(fit, "Lower and upper are the ends of a 95% interval.")
    return Section(fit.kind.capitalize(), fit.headlines(), fit.checks(), fit.simulated, blocks + details)


def comparison_section(ranking: pd.DataFrame) -> Section:
    return Section("Candidate models", [], [], False, [_as_it_is("comparison", ranking)])
