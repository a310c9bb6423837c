"""Inputs and noise that the spring-and-fall turkey models share."""

import math
from typing import Any

import numpy as np

from turkeyest.populations.model import CORE_OUTPUTS, Input, Shock

STEVENS = "Stevens 2016"
MCGHEE = "McGhee 2006"
OUTPUTS = (*CORE_OUTPUTS, "males", "hens")
KILLS = ("male_fall_harvest", "hen_fall_harvest")
SHOCKS = {
    "environment": Shock("process_sd"),
    "spring": Shock("spring_sd"),
    "hen_loss": Shock("hen_loss_sd"),
    "fall": Shock("fall_sd", "fall_autocorrelation"),
}


def common_inputs(noise_source: str | None) -> dict[str, Input]:
    """The noise defaults are those of Stevens' chapter 3, which not every model's paper has."""
    return {
        "carrying_capacity": Input(20_000, "birds of both sexes without hunting (K)", 100, 1e12, STEVENS),
        "males": Input(math.nan, "males in the first spring; half of K if not given", 0, 1e12, from_fit="abundance"),
        "hens": Input(math.nan, "hens in the first spring; half of K if not given", 0, 1e12),
        "male_survival": Input(0.74, "yearly survival of males without hunting", 0.01, 0.99, MCGHEE),
        "hen_survival": Input(0.64, "yearly survival of hens without hunting", 0.01, 0.99, MCGHEE),
        "spring": Input(0.30, "median share of males taken in spring", 0, 1, STEVENS, "harvest_rate"),
        "hen_loss": Input(0.05, "median share of hens killed in spring", 0, 1, MCGHEE),
        "fall": Input(0.0, "median share of males taken in fall", 0, 1),
        "process_sd": Input(0.15, "sd of yearly environmental noise, log scale", 0, 3, noise_source, "process_sd"),
        "spring_sd": Input(0.175, "sd of the realised spring rate, log scale", 0, 3, noise_source, "harvest_rate_sd"),
        "hen_loss_sd": Input(0.4, "sd of the realised hen loss, log scale", 0, 3, noise_source),
        "fall_sd": Input(0.175, "sd of the realised fall rate, log scale", 0, 3, noise_source),
        "fall_autocorrelation": Input(0.0, "AR(1) correlation of the fall noise", -0.99, 0.99, noise_source),
    }


def first_spring(p: Any) -> tuple[Any, Any]:
    """Males and hens."""
    half = p.carrying_capacity / 2
    return np.where(np.isnan(p.males), half, p.males), np.where(np.isnan(p.hens), half, p.hens)
