"""Signs of a slip that any kind of table can show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from turkeyest.tables.records import Table

_TINY_ERROR = 1e-3


def spikes(series: pd.DataFrame, order: pd.Series, values: pd.Series, times: float) -> "pd.Series[bool]":
    """Which values are `times` larger, or smaller, than both the positive values on either side in their series."""
    rows = series.assign(_order=order.to_numpy(), _log=np.log(values.where(values > 0)).to_numpy())
    rows = rows.reset_index(drop=True).dropna(subset="_log").sort_values("_order", kind="stable")
    own = rows.groupby(list(series))["_log"]
    before, after = own.shift(1).fillna(own.shift(-2)), own.shift(-1).fillna(own.shift(2))  # an end has two on one side
    gaps = pd.concat([rows["_log"] - before, rows["_log"] - after], axis=1)
    odd = (gaps >= np.log(times)).all(axis=1) | (gaps <= -np.log(times)).all(axis=1)
    return pd.Series(odd.reindex(range(len(values)), fill_value=False).to_numpy(bool), values.index)


def question_errors(table: Table, error: str, estimates: Sequence[str]) -> None:
    """Standard errors that are mostly larger than their estimates, or next to nothing beside them."""
    frame = table.frame
    if error not in frame or not (present := [name for name in estimates if name in frame]):
        return
    estimate = frame[present].bfill(axis=1).iloc[:, 0]
    relative = (frame[error].where(frame[error] > 0) / estimate.where(estimate > 0)).dropna()
    if relative.empty or _TINY_ERROR < relative.median() <= 1.5:
        return
    size = "larger than their estimates" if relative.median() > 1 else "under a thousandth of their estimates"
    table.doubt(
        f"{table.name}, column '{table.headers[error]}': most of these standard errors are {size}. If they are "
        f'relative, add --unit "{error}=cv" for 0.12, or --unit "{error}=percent" for 12.'
    )
