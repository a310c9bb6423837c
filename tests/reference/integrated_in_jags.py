"""The integrated model with its default formulas and priors in JAGS, with whole birds.

Poults are Poisson-lognormal, and each bird's sex, its fate in each hunt and its survival are binomial. turkeyest's
negative binomial harvest is a Poisson count, for the luck of the hunt, around a gamma error of the record. Here that
luck is in the binomial kill, so the record keeps the gamma error alone.

It takes a simulated table with effort, broods, bands from the second year on and radios, in which no hen is shot in
spring and no harvest is zero. Sexes are (female, male), ages (juvenile, adult) and seasons (spring, fall).
"""

import numpy as np
import pandas as pd

from tests.reference import jags


def whole(name, at, rate, size=None):
    """JAGS's `name[at] ~ dbin(rate, size)`, or `~ dpois(rate)`, in a form that mixes. It needs zeros in `name_zero`.

    A count that is updated alone is held in place by the counts before and after it. So the unknown is its distance
    from its mean in standard deviations, which lets it move with them. A zero from a Poisson then gives the rounded
    count its exact probability, shared over the width of the distances that round to it.
    """
    mean = f"({rate}) * ({size})" if size else rate
    variance = f"{mean} * (1 - ({rate}))" if size else rate
    count, sd, distance = (f"{name}_{part}[{at}]" for part in ("count", "sd", "distance"))
    chance = f"logdensity.bin({count}, {rate}, {size})" if size else f"logdensity.pois({count}, {rate})"
    return f"""
        {distance} ~ dunif(-7, 7)
        {sd} <- sqrt(max({variance}, 1))
        {count} <- round({mean} + {sd} * {distance})
        {name}_zero[{at}] ~ dpois(10 - {chance} - log({sd}))
        {name}[{at}] <- max({count}, 0)
    """


