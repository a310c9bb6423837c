"""The theta-Ricker state-space model with its default priors in JAGS, where every true population is sampled."""

import numpy as np

from tests.reference import jags

MODEL = """
model {
  for (i in 1:regions) {
    log_k[i] ~ dnorm(level[i], 1 / 1.5^2)
    x[i, 1] ~ dnorm(log_k[i] + start_mean, 1 / (start_sd^2 + process_sd^2))
    for (t in 2:span[i]) {
      x[i, t] ~ dnorm(x[i, t - 1] + r * (1 - exp(theta * (x[i, t - 1] - log_k[i]))), 1 / process_sd^2)
    }
    for (t in 1:span[i]) {
      y[i, t] ~ dnorm(x[i, t], 1 / observation_sd^2)
    }
  }
  start_mean ~ dnorm(0, 1 / 2^2)
  start_sd ~ dnorm(0, 1) T(0, )
  r ~ dlnorm(-0.9, 1 / 0.8^2)
  theta ~ dlnorm(0, 1 / 0.9^2)
  process_sd ~ dnorm(0, 1 / 0.4^2) T(0, )
  observation_sd ~ dnorm(0, 1 / 0.4^2) T(0, )
  kept[1] <- theta
  kept[2] <- process_sd
  kept[3] <- observation_sd
}
"""
KEPT = ("theta", "process_sd", "observation_sd")


def run_chain(records, survey, folder, seed, adapt, iterations, thin=1):
    """For simulated series without gaps. The chain starts at the true parameters."""
    logs = records.assign(log=np.log(records["index"]), t=records.groupby("region").cumcount())
    y = logs.pivot(index="region", columns="t", values="log").to_numpy()
    data = {
        "regions": len(y),
        "span": np.isfinite(y).sum(axis=1),
        "y": y,
        "level": np.nanquantile(y, 0.75, axis=1).round(2),
    }
    start = {"r": survey.r, "theta": survey.theta, "process_sd": survey.process_sd, "x": y}
    start |= {
        "observation_sd": survey.observation_sd["index"],
        "log_k": np.full(len(y), np.log(survey.carrying_capacity)),
    }
    start |= {"start_mean": np.log(survey.start), "start_sd": 0.05}
    return jags.run_chain(MODEL, data, start, folder, seed, adapt, iterations, thin)
