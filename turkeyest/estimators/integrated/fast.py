"""The integrated model as it is compiled: that of `model`, up to a constant."""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.integrated import equations, joint
from turkeyest.inference.ops import fused_density, vector_exp
from turkeyest.inference.symbols import Symbols
from turkeyest.likelihoods.marks import hazards
from turkeyest.native.packed import PARTS

_of_all = fused_density(joint.log_density, 8)


def fast_model(given: Symbols) -> None:
    rates, unknown = hazards.rates(given, vector_exp), given.parameter
    noises = [unknown(name).sum() for name in ("day_noise", "brood_sd", "aged_sd", "count_sd")]
    others = pt.stack([rates.reward_slope, rates.band_loss, rates.marking_loss, equations.registered(given), *noises])
    vectors = [unknown(name) for name in ("first_ratio", "log_recruits", "index_scale")]
    unknowns = equations.coefficients(given), *vectors, pt.concatenate([equations.shared(given), others])
    pm.Potential("joint", _of_all(rates.hunting, rates.natural, rates.missed, *unknowns, *(given[n] for n in PARTS)))