_RATES = """
  # One region alone has no effects of region, and `several` is then 0.
  typical_survival[1, 1] ~ dbeta(14, 10)
  typical_survival[1, 2] ~ dbeta(20, 11)
  typical_survival[2, 1] ~ dbeta(16, 4.5)
  typical_survival[2, 2] ~ dbeta(16, 9)
  typical_spring[1] ~ dbeta(5, 22)
  typical_spring[2] ~ dbeta(14, 26)
  for (s in 1:2) { for (a in 1:2) { typical_fall[s, a] ~ dbeta(2, 70) } }
  hunt_sd[1, 1] ~ dlnorm(-1.4, 1 / 0.7^2)
  for (i in 1:3) { hunt_sd[i, 2] ~ dlnorm(-1.4, 1 / 0.9^2) }
  for (i in 1:2) {
    hunt_sd[i + 1, 1] ~ dlnorm(-2.1, 1 / 0.7^2)
    death_sd[i] ~ dlnorm(-2.1, 1 / ifelse(i == 1, 0.7, 0.45)^2)
    birth_sd[i] ~ dlnorm(-2.1, 1 / 0.7^2)
  }
  intercept ~ dnorm(-0.15, 1 / 0.35^2)
  innovation_sd ~ dlnorm(-1.8, 1 / 0.7^2)
  persistence ~ dbeta(2, 3)
  crowding ~ dbeta(2, 4)
  young_survival ~ dbeta(5, 8)
  brood_sd ~ dlnorm(-2, 1 / 0.8^2)
  for (t in 1:years) {
    death_year[t] ~ dnorm(0, 1 / death_sd[2]^2)
    birth_year[t] ~ dnorm(0, 1 / birth_sd[2]^2)
    for (k in 1:2) { hunt_year[t, k] ~ dnorm(0, 1 / hunt_sd[2, k]^2) }
  }
  for (r in 1:regions) {
    death_region[r] ~ dnorm(0, 1 / death_sd[1]^2)
    birth_region[r] ~ dnorm(0, 1 / birth_sd[1]^2)
    for (k in 1:2) { hunt_region[r, k] ~ dnorm(0, 1 / hunt_sd[1, k]^2) }
    for (t in 1:years) {
      for (k in 1:2) {
        hunt[r, t, k] ~ dnorm(several * (hunt_region[r, k] + hunt_year[t, k]), 1 / hunt_sd[3, k]^2)
        pressure[r, t, k] <- effort[r, t, k] * exp(hunt[r, t, k])
      }
      for (a in 1:2) {
        spring[r, t, 1, a] <- 0
        spring[r, t, 2, a] <- 1 - (1 - typical_spring[a])^pressure[r, t, 1]
        for (s in 1:2) {
          fall[r, t, s, a] <- 1 - (1 - typical_fall[s, a])^pressure[r, t, 2]
          natural[r, t, s, a] <- typical_survival[s, a]^exp(several * death_region[r] + death_year[t])
          shot_in_fall[r, t, s, a] <- (1 - spring[r, t, s, a]) * sqrt(natural[r, t, s, a]) * fall[r, t, s, a]
          survival[r, t, s, a] <- (1 - spring[r, t, s, a]) * natural[r, t, s, a] * (1 - fall[r, t, s, a])
        }
      }
    }
  }
"""
_BIRDS = f"""
  # N is at the opener on 1 May. Broods are seen on 1 August, and the fall hunt is on 1 November.
  for (r in 1:regions) {{
    first[r] ~ dnorm(first_guess[r], 1 / 2^2)
    for (s in 1:2) {{
      first_ratio[r, s] ~ dnorm(0, 1 / 0.4^2)
      steady[r, s] <- exp(first[r]) / 2 * survival[r, 1, s, 1] / (1 - survival[r, 1, s, 2])
      {whole("first_adults", "r, s", "steady[r, s] * exp(first_ratio[r, s])")}
      N[r, 1, s, 1] ~ dpois(exp(first[r]) / 2)
      N[r, 1, s, 2] <- first_adults[r, s]
    }}
    for (t in 1:years) {{
      for (a in 1:2) {{
        # The hens that are left on 1 August, and the males that are left after the spring hunt.
        {whole("august", "r, t, a", "natural[r, t, 1, a]^0.25", "N[r, t, 1, a]")}
        spring_kill[r, t, a] ~ dbin(spring[r, t, 2, a], N[r, t, 2, a])
        left[r, t, 1, a] <- august[r, t, a]
        left[r, t, 2, a] <- N[r, t, 2, a] - spring_kill[r, t, a]
        for (s in 1:2) {{
          # Some of them live until the fall and are shot. Of the others, some see the next spring.
          taken[r, t, s, a] <- natural[r, t, s, a]^to_fall[s] * fall[r, t, s, a]
          lives[r, t, s, a] <- natural[r, t, s, a]^(to_fall[s] + 0.5) * (1 - fall[r, t, s, a]) / (1 - taken[r, t, s, a])
          fall_kill[r, t, s, a] ~ dbin(taken[r, t, s, a], left[r, t, s, a])
          others[r, t, s, a] <- max(left[r, t, s, a] - fall_kill[r, t, s, a], 0)
          {whole("alive", "r, t, s, a", "lives[r, t, s, a]", "others[r, t, s, a]")}
        }}
      }}
      hens[r, t] <- sum(N[r, t, 1, ])
      mothers[r, t] <- sum(august[r, t, ])
      level[r, t] <- log(mothers[r, t]) + intercept + several * birth_region[r] + birth_year[t]
                     - log(1 - crowding + crowding * hens[r, t] / hens[r, 1])
      # Poisson poults that are split binomially, by sex and then by fate, are a Poisson count of each kind.
      for (s in 1:2) {{
        young_shot[r, t, s] <- exp(log_recruits[r, t]) / 2 / young_survival^(2 / 3) * fall[r, t, s, 1]
        young_living[r, t, s] <- exp(log_recruits[r, t]) / 2 * (1 - fall[r, t, s, 1])
        young_kill[r, t, s] ~ dpois(young_shot[r, t, s])
        N[r, t + 1, s, 1] ~ dpois(young_living[r, t, s])
        N[r, t + 1, s, 2] <- sum(alive[r, t, s, ])
      }}
      young_dying[r, t] <- exp(log_recruits[r, t]) / young_survival - sum(young_shot[r, t, ] + young_living[r, t, ])
      {whole("young_lost", "r, t", "young_dying[r, t]")}
      poults[r, t] <- young_lost[r, t] + sum(young_kill[r, t, ]) + sum(N[r, t + 1, , 1])
    }}
    log_recruits[r, 1] ~ dnorm(level[r, 1], (1 - persistence^2) / innovation_sd^2)
    for (t in 2:years) {{
      deviation[r, t - 1] <- log_recruits[r, t - 1] - level[r, t - 1]
      log_recruits[r, t] ~ dnorm(level[r, t] + persistence * deviation[r, t - 1], 1 / innovation_sd^2)
    }}
  }}
"""
_RECORDS = """
  for (r in 1:regions) {
    for (t in 1:years) {
      for (i in 1:2) {
        spring_harvest[r, t, i] ~ dgamma(1 / 0.05^2, 1 / 0.05^2 / max(spring_kill[r, t, i], 1e-6))
        whole_fall_kill[r, t, i] <- sum(fall_kill[r, t, i, ]) + young_kill[r, t, i]
        fall_harvest[r, t, i] ~ dgamma(1 / 0.05^2, 1 / 0.05^2 / max(whole_fall_kill[r, t, i], 1e-6))
      }
      brood[r, t] ~ dnorm(log(poults[r, t] / mothers[r, t]), 1 / (brood_variance[r, t] + brood_sd^2))
    }
  }

  # Columns 1 to 4 of `band` and `radio` are region, year, sex and age. Bands go on in the middle of February.
  for (j in 1:releases) {
    banded[j, 1] <- natural[band[j, 1], band[j, 2] - 1, band[j, 3], band[j, 4]]^(2.5 / 12)
    for (i in 1:span[j]) {
      back[j, 2 * i - 1] <- banded[j, i] * spring[band[j, 1], band[j, 2] + i - 1, band[j, 3], age_in[j, i]]
      back[j, 2 * i] <- banded[j, i] * shot_in_fall[band[j, 1], band[j, 2] + i - 1, band[j, 3], age_in[j, i]]
      banded[j, i + 1] <- banded[j, i] * survival[band[j, 1], band[j, 2] + i - 1, band[j, 3], age_in[j, i]]
    }
    back[j, 2 * span[j] + 1] <- 1 - sum(back[j, 1:(2 * span[j])])
    recovered[j, 1:(2 * span[j] + 1)] ~ dmulti(back[j, 1:(2 * span[j] + 1)], released[j])
  }
  for (j in 1:radios) {
    fate[j, 1] <- spring[radio[j, 1], radio[j, 2], radio[j, 3], radio[j, 4]]
                  + shot_in_fall[radio[j, 1], radio[j, 2], radio[j, 3], radio[j, 4]]
    fate[j, 2] <- 1 - fate[j, 1] - fate[j, 3]
    fate[j, 3] <- survival[radio[j, 1], radio[j, 2], radio[j, 3], radio[j, 4]]
    fates[j, ] ~ dmulti(fate[j, ], at_risk[j])
  }
"""
_KEPT = """
  for (r in 1:regions) {
    kept[r] <- sum(N[r, years, 2, ])
    kept[regions + r] <- hens[r, years]
  }
  kept[2 * regions + 1] <- sum(N[, 1, 2, ])
  kept[2 * regions + 2] <- sum(hens[, 1])
  kept[2 * regions + 3] <- sum(N[, years, , ]) / sum(N[, years - 1, , ])
  kept[2 * regions + 4] <- (sum(N[, years, , ]) / sum(N[, 1, , ]))^(1 / (years - 1))
  for (a in 1:2) {
    kept[2 * regions + 4 + a] <- spring[1, years, 2, a]
    kept[2 * regions + 6 + a] <- fall[1, years, 1, a]
    for (s in 1:2) { kept[2 * regions + 6 + 2 * s + a] <- survival[1, years, s, a] }
  }
  kept[2 * regions + 13] <- young_survival
"""
MODEL = "model {" + _RATES + _BIRDS + _RECORDS + _KEPT + "}\n"
SEXES, AGES, SEASONS = ["female", "male"], ["juvenile", "adult"], ["spring", "fall"]
_CLASS = ["region", "year", "sex", "age"]


