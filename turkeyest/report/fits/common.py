"""The part of a report that is the same for every kind of fit."""

from functools import partial

from turkeyest.inference.fit import Fit
from turkeyest.report import plots
from turkeyest.report.blocks import Block, heading, interval, pictures, table, text

_MOST_PRIORS_SHOWN = 12
_SIZES = {"ess": "Bulk ESS", "ess_tail": "Tail ESS"}  # a stored fit may lack the second


def fit_details(fit: Fit, method: str) -> list[Block]:
    parameters = fit.parameters().query("prior != ''")
    # Those of which there is one for each region or season come last, and are left out of the picture if need be.
    siblings = parameters.groupby(parameters["parameter"].str.split("[").str[0])["parameter"].transform("size")
    shown = parameters.loc[siblings.sort_values(kind="stable").index[:_MOST_PRIORS_SHOWN].sort_values(), "parameter"]
    sampling, statistics = fit.about("sampling"), fit.tree["sample_stats"].attrs
    thinning = f", keeping one in {statistics['thin']}" if statistics["thin"] > 1 else ""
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
        **{title: map("{:,.0f}".format, parameters[name]) for name, title in _SIZES.items() if name in parameters},
        "R-hat": [f"{r_hat:.3f}" for r_hat in parameters["r_hat"]],
    }
    return [
        heading("Method"),
        text(method),
        Block("list", fit.about("remarks") + units),
        heading("Parameters"),
        *pictures(
            [partial(plots.prior_and_posterior, fit, name) for name in shown],
            "Priors beside posteriors.",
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
            f"Fitted to {fit.about('source')} with {sampling['chains']} chains of {sampling['draws']:,} draws after "
            f"{sampling['tune']:,} of warm-up{thinning}, and seed {sampling['seed']}. Versions: {versions}."
        ),
    ]
