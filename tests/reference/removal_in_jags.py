"""The removal model as Stevens et al. (2020, Box 1) ran it: in JAGS, with nothing summed out."""

import numpy as np

from tests.reference import jags

MODEL = """
model {
  for (c in 1:cells) {
    log(delta[c]) <- alpha0 + inprod(alpha, X[c, ]) + gamma[year[c]]
    N[c, 1] ~ dpois(delta[c] * area[c])
    kept[c] <- N[c, 1]
    level[c] <- beta0 + inprod(beta, W[c, ]) + eta[year[c]]
    for (j in 1:days) {
      logit(phi[c, j]) <- level[c] + beta_day * j
      y[c, j] ~ dbin(1 - pow(1 - phi[c, j], e[hunt[c], j]), N[c, j])
      N[c, j + 1] <- N[c, j] - y[c, j]
      reported[c, j] ~ dpois(y[c, j])
    }
  }
  for (h in 1:hunts) {
    for (j in 1:days) {
      e[h, j] ~ dunif(0, 8000)
      effort[h, j] ~ dpois(e[h, j])
    }
  }
  for (t in 1:years) {
    gamma[t] ~ dnorm(0, 1 / gamma_variance)
    eta[t] ~ dnorm(0, 1 / eta_variance)
  }
  gamma_variance ~ dunif(0, 1)
  eta_variance ~ dunif(0, 0.4)
  alpha0 ~ dnorm(0, 1)
  for (k in 1:length(X[1, ])) { alpha[k] ~ dnorm(0, 1) }
  beta0 ~ dt(0, 1 / 10^2, 1)
  beta_day ~ dt(0, 1 / 2.5^2, 1)
  for (k in 1:length(W[1, ])) { beta[k] ~ dt(0, 1 / 2.5^2, 1) }
}
"""


def _data_and_start(records, truth):
    """For complete simulated records, in the order that `simulate` gives. The chains start at the truth."""
    days = records["day"].nunique()
    cells = records[records["day"] == 1]
    reported, effort = (records[name].to_numpy().reshape(-1, days) for name in ("harvest", "effort"))
    year = (cells["year"] - cells["year"].min() + 1).to_numpy()
    juvenile = (cells["age"] == "juvenile").to_numpy()
    regions = [(cells["region"] == name).to_numpy() for name in cells["region"].unique()[1:]]
    x = np.column_stack([juvenile, year, *regions, juvenile * year]).astype(float)
    w = np.column_stack([juvenile, *regions]).astype(float)
    area, abundance = (
        cells["area"].to_numpy(),
        np.maximum(truth["abundance"].to_numpy(), reported.sum(axis=1) + 1),
    )
    data = {"cells": len(cells), "days": days, "hunts": len(cells) // 2, "years": year.max(), "year": year}
    data |= {"hunt": np.arange(len(cells)) // 2 + 1, "X": x, "W": w, "area": area}
    data |= {"reported": reported, "effort": effort[::2]}

    def regress(design, response):
        design = np.column_stack([np.ones(len(design)), design])
        coefficients = np.linalg.lstsq(design, response, rcond=None)[0]
        return coefficients, np.bincount(year - 1, response - design @ coefficients) / np.bincount(year - 1)

    alpha, gamma = regress(x, np.log(abundance / area))
    hazard = -np.log1p(-np.clip(truth["harvest"].to_numpy() / abundance, 0.01, 0.99)) / effort.sum(axis=1)
    beta, eta = regress(w, np.log(hazard))
    start = {
        "alpha0": alpha[0],
        "alpha": alpha[1:],
        "gamma": gamma,
        "beta0": beta[0],
        "beta": beta[1:],
        "eta": eta,
    }
    start |= {"beta_day": 0, "gamma_variance": gamma.var() + 1e-3, "eta_variance": eta.var() + 1e-3}
    start |= {"y": reported, "e": effort[::2] + 0.5}
    return data, start | {"N": np.column_stack([abundance, np.full((len(cells), days), np.nan)])}


def run_chain(records, truth, folder, seed, adapt, iterations, thin=1):
    """One chain's (draw, cell) abundance, and the seconds that its `iterations` took, without set-up or adaptation."""
    return jags.run_chain(MODEL, *_data_and_start(records, truth), folder, seed, adapt, iterations, thin)