def names(regions):
    """Of what a chain keeps. The rates are those of the first region in the last year."""
    return [
        *(f"last {birds} in {region}" for birds in ("males", "hens") for region in regions),
        *("first males", "first hens", "last lambda", "mean lambda"),
        *(f"spring harvest rate of {birds}" for birds in ("jakes", "toms")),
        *(f"fall harvest rate of {birds}" for birds in ("young hens", "adult hens")),
        *(f"survival of {birds}" for birds in ("young hens", "adult hens", "jakes", "toms")),
        "survival of poults",
    ]


def ours(fit):
    """The same quantities from a fit, as (chain, draw, quantity)."""
    birds = fit.posterior["abundance"].sel(sex=SEXES).sum("age").transpose(..., "region", "year", "sex").values
    total, last = birds.sum(axis=(2, 4)), {"region": 0, "year": -1}
    shot = fit.harvest_rate(draws=True).sel(region=fit.posterior["region"], age=AGES).isel(last)
    survival = fit.survival(draws=True).sel(region=fit.posterior["region"], age=AGES).isel(last)
    columns = [
        *(birds[..., -1, 1], birds[..., -1, 0], birds[..., 0, ::-1].sum(axis=2)),
        total[..., -1] / total[..., -2],
        (total[..., -1] / total[..., 0]) ** (1 / (total.shape[-1] - 1)),
        *(shot.sel(season="spring", sex="male"), shot.sel(season="fall", sex="female")),
        *(survival.sel(sex=sex) for sex in SEXES),
        fit.posterior["young_survival"],
    ]
    return np.concatenate([np.atleast_3d(np.asarray(own, float)) for own in columns], axis=-1)


def _levels(records):
    regions, years = (records.query("record == 'harvest'")[key].unique().tolist() for key in ("region", "year"))
    return {"region": regions, "year": years, "sex": SEXES, "age": AGES, "season": SEASONS}


