"""Do the licences advised keep the hen kill under its limit as often as stated? python -m benchmarks.licence_limit

Each simulated state has six regions and 14 years, in which the fall's licences have varied. It is fitted, and the most
licences that keep the kill under 3% of the hens are found. They then meet the true luck of 40 seasons.
"""

import argparse
import warnings

import numpy as np

import turkeyest as te
from benchmarks.true_turkeys import FITTED_YEARS, State

RATE, CHANCES, DAYS_A_LICENCE = 0.03, (0.7, 0.9), 4


def kept(seed: int) -> list[float]:
    state = State(te.integrated.Survey(years=FITTED_YEARS + 40, effort_sd=0.25, decline=None), seed)
    records = state.records()
    records["licences"] = (records["effort"] / DAYS_A_LICENCE).round().where(records["season"] == "fall")
    fit, found = te.integrated.fit(records, draws=500, chains=2, peels=0, cores=1, progress=False), []
    for chance in CHANCES:
        advice = te.advise(fit, limit=te.Limit(RATE, chance), hinges=False, draws=1000, cores=1, progress=False)
        licences = advice.regions().set_index("region").loc[state.names, "licences"].to_numpy()
        found.append(float((state.hen_rates(licences * DAYS_A_LICENCE) <= RATE).mean()))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=40)
    warnings.simplefilter("ignore", te.FitWarning)
    shares = []
    for seed in range(parser.parse_args().states):
        shares.append(kept(seed))
        print(f"State {seed + 1}: {np.round(shares[-1], 2)}", flush=True)
    for chance, own in zip(CHANCES, np.transpose(shares), strict=True):
        error = own.std(ddof=1) / np.sqrt(own.size)
        print(f"Stated {chance:.0%}: kept in {own.mean():.1%} +- {error:.1%} of the seasons.")
