"""What a fit to bands gives the simulator. No model takes it unasked, since a removal fit offers a spring rate too."""

from turkeyest.core.estimates import ALL, place
from turkeyest.estimators.bands.design import Design
from turkeyest.estimators.bands.reopening import by_class, class_name
from turkeyest.estimators.bands.results import RATES, BandsFit
from turkeyest.estimators.supply import Choice, Supply


def foreseen(plan: Design) -> list[str]:
    """Every name that `supply` may have once this design is fitted, with the spring's adult males first."""
    layout, survivals = plan.layout, ["survival", *["natural_survival"] * (not plan.settings.total_survival)]
    hunts = layout.hunts.sort_values(["season", "sex", "age"], ascending=[False, False, True])
    names = [class_name("mean_harvest_rate", key) for key in hunts[["sex", "age", "season"]].to_numpy()]
    names += [
        class_name(f"mean_{rate}", key) for rate in survivals for key in layout.whole_years[["sex", "age"]].to_numpy()
    ]
    return list(dict.fromkeys(names))


def supply(fit: BandsFit, choice: Choice) -> Supply:
    region, quantities = choice.named_region if choice.named_region in fit.regions else ALL, {}
    for rate in (rate for rate in RATES if rate in fit.posterior and rate != "recovery_rate"):
        for name, draws in by_class(f"mean_{rate}", fit.mean(rate, draws=True).sel(region=region, drop=True)):
            quantities[name] = draws.values, f"the mean over the years, in {place(str(region))},"
    return Supply(quantities)
