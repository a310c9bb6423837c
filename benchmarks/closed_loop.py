"""Does following the advice keep its stated risk? python -m benchmarks.closed_loop [--route integrated|settled]

Each simulated state has eight regions, of which one is falling. After 14 years its records are fitted, and each
region's fall harvest is set as advised. Every third year the last 14 years are fitted again, and the harvest is reset.
The risk is that the true birds fall below 60% of their number at the first advice within 15 years.

The integrated route fits the harvest, bands, radios and broods. The settled route fits the daily spring harvest, with
the toms' typical rate as an anchor, and takes the hens and the carrying capacity to have settled under the past hunts.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import turkeyest as te
from benchmarks.true_turkeys import FITTED_YEARS, State

YEARS, EVERY, RISK = 15, 3, te.Risk(0.6, "start", 0.2)
SURVEY = te.integrated.Survey(regions=8, years=FITTED_YEARS + YEARS + 1, decline=0.7)
FALL = {"fall": [round(0.01 * step, 2) for step in range(11)]}
QUICK = {"draws": 400, "chains": 2, "cores": 1, "progress": False}


def advised(state: State, route: str, last: float) -> pd.DataFrame:
    if route == "integrated":
        fit, population = te.integrated.fit(state.records(), peels=0, **QUICK), {}
    else:
        anchor = te.removal.Anchor(rate=SURVEY.spring_rate[0], se=0.03, age="adult")
        fit, population = te.removal.fit(state.daily(), anchors=[anchor], error="none", **QUICK), {"past_fall": last}
    asked = {"risk": RISK, "utility": "harvest", "years": YEARS, "draws": 1000, "hinges": False}
    found = te.advise(fit, FALL, population=population, cores=1, progress=False, **asked)
    return found.regions().set_index("region").loc[state.names]


def fell(state: State) -> pd.Series:
    state.run(SURVEY.years - state.now)
    birds = state.birds().iloc[:, FITTED_YEARS:]
    return birds.min(axis=1) < RISK.below * birds.iloc[:, 0]


def followed(seed: int, route: str) -> pd.DataFrame:
    """A row for each region. `unchanged` is the same state, had the first advice been kept up."""
    state, unchanged, each = State(SURVEY, seed), State(SURVEY, seed), []
    for _ in range(0, YEARS, EVERY):
        each.append(advised(state, route, float(each[-1]["fall"].mean()) if each else SURVEY.fall_rate[1]))
        state.set_fall(each[-1]["fall"].tolist())
        state.run(EVERY)
    unchanged.set_fall(each[0]["fall"].tolist())
    found = {"stated": each[0]["risk"], "followed": fell(state), "unchanged": fell(unchanged)}
    return pd.DataFrame(found).astype(float).assign(fall=np.mean([own["fall"] for own in each], axis=0), state=seed)


def in_words(rows: pd.DataFrame) -> str:
    """The errors are between the states, whose regions share their years."""
    said = [
        f"{len(rows)} regions",
        f"fall harvest {rows['fall'].mean():.1%}",
        f"stated risk {rows['stated'].mean():.1%}",
    ]
    for name in ("followed", "unchanged"):
        gaps = (rows[name] - rows["stated"] - (rows[name] - rows["stated"]).mean()).groupby(rows["state"]).sum()
        error = np.sqrt((gaps**2).sum() * len(gaps) / max(len(gaps) - 1, 1)) / len(rows)
        said.append(f"{name} {rows[name].mean():.1%} +- {error:.1%}")
    return ", ".join(said)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=20)
    parser.add_argument("--route", choices=["integrated", "settled"], action="append")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", te.FitWarning)
    for route in arguments.route or ["integrated", "settled"]:
        states = []
        for seed in range(arguments.states):
            states.append(followed(seed, route))
            print(f"{route}, to state {seed + 1}: {in_words(rows := pd.concat(states))}", flush=True)
        print(f"{route}, where the limit was said to hold: {in_words(rows[rows['stated'] <= RISK.chance])}")
