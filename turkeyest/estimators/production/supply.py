"""What a production fit gives the simulator."""

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL, place
from turkeyest.estimators.production.results import ProductionFit
from turkeyest.estimators.supply import (
    Choice,
    Supply,
)


def supply(fit: ProductionFit, choice: Choice) -> Supply:
    """McGhee's `k`: the young per hen of a typical year that live to the fall, of which half are female."""
    if fit.about("measure") == "broods":
        raise InputError("A fit to brood counts has no young per hen, so it cannot supply productivity. Leave it out.")
    typical = fit.typical(draws=True)
    region = str(choice.region) if str(choice.region) in typical["region"].values else ALL
    how = f"half the typical young per hen of {place(region)}, times a survival to fall of {choice.poult_survival:g},"
    return Supply({"productivity": (typical.sel(region=region).values * choice.poult_survival / 2, how)})
