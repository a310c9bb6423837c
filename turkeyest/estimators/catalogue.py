"""The estimators. The command line, study files, `power`, `load` and the report all go by this table."""

from collections.abc import Iterable

from turkeyest.estimators.bands.declaration import BANDS
from turkeyest.estimators.declaration import Estimator
from turkeyest.estimators.deer.declaration import DEER
from turkeyest.estimators.integrated.declaration import INTEGRATED
from turkeyest.estimators.production.declaration import PRODUCTION
from turkeyest.estimators.removal.declaration import REMOVAL
from turkeyest.estimators.ricker.declaration import RICKER

ESTIMATORS: dict[str, Estimator] = {
    estimator.name: estimator for estimator in (REMOVAL, RICKER, PRODUCTION, DEER, BANDS, INTEGRATED)
}


def usual_population(kinds: Iterable[str]) -> str:
    """The population model for these kinds of fit, where none is named."""
    return next(filter(None, (ESTIMATORS[kind].population for kind in kinds)), "two-sex-ricker")
