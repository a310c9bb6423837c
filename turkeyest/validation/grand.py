"""Grand et al. (2021): Table S3, the populations at which the eight alternatives settle."""

from typing import Any

import pandas as pd

from turkeyest.decision.analysis import evaluate
from turkeyest.examples.files import example_folder
from turkeyest.scenarios.scenario import read_scenario
from turkeyest.simulator.options import Population
from turkeyest.validation.result import Figure, Validation

TABLE_S3 = pd.DataFrame.from_dict(
    {
        "Status quo": (10.8, 5.9, 2.9, 2.3, 3.9, 1.3, 44.1),
        "RB": (10.8, 5.9, 2.9, 2.5, 4.0, 1.2, 44.5),
        "OL": (13.0, 7.1, 3.5, 2.8, 4.7, 1.5, 51.6),
        "RB OL": (13.0, 7.1, 3.5, 3.0, 4.8, 1.4, 52.1),
        "OL SS": (13.0, 7.1, 3.5, 3.0, 4.8, 1.4, 52.1),
        "RB OL SS": (13.0, 7.1, 3.6, 3.2, 5.0, 1.5, 53.7),
        "Restricted": (15.2, 8.3, 4.3, 5.1, 7.0, 0.9, 50.1),
        "Closed": (15.2, 8.3, 4.5, 7.0, 8.4, 0.0, 27.4),
    },
    orient="index",
    columns=["poults", "hens", "juvenile_males", "adult_males", "gobblers", "spring_harvest", "value"],
)
_KNOWN = {
    ("RB OL SS", "spring_harvest"): (
        "the paper's harvest for RB OL SS is 5.0 gobblers times Table 1's rate of 0.30, but Table 2's effects "
        "multiply to a rate of 0.27, which gives 1.35.",
        1.35,
    )
}


def table_s3(**run: Any) -> Validation:
    options = read_scenario(example_folder() / "alabama.toml").alternatives

    def settled(**inputs: Any) -> pd.DataFrame:
        found = evaluate(
            Population("alabama", uncertainty=0, **inputs), options, years=200, burn_in=199, draws=1, **run
        )
        return pd.DataFrame(found.performance()["mean"].to_pandas())

    ours, as_printed = settled(), settled(recruitment=2.66)
    figures = [
        Figure(
            f"{name}: {output}",
            TABLE_S3.loc[name, output],
            ours.loc[name, output],
            0.15,
            *_KNOWN.get((name, output), ()),
        )
        for name in TABLE_S3.index
        for output in TABLE_S3.columns.drop("value")
    ]
    notes = [
        "Two inputs were fitted to this table, so it is no independent test of them: recruitment (3.68) and "
        "survival to spring (0.74).",
        f"With the printed recruitment of 2.66, the status quo settles at {as_printed.loc['Status quo', 'hens']:.1f} "
        "hens, not 5.9.",
    ]
    return Validation("Grand et al. 2021, Table S3: birds per square mile at equilibrium", figures, notes)
