"""What a fit to bands gives the simulator. No model takes it unasked, since a removal fit offers a spring rate too."""

from turkeyest.core.estimates import ALL, place
from turkeyest.estimators.bands.reopening import by_class
from turkeyest.estimators.bands.results import RATES, BandsFit
from turkeyest.estimators.supply import Choice, Supply


def supply(fit: BandsFit, choice: Choice) -> Supply:
    region, quantities = choice.named_region if choice.named_region in fit.regions else ALL, {}
    for rate in (rate for rate in RATES if rate in fit.posterior and rate != "recovery_rate"):
        for name, draws in by_class(f"mean_{rate}", fit.mean(rate, draws=True).sel(region=region, drop=True)):
            quantities[name] = draws.values, f"the mean over the years, in {place(str(region))},"
    return Supply(quantities)
