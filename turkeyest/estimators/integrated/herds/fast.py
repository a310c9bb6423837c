"""A herd's model as it is compiled: that of `model`, up to a constant."""

import pymc as pm
import pytensor.tensor as pt

from turkeyest.estimators.integrated.herds import equations, joint
from turkeyest.inference.ops import fused_density
from turkeyest.inference.symbols import Symbols
from turkeyest.native.packed import PARTS

_of_all = fused_density(joint.log_density, 9)


def fast_model(given: Symbols) -> None:
    noises = pt.stack([given.parameter(name).sum() for name in ("aged_sd", *equations.SURVEY_SDS)])
    vectors = [given.parameter(name) for name in ("log_herd", "innovation_effect", "first_tilt", "index_scale")]
    unknowns = *equations.coefficients(given), *vectors, pt.concatenate([equations.shared(given), noises])
    pm.Potential("joint", _of_all(*unknowns, *(given[name] for name in PARTS)))
