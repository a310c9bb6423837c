"""The deer model for one herd with its default priors in JAGS, written from the paper's equations.

Its unknowns are the log classes before each hunt, so it needs no Jacobian, and its samples are a pair of log ratios.
"""

import numpy as np

from tests.reference import jags

MODEL = """
model {
  K ~ dlnorm(log_k, 1 / 0.8^2)
  R ~ dlnorm(0.174, 1 / 0.15^2)
  Sy ~ dbeta(38, 2)
  Sf ~ dbeta(90, 10)
  Sm ~ dbeta(49.2, 10.8)
  delta ~ dbeta(92, 108)
  share ~ dbeta(2, 2)
  hardiness ~ dbeta(2, 2)
  surplus <- log(R * delta * Sy / (1 - Sf))
  for (i in 1:3) {
    sd[i] ~ dlnorm(log_sd[i], 4)
    link[i] ~ dnorm(0, 1 / 0.4^2)
    r[i] <- tanh(link[i])
  }
  count_sd ~ dlnorm(-2.3, 4)
  sample_sd ~ dlnorm(-2.3, 4)

  first[2] ~ dnorm(first_females, 1)
  first[1] ~ dnorm(first[2] - 0.5, 1 / 0.5^2)
  first[3] ~ dnorm(first[2] - 0.7, 1 / 0.8^2)
  for (i in 1:3) { n[1, i] <- exp(first[i]) }
  for (t in 2:years) {
    crowding[t] <- sum(n[t - 1, ]) / K
    mu[t, 1] <- log(R * n[t - 1, 2]) - share * surplus * crowding[t]
    mu[t, 2] <- log(delta * Sy * exp(-(1 - share) * surplus * crowding[t]) * n[t - 1, 1] + Sf * n[t - 1, 2])
    mu[t, 3] <- log((1 - delta) * Sy * hardiness^crowding[t] * n[t - 1, 1] + Sm * n[t - 1, 3])
    x[t, 1] ~ dnorm(mu[t, 1], 1 / sd[1]^2)
    e1[t] <- (x[t, 1] - mu[t, 1]) / sd[1]
    x[t, 2] ~ dnorm(mu[t, 2] + sd[2] * r[1] * e1[t], 1 / (sd[2]^2 * (1 - r[1]^2)))
    e2[t] <- ((x[t, 2] - mu[t, 2]) / sd[2] - r[1] * e1[t]) / sqrt(1 - r[1]^2)
    x[t, 3] ~ dnorm(mu[t, 3] + sd[3] * (r[2] * e1[t] + r[3] * sqrt(1 - r[2]^2) * e2[t]),
                    1 / (sd[3]^2 * (1 - r[2]^2) * (1 - r[3]^2)))
    for (i in 1:3) {
      n[t, i] <- max(exp(x[t, i]) - H[t, i], 1e-6)
    }
  }
  for (j in 1:surveys) {
    log_count[j] ~ dnorm(log(sum(n[at[j], ])), 1 / (count_sd^2 + 1 / count[j]))
    for (i in 1:3) { v[j, i] <- sample_sd^2 + 1 / seen[j, i] }
    young_ratio[j] ~ dnorm(log(n[at[j], 1] / n[at[j], 2]), 1 / (v[j, 1] + v[j, 2]))
    lean[j] <- v[j, 2] / (v[j, 1] + v[j, 2])
    male_ratio[j] ~ dnorm(log(n[at[j], 3] / n[at[j], 2]) + lean[j] * (young_ratio[j] - log(n[at[j], 1] / n[at[j], 2])),
                          1 / (v[j, 3] + v[j, 2] * (1 - lean[j])))
  }
  kept[1] <- K
  kept[2] <- sum(n[years, ])
  kept[3] <- n[years, 3]
  kept[4] <- Sf
  kept[5] <- sd[1]
  kept[6] <- sd[2]
  kept[7] <- count_sd
}
"""
KEPT = ("K", "last herd", "last males", "female survival", "young noise", "female noise", "count error")


def ours(fit):
    """The same quantities from a fit, as (chain, draw, quantity)."""
    posterior, last = fit.posterior, fit.posterior["abundance"].values[:, :, 0, -1]
    noise = posterior["process_sd"].values
    columns = [posterior["carrying_capacity"].values[..., 0], last.sum(axis=-1), last[..., 2]]
    columns += [posterior["female_survival"].values, noise[..., 0], noise[..., 1], posterior["count_sd"].values]
    return np.stack(columns, axis=-1)


def run_chain(records, truth, folder, seed, adapt, iterations, thin=1):
    """For one simulated herd. The chain starts at the true herds and rates."""
    surveyed = records.dropna(subset="count")
    count, seen = surveyed["count"].to_numpy(float), surveyed[["young", "females", "males"]].to_numpy(float) + 0.5
    level = np.median(count)
    data = {
        "years": len(records),
        "surveys": len(count),
        "at": surveyed["year"].to_numpy() - records["year"].min() + 1,
        "H": records[["harvest_young", "harvest_females", "harvest_males"]].to_numpy(float),
        "count": count,
        "log_count": np.log(count),
        "seen": seen,
        "young_ratio": np.log(seen[:, 0] / seen[:, 1]),
        "male_ratio": np.log(seen[:, 2] / seen[:, 1]),
        "log_k": np.log(2 * level).round(2),
        "first_females": np.log(0.48 * level),
        "log_sd": [-1.9, -2.8, -2.5],
    }
    herds = truth["abundance"].to_numpy().reshape(-1, 3)
    before = np.log(herds + truth["harvest"].to_numpy().reshape(-1, 3))
    before[0] = np.nan
    start = {"first": np.log(herds[0]), "x": before, "K": 11_500, "R": 1.19, "Sy": 0.95, "Sf": 0.9, "Sm": 0.82}
    return jags.run_chain(MODEL, data, start | {"delta": 0.46}, folder, seed, adapt, iterations, thin)
