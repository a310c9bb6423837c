"""Checks that belong to the theta-Ricker model: which series count, is theta learned, and is the noise just noise?"""

import numpy as np
import pandas as pd

from turkeyest.core.checks import Check
from turkeyest.core.errors import listing
from turkeyest.core.estimates import figure
from turkeyest.estimators.ricker.design import Design
from turkeyest.estimators.ricker.screening import ERRATIC, LEFT_OUT, REASONS, names_of
from turkeyest.inference.drawn_prior import Prior, is_fixed

_UNLEARNED = 0.7  # of the sd that the priors leave: beyond it, the data supply under half of the precision
_OVERSHOOT = 1.2  # of r theta: above 1 a population that returns to K passes it
_CHANCE = 2.58  # standard errors
_NOTABLE_CORRELATION = 0.15
_SEVERAL, _MOST_FROM_ONE = 5, 2 / 3  # regions, and the share of what they tell of theta


def series_used(screened: pd.DataFrame) -> Check:
    found = [
        f"{reason[0].upper()}{reason[1:]}: {listing(names)}."
        for status, reason in REASONS.items()
        if (names := names_of(screened, status))
    ]
    if not found:
        return Check(
            "series", "pass", "Every series is long and full enough to use, and none is far noisier than most."
        )
    if names_of(screened, *LEFT_OUT):
        found.append("What is left out has no estimate, and no say in the others. Sum small units into larger regions.")
    if names_of(screened, ERRATIC):
        found.append("The jumps of such a series are taken for error; if they are real, fit it apart.")
    return Check("series", "warn", " ".join([*found, "See series.csv."]))


def lone_witness(design: Design, log_share: np.ndarray) -> str | None:
    """The one region of several that shows the shape of density dependence, if there is such a one.

    Theta bends growth by the square of log(N / K), so what a year tells of it goes with the fourth power.
    """
    told = pd.Series(np.median(log_share, axis=(0, 1)) ** 4).groupby(design.steps["region"]).sum()
    return str(told.idxmax()) if len(told) >= _SEVERAL and told.max() > _MOST_FROM_ONE * told.sum() else None


def theta_learned(
    theta: np.ndarray, r: np.ndarray, theta_prior: Prior, r_prior: Prior, witness: str | None = None
) -> Check:
    """Any series tells the product `r theta`, and r's prior alone then narrows theta. Only more than that counts."""
    if fixed := [name for name, prior in (("theta", theta_prior), ("r", r_prior)) if is_fixed(prior)]:
        message = f"The model has {' and '.join(fixed)} fixed, so the shape of density dependence is partly assumed."
        return Check("theta", "warn", message)
    values = theta_prior.quantile(np.linspace(0, 1, 4001)[1:-1])
    implied_r = np.quantile(theta * r, np.linspace(0.01, 0.99, 50))[:, None] / values
    given_product = r_prior.density(implied_r) * implied_r + 1e-300
    weights = (given_product / given_product.sum(axis=1, keepdims=True)).sum(axis=0)
    logs = np.log(values)
    by_priors = np.sqrt(np.average((logs - np.average(logs, weights=weights)) ** 2, weights=weights))
    share = float(np.log(theta).std() / by_priors)
    product = f"Their product, the speed of return to K, is {figure(float(np.median(theta * r)))}"
    product += " (95% interval {} to {}).".format(*map(figure, np.quantile(theta * r, [0.025, 0.975])))
    if share > _UNLEARNED:
        spread = f"{share:.0%} of" if share < 1 else "no less than"
        message = (
            f"The data cannot tell theta from its prior: its spread is {spread} what the priors of r and theta "
            f"would leave. That takes series which grow from far below K. {product}"
        )
        return Check("theta", "warn", message)
    if np.median(theta * r) > _OVERSHOOT:
        message = (
            "The fit has the population overshoot K and swing from year to year, which birds and large mammals seldom "
            "do. Noisy records look the same, as when a few reports are multiplied up, and theta is then unknown. "
            f"Give their standard errors, or sum small units into larger regions. {product}"
        )
        return Check("theta", "warn", message)
    if witness is not None:
        message = (
            f"Theta rests on region {witness}, which goes much further from its K than any other. Check that its "
            f"records follow the population, and fit without it to see what the rest tell of theta and r. {product}"
        )
        return Check("theta", "warn", message)
    return Check(
        "theta",
        "pass",
        f"The data tell theta from r: its spread is {share:.0%} of what their priors would leave. {product}",
    )


def residual_table(design: Design, residual: np.ndarray) -> pd.DataFrame:
    """Without zeros, which have no residual, and each series' first value, which has no past."""
    seen = design.seen.assign(residual=residual)
    return seen[seen.duplicated("series") & ~seen["censored"]]


def autocorrelation(residuals: pd.DataFrame, lags: int = 6) -> pd.DataFrame:
    """Over all series together, with the limit that chance passes once in a hundred."""
    rows = []
    for lag in range(1, lags + 1):
        pairs = residuals.merge(residuals.assign(year=residuals["year"] + lag), on=["series", "year"])
        if len(pairs) >= 5:
            rows.append((lag, pairs["residual_x"].corr(pairs["residual_y"]), _CHANCE / np.sqrt(len(pairs)), len(pairs)))
    return pd.DataFrame(rows, columns=["lag", "correlation", "limit", "pairs"])


def independent_years(correlations: pd.DataFrame) -> Check:
    early = correlations[correlations["lag"] <= 2]
    if early.empty:
        return Check("autocorrelation", "warn", "There are too few consecutive years to check the residuals.")
    worst = early.loc[early["correlation"].abs().idxmax()]
    figures = f"a correlation of {worst['correlation']:.2f} at lag {worst['lag']:.0f}"
    if abs(worst["correlation"]) > max(worst["limit"], _NOTABLE_CORRELATION):
        message = (
            f"The errors of prediction run in streaks or cycles, with {figures}. A trend in habitat or hunting, or "
            "delayed density dependence, is missing from the model, and the intervals are too narrow."
        )
        return Check("autocorrelation", "warn", message)
    return Check(
        "autocorrelation",
        "pass",
        f"The errors of prediction are nearly independent from year to year: at most {figures}.",
    )


def independent_regions(residuals: pd.DataFrame, year_effects: bool) -> list[Check]:
    """Regions that rise and fall together are fewer pieces of evidence than the model counts."""
    by_year = residuals.groupby(["year", "region"])["residual"].mean()
    by_year = ((by_year - by_year.mean()) / by_year.std()).groupby("year")
    pairs = float((by_year.size() * (by_year.size() - 1)).sum())
    if year_effects or pairs < 20:
        return []
    correlation = float((by_year.sum() ** 2 - by_year.apply(lambda errors: (errors**2).sum())).sum()) / pairs
    figures = f"Errors of prediction in the same year have a correlation of {correlation:.2f} between regions"
    if correlation > max(_CHANCE * np.sqrt(2 / pairs), _NOTABLE_CORRELATION):
        return [Check("synchrony", "warn", f"{figures}, so the intervals are too narrow. Fit with --year-effects.")]
    return [Check("synchrony", "pass", f"{figures}.")]
