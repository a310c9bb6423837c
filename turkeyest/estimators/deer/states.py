"""From the draws to the herds: before and after each hunt, their noise, and what they predict of the counts."""

import numpy as np
import pandas as pd
from scipy import special, stats

from turkeyest.estimators.deer import guide
from turkeyest.estimators.deer.design import Design
from turkeyest.estimators.deer.fast import fast_model
from turkeyest.inference.by_hand import Unknowns
from turkeyest.inference.sampling import Draws
from turkeyest.populations.herd import Rates, after_hunt, before_hunt, grown, noise_factor


def rates_of(design: Design, draws: Draws) -> Rates:
    gamma = design.program.inputs["known_gamma"] + draws.values["gamma"].sum(axis=-1, keepdims=True)
    return Rates.of_parameters(draws.values.__getitem__, gamma)


def correlations_of(draws: Draws) -> np.ndarray:
    """(chain, draw, pair)."""
    second, third = noise_factor(np.moveaxis(draws.values["noise_link"], -1, 0))
    return np.stack([second[0], third[0], second[0] * third[0] + second[1] * third[1]], axis=-1)


class Herds:
    """Arrays are (class, chain, draw, step). `median` and `noise` have no meaning in a herd's first step."""

    def __init__(self, design: Design, draws: Draws) -> None:
        self.design, self.values, data = design, draws.values, design.program.inputs
        self.rates, shape = rates_of(design, draws), self.values["gamma"].shape[:2]
        known = np.broadcast_to(data["known_harvest"], (*shape, data["known_harvest"].size))
        numbers = np.concatenate([known, self.values["blank_harvest"]], axis=-1)
        unknowns, names = Unknowns(design.program), [p.name for p in design.program.parameters]
        model, after = fast_model(design.program, unknowns), np.empty((*shape, data["herd"].size, 3))
        herds = model["path"][:, guide.HERD : guide.HERD + 3]
        for chain, own in enumerate(after):
            for draw, values in enumerate(np.concatenate([self.values[name][chain] for name in names], axis=-1)):
                unknowns.values[:] = values
                model.run(whole=False)
                own[draw] = herds
        self.after = np.ascontiguousarray(np.moveaxis(after, -1, 0))
        self.harvest = np.array([numbers[..., places] for places in data["harvest"]])
        self.before = np.array(before_hunt(self.after, self.harvest))
        capacity = self.values["carrying_capacity"][..., data["herd"]]
        self.median = np.roll(np.array(grown(self.after[0], self.after[1], self.after[2], capacity, self.rates)), 1, -1)
        self.noise = np.log(self.before / self.median)
        self.sd = np.moveaxis(self.values["process_sd"], -1, 0)[..., None]
        self.factor = noise_factor(np.moveaxis(self.values["noise_link"], -1, 0)[..., None])

    def _predicted(self, counts: pd.DataFrame, after: np.ndarray, before: np.ndarray, seed: int) -> pd.DataFrame:
        totals = np.concatenate([after.sum(axis=0), before.sum(axis=0)], axis=-1)[..., counts["at"].to_numpy(int)]
        mean = np.log(totals * self.values["sightability"].prod(axis=-1, keepdims=True))
        sd, seen = np.sqrt(counts["variance"].to_numpy() + self.values["count_sd"] ** 2), counts["log_count"].to_numpy()
        replicates = np.exp(np.random.default_rng([seed, 1]).normal(mean, sd)) * counts["seen_share"].to_numpy()
        flat = replicates.reshape(np.prod(mean.shape[:2]), len(counts))
        lower, median, upper = np.quantile(flat, [0.025, 0.5, 0.975], axis=0)
        density = stats.norm.logpdf(seen, mean, sd).reshape(flat.shape)
        return counts[["region", "year", "count"]].assign(
            lower=lower,
            median=median,
            upper=upper,
            rank=special.ndtr((seen - mean) / sd).mean(axis=(0, 1)),
            log_score=special.logsumexp(density, axis=0) - np.log(len(flat)) if len(counts) else [],
        )

    def unfitted_counts(self, seed: int) -> pd.DataFrame:
        """The predictive distribution of each count that was kept from the fit."""
        return self._predicted(self.design.layout.counts.query("not fitted"), self.after, self.before, seed)

    def year_ahead(self, seed: int) -> pd.DataFrame:
        """Each count as predicted from the herd of the year before, with fresh noise and the year's harvest."""
        z = np.random.default_rng([seed, 0]).standard_normal(self.after.shape)
        second, third = self.factor
        noise = np.array([z[0], second[0] * z[0] + second[1] * z[1], sum(third[i] * z[i] for i in range(3))])
        before, layout = self.median * np.exp(self.sd * noise), self.design.layout
        counts = layout.counts[layout.steps["follows"].to_numpy()[layout.counts["step"]]]
        return self._predicted(counts, after_hunt(before, self.harvest, 1.0), before, seed)
