"""The deer state-space model in PyMC, after Nagy-Reis et al. (2021).

    herd before the hunt = grown(herd after the last hunt) * exp(noise),   noise ~ MVN(0, Sigma)
    herd after the hunt = herd before the hunt - harvest
    count ~ LogNormal(sightability * surveyed share * herd, survey error)
    log classified animals ~ Normal(log class + a level of the sample's own, sampling error)

The unknowns are the log classes after each hunt. The harvest is added back to them, so no herd can go negative, and
nothing is approximated.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.deer import equations
from turkeyest.estimators.deer.design import Design, rough_herds
from turkeyest.estimators.deer.transform import Guided
from turkeyest.inference.open_model.named import Named
from turkeyest.populations.herd import CLASSES, Rates, after_hunt, before_hunt, grown, noise_factor

_FROM_FEMALES = np.array([[1.0], [0.0], [1.0]])  # a first herd's young and males are stated for each female


def _herds(given: Named, design: Design, *parts: Any) -> Any:
    """The log classes after each hunt, given K, the rates, Sigma's Cholesky factor and the harvests."""
    steps, herd = design.layout.steps, given["herd"]
    first, later = np.flatnonzero(~steps["follows"]), np.flatnonzero(steps["follows"])
    first_mean, first_sd = given["first_herd"].T

    def log_density(logs: Any, capacity: Any, rates: Any, root: Any, harvest: Any) -> Any:
        start = pm.logp(pm.Normal.dist(first_mean, first_sd), logs[:, first] - _FROM_FEMALES * logs[1, first])
        last, after, r = pt.exp(logs[:, later - 1]), pt.exp(logs[:, later]), Rates(*(rates[i] for i in range(9)))
        median = pt.stack(grown(last[0], last[1], last[2], capacity[herd[later]], r))
        before = pt.stack(before_hunt(after, harvest[:, later]))
        noise = pm.logp(pm.MvNormal.dist(np.zeros(3), chol=root), pt.log(before / median).T)
        # That density is of the log herd before the hunt, and the unknowns are those after it.
        jacobian = pt.log(after / before).sum() + pt.log1p(harvest[3, later] / (after[0] + after[1])).sum()
        return start.sum() + noise.sum() + jacobian

    def simulate(*values: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        """A recorded harvest that is more than the simulated herd leaves one animal of each class."""
        capacity, rates, root, harvest = values
        after, start = np.empty((3, herd.size)), rng.normal(first_mean, first_sd)
        after[:, first] = np.exp(start + _FROM_FEMALES * start[1])
        for t in later:
            young, females, males = after[:, t - 1]
            before = grown(young, females, males, capacity[herd[t]], Rates(*rates), root @ rng.standard_normal(3))
            after[:, t] = after_hunt(before, harvest[:, t], 1.0)
        return np.log(after)

    guess = rough_herds(design.layout, design.settings)
    return pm.CustomDist(
        "log_herd",
        *parts,
        logp=log_density,
        random=simulate,
        support_point=lambda *_: pt.as_tensor(guess),
        signature="(herds),(rates),(classes,classes),(kinds,steps)->(classes,steps)",
        default_transform=Guided(design.program.inputs),
        class_name="Herds",
        dims=(given.dimension("age", CLASSES), given.points("log_herd", steps[["region", "year"]])),
    )


def _sample_log_density(animals: Any, log_class: Any, recorded: Any, total: Any, sd: Any) -> Any:
    """With the sample's level integrated out. A count `k` has the log `log(k + 1/2)`, of variance `1 / (k + 1/2)`."""
    precision = 1 / (1 / (animals + 0.5) + sd[..., None] ** 2)
    weight, gap = recorded * precision, pt.log(animals + 0.5) - log_class
    level = (weight * gap).sum(-1, keepdims=True) / weight.sum(-1, keepdims=True)
    terms = recorded * pt.log(precision / (2 * np.pi)) - weight * (gap - level) ** 2
    return 0.5 * (terms.sum(-1) - pt.log(weight.sum(-1) / (2 * np.pi)))


def _classify(log_class: Any, recorded: Any, total: Any, sd: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
    weights = recorded * np.exp(rng.normal(log_class, sd[..., None]))
    return rng.multinomial(total, weights / weights.sum(-1, keepdims=True))


def open_model(given: Named, design: Design) -> None:
    unknown, layout = given.parameter, design.layout

    # The process.
    capacity, rates, numbers = unknown("carrying_capacity"), equations.rates(given), equations.harvests(given)
    second, third = noise_factor(unknown("noise_link"), pt)
    root = unknown("process_sd")[:, None] * pt.stack([1.0, 0.0, 0.0, *second, 0.0, *third]).reshape((3, 3))
    harvest = numbers[given["harvest"]] + 1e-100  # where a whole row is 0, PyTensor 2 would rewrite 0 / herd for ever
    log_herd = given.latent(_herds(given, design, capacity, rates, root, harvest))
    after = pt.exp(log_herd)
    given.on_grid("abundance", after.T.ravel(), layout.cells, layout.levels)
    after_then_before = pt.concatenate([after, pt.stack(before_hunt(after, harvest))], axis=1)

    # The counts.
    counts = layout.counts.query("fitted")
    seen = after_then_before.sum(axis=0)[given["count_at"]] * counts["seen_share"].to_numpy()
    pm.LogNormal(
        "counts",
        pt.log(seen) + pt.log(unknown("sightability")).sum(),
        pt.sqrt(counts["variance"].to_numpy() + unknown("count_sd") ** 2),
        observed=counts["count"].to_numpy(float),
        dims=given.points("counts", counts[["region", "year"]]),
    )

    # The classified samples. A class that was not recorded shows as 0, and is no part of the density.
    if len(layout.samples):
        animals = layout.samples[list(CLASSES)]
        pm.CustomDist(
            "samples",
            pt.log(after_then_before[:, given["sample_at"]].T),
            animals.notna().to_numpy(float),
            animals.sum(axis=1).round().clip(lower=1).to_numpy(int),
            unknown("sample_sd")[0],
            logp=_sample_log_density,
            random=_classify,
            signature="(classes),(classes),(),()->(classes)",
            class_name="Classified",
            observed=animals.fillna(0).to_numpy(float),
            dims=(given.points("samples", layout.samples[["region", "year"]]), "age"),
        )

    # The same herds as a sampler meets them.
    dims = given.points("herd_target", pd.DataFrame({"age": CLASSES}).merge(layout.steps[["region", "year"]], "cross"))
    targets = Guided(design.program.inputs).forward(log_herd, capacity, rates, root, harvest)
    pm.Deterministic("herd_target", targets.ravel(), dims=dims)
