"""The report's section on a herd's sustained yields."""

from functools import partial

import pandas as pd

from turkeyest.core.estimates import chance, percent
from turkeyest.decision.sustained import LONGEST_RECOVERY, SustainedYield
from turkeyest.report import plots
from turkeyest.report.blocks import Section, interval, pictures, table, text


def section(found: SustainedYield) -> Section:
    peaks = found.tables()["sustained_yield"]
    section = partial(Section, f"Sustained yield: {found.population}", found.headlines(), found.checks())
    if not (found.curves()["median"].sel(quantity="abundance") > 1).any():
        return section(found.simulated, [text("In most draws no herd lasts, so there is no yield curve to show.")])

    def of(quantity: str) -> pd.DataFrame:
        return peaks[peaks["quantity"] == quantity]

    columns = {
        "Antlerless for each antlered": of("yield")["ratio"].replace(
            {"herd": "like the herd", "best": "the best of each draw"}
        ),
        "Chance of being best": map(chance, of("yield")["chance_of_being_best"]),
        "Maximum yield": interval(of("yield")),
        "At the rate": interval(of("fall"), percent),
        "Herd": interval(of("abundance")),
        "Years to recover": interval(of("recovery_from_below"), "{:.0f}".format),
    }
    explained = (
        "Each draw of the inputs is run from carrying capacity without noise or survey error, with the quota set on "
        "last year's herd. A rate that ever leaves too few bucks is ruled out. These yields show what the herd could "
        f"give at best; the recommendation also allows for bad years. Recovery is followed for {LONGEST_RECOVERY} "
        "years. A draw in which the herd does not replace itself yields nothing, and has no best ratio or recovery."
    )
    blocks = [
        text(explained),
        *pictures(
            [partial(plots.sustained_yields, found), partial(plots.recovery, found)], "Medians and 95% intervals."
        ),
        table(columns, "At maximum sustained yield: medians and 95% intervals.", "sustained_yield.csv"),
    ]
    return section(found.simulated, blocks)
