"""The part of a report that is the same for every kind of fit."""

from functools import partial

from matplotlib.axes import Axes

from turkeyest.inference.fit import Fit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, heading, interval, pictures, table, text

_MOST_PRIORS_SHOWN = 12
_SIZES = {"ess": "Bulk ESS", "ess_tail": "Tail ESS"}  # a stored fit may lack the second


def _prior_and_posterior(fit: Fit, name: str, with_legend: bool, ax: Axes) -> None:
    """One legend serves all the panels."""
    if (legend := plots.prior_and_posterior(fit, name, ax).get_legend()) and not with_legend:
        legend.remove()


def fit_details(fit: Fit, method: str) -> list[Block]:
    parameters = fit.parameters().query("prior != ''")
    free = parameters[parameters["sd"] > 1e-12 * parameters["mean"].abs()]
    # Those of which there is one for each region or season come last, and are left out of the picture if need be.
    siblings = free.groupby(free["parameter"].str.split("[").str[0])["parameter"].transform("size")
    shown = free.loc[siblings.sort_values(kind="stable").index[:_MOST_PRIORS_SHOWN].sort_values(), "parameter"]
    sampling, statistics = fit.about("sampling"), fit.tree["sample_stats"].attrs
    thinning = f", keeping one in {statistics['thin']}" if statistics["thin"] > 1 else ""
    run = f"after {sampling['tune']:,} of warm-up{thinning}, and seed {sampling['seed']}"
    run = run if fit.changes is None else "that its user sampled in PyMC"
    versions = ", ".join(f"{name} {version}" for name, version in fit.about("versions").items())
    units = [
        f"In the {name} formula, {variable} is measured from {centre:.6g} in units of {unit:.6g}."
        for name, variables in fit.about("units").items()
        for variable, (centre, unit) in variables.items()
    ]
    columns = {
        "Parameter": parameters["parameter"],
        "Median (95% interval)": interval(parameters),
        "Prior": parameters["prior"],
        **{
            title: parameters[name].map("{:,.0f}".format, "ignore").fillna("")
            for name, title in _SIZES.items()
            if name in parameters
        },
        "R-hat": parameters["r_hat"].map("{:.3f}".format, "ignore").fillna(""),
    }
    return [
        heading("Method"),
        text(method),
        Block("list", fit.about("remarks") + units),
        heading("Parameters"),
        *pictures(
            [partial(_prior_and_posterior, fit, name, not i) for i, name in enumerate(shown)],
            "Priors (dashed) beside posteriors.",
            3,
            1.9,
        ),
        table(
            columns,
            "Parameters; parameters.csv adds the random effects.",
            "parameters.csv",
            folded=len(parameters) > 20,
        ),
        text(
            f"Fitted to {fit.about('source')} with {sampling['chains']} chains of {sampling['draws']:,} draws "
            f"{run}. Versions: {versions}."
        ),
    ]
