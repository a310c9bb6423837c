"""The reader of a marking study. `tables.marks` does the work."""

from typing import Any

import pandas as pd

from turkeyest.core.files import PathLike
from turkeyest.tables.marks.reading import read_marks
from turkeyest.tables.records import Reading, Table


def read(data: PathLike | pd.DataFrame | None = None, **reading: Any) -> Table:
    """Read releases, their `recoveries`, `telemetry` and any `harvest_file` into one tidy `Table`.

    `data` has the releases, with or without their recoveries; or the telemetry; or all of them, as the `Table` does.
    Beside the options of `removal.read` there are `recoveries_sheet`, `telemetry_sheet`, `harvest_sheet`, `harvest_of`,
    and for MARK's files `groups` and `first_year`.
    """
    return read_marks(data, Reading(**reading))
