"""The random terms of the harvest rate formula: which are there by default, and which effects share an sd."""

from dataclasses import replace

import numpy as np
import pandas as pd

from turkeyest.estimators.integrated import settings as usual
from turkeyest.estimators.integrated.settings import SEASONS, SEXES
from turkeyest.inference.rates import RatePredictor

_HENS = f"sex={SEXES[0]}"


def seasons_of_hens(harvest: pd.DataFrame) -> set[str]:
    """Those in which the records give the hens' kill apart."""
    return set(harvest["season"][(harvest["sex"] == SEXES[0]) & (harvest["harvest"] > 0)])


def usual_formula(seasons: set[str]) -> str:
    """Were the hens' rate tied to the males', a heavier kill of hens would be taken for more hens."""
    return usual.HARVEST_RATE + usual.OF_HENS * bool(seasons)


def _term_name(term: str, effect: str) -> str:
    season = next((name for name in SEASONS if f"season={name}" in effect.split(":")), "season")
    keys = term.split(":")
    return ":".join(season if key == "season" and len(keys) > 1 else key for key in keys)


def arranged(predictor: RatePredictor, seasons: set[str]) -> RatePredictor:
    """A term such as `year:season` gets an sd for each season. With one for both, a change of the fall's rules would
    free the spring's rate to drift, and abundance would follow the fall's kill.

    Beside that term, `year:sex:season` is the hens' departure from it, in the `seasons` whose kill can show one.
    """
    keys = [frozenset(term.split(":")) for term in predictor.terms]
    departs = ["sex" in own and own - {"sex"} in keys for own in keys]
    unseen, kept, names = {f"season={name}" for name in SEASONS if name not in seasons}, [], []
    for i, (term, effect) in enumerate(zip(predictor.term_of_effect, predictor.effects, strict=True)):
        levels = set(effect.split(":"))
        if not departs[term] or (_HENS in levels and not levels & unseen):
            kept.append(i)
            names.append(_term_name(predictor.terms[term], effect))
    term_of_effect, terms = pd.factorize(np.array(names, object))
    named = len(predictor.named)
    return replace(
        predictor,
        matrix=predictor.matrix[:, [*range(named), *(named + i for i in kept)]],
        effects=[predictor.effects[i] for i in kept],
        terms=list(terms),
        term_of_effect=term_of_effect,
    )