def _array(rows, column, levels, *keys):
    index = pd.MultiIndex.from_product([levels[key] for key in keys])
    return rows.groupby(list(keys))[column].first().reindex(index).to_numpy(float).reshape(index.levshape)


def _numbered(rows, levels):
    return np.column_stack([pd.Index(levels[key]).get_indexer(rows[key]) + 1 for key in _CLASS])


def _marks(records, levels):
    releases, recoveries, radios = (records[records["record"] == kind] for kind in ("release", "recovery", "telemetry"))
    band, released = _numbered(releases, levels), releases["released"].to_numpy(int)
    span = len(levels["year"]) + 1 - band[:, 1]
    recovered = np.zeros((len(band), 2 * span.max() + 1))
    for row in recoveries.merge(releases[_CLASS].assign(release=range(len(band)))).itertuples():
        recovered[row.release, 2 * (row.recovery_year - row.year) + SEASONS.index(row.season)] += row.recovered
    recovered[np.arange(len(band)), 2 * span] = released - recovered.sum(axis=1)
    at_risk, dead = radios["at_risk"].to_numpy(int), radios[["harvested", "died_other"]].to_numpy(int)
    return {
        "releases": len(band),
        "band": band,
        "span": span,
        "age_in": np.minimum(band[:, 3:] + np.arange(span.max()), 2),
        "released": released,
        "recovered": recovered,
        "radios": len(radios),
        "radio": _numbered(radios, levels),
        "at_risk": at_risk,
        "fates": np.column_stack([dead, at_risk - dead.sum(axis=1)]),
    }


def _data(records, levels):
    harvest, broods = (records[records["record"] == kind] for kind in ("harvest", "brood"))
    spring = _array(harvest.query("season == 'spring'"), "harvest", levels, "region", "year", "age")
    fall = _array(harvest.query("season == 'fall'"), "harvest", levels, "region", "year", "sex")
    log_effort = np.log(_array(harvest, "effort", levels, "region", "year", "season"))
    poults, hens = (_array(broods, column, levels, "region", "year") + 0.5 for column in ("poults", "hens"))
    # The prior of the first recruits is scaled by the harvest, smoothed over three years.
    smooth = pd.DataFrame((spring + fall).sum(axis=2).T).rolling(3, min_periods=1, center=True).mean().to_numpy() + 0.5
    return _marks(records, levels) | {
        "regions": len(spring),
        "several": len(spring) > 1,
        "years": len(smooth),
        "spring_harvest": spring,
        "fall_harvest": fall,
        "effort": np.exp(log_effort - log_effort.mean(axis=1, keepdims=True)),
        "brood": np.log(poults / hens),
        "brood_variance": 1 / poults + 1 / hens,
        "first_guess": np.log(4.5 * smooth[0]),
        "to_fall": [0.25, 0.5],
        "first_adults_zero": np.zeros((len(spring), 2)),
        "august_zero": np.zeros(spring.shape),
        "alive_zero": np.zeros((*spring.shape, 2)),
        "young_lost_zero": np.zeros(poults.shape),
    }


def _start(data, truth, survey, levels):
    """The true juveniles, first adults and typical rates, and the recorded kills. Survivors start at their means."""
    birds = _array(truth, "abundance", levels, *_CLASS)
    natural, fall = (np.reshape(rates[::-1], (2, 2)) for rates in (survey.natural_survival, survey.fall_rate))
    survival = natural * (1 - fall) * (1 - np.reshape(survey.spring_rate[::-1], (2, 2)))
    fall_kill = np.floor(data["fall_harvest"][..., None] / 2 * birds / birds.sum(axis=3, keepdims=True))
    counts = np.concatenate([birds, birds[:, -1:]], axis=1)
    counts[..., 1] = np.nan
    recruits = counts[..., 0].sum(axis=2)
    return {
        "N": counts,
        "spring_kill": data["spring_harvest"],
        "fall_kill": fall_kill,
        "young_kill": data["fall_harvest"] - fall_kill.sum(axis=3),
        "first": np.log(recruits[:, 0]),
        "first_ratio": np.log(birds[:, 0, :, 1] / (recruits[:, :1] / 2 * survival[:, 0] / (1 - survival[:, 1]))),
        "log_recruits": np.log(recruits[:, 1:]),
        "typical_survival": natural,
        "typical_spring": survey.spring_rate[1::-1],
        "typical_fall": fall,
        "young_survival": survey.young_survival,
    }


def run_chain(records, truth, survey, folder, seed, adapt, iterations, thin=1):
    """The (draw, quantity) values of `names`, and the seconds of the `iterations`. The chain starts at the truth."""
    levels = _levels(records)
    data = _data(records, levels)
    return jags.run_chain(MODEL, data, _start(data, truth, survey, levels), folder, seed, adapt, iterations, thin)
