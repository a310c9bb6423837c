"""Stevens' (2016, ch. 2) ten models of density-dependent recruitment: Beverton-Holt and threshold.

They are one stage-structured model with different inputs. In the ageless two, juveniles are just like adults.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from turkeyest.populations.equations import TINY, equation, maximum, minimum, where
from turkeyest.populations.model import Hunt, Input, Model, one_animal, take
from turkeyest.populations.turkey import KILLS, OUTPUTS, SHOCKS, STEVENS, common_inputs, first_spring


@equation
def fall_take(young: Any, adults: Any, young_risk: Any, adult_risk: Any, seen: Hunt, p: Any, rule: Any) -> Any:
    """One sex's harvest of young and of adults, shared out by their vulnerabilities."""
    rate = maximum(seen.rate, 1e-100)  # so that a quota can be shared out when no rate is set
    young_due, adults_due = young * minimum(rate * young_risk, 1.0), adults * minimum(rate * adult_risk, 1.0)
    sex_rate = where(seen.rate > 0.0, (young_due + adults_due) / (young + adults + TINY), 0.0)
    taken = take(rule, Hunt(young + adults, sex_rate, seen.luck, seen.spring_harvest, seen.abundance, seen.year), p)
    young_taken = minimum(maximum(taken * young_due / (young_due + adults_due + TINY), taken - adults), young)
    return young_taken, minimum(maximum(taken - young_taken, 0.0), adults)


@equation
def step(state: Any, p: Any, shock: Any, rule: Any) -> Any:
    jakes, toms, young_hens, old_hens = state
    spring, spared = p.spring * shock.spring, 1.0 - minimum(p.hen_loss * shock.hen_loss, 1.0)
    toms_taken = toms * minimum(spring, 1.0)
    jakes_taken = jakes * minimum(spring * p.juvenile_spring_vulnerability, 1.0)

    nests = spared * (p.juvenile_nesting * young_hens + p.adult_nesting * old_hens)
    poults = 0.5 * p.recruits * minimum(nests, p.most_nests) / (1.0 + p.crowding * nests) * shock.environment
    males, hens = (jakes - jakes_taken) + (toms - toms_taken), spared * (young_hens + old_hens)

    before = jakes + toms + young_hens + old_hens
    seen = Hunt(0.0, p.fall * shock.fall, shock.fall, jakes_taken + toms_taken, before, shock.year)
    sons_taken, males_taken = fall_take(poults, males, p.juvenile_male_vulnerability, 1.0, seen, p, rule)
    daughters_taken, hens_taken = fall_take(
        poults, hens, p.juvenile_hen_vulnerability, p.hen_vulnerability, seen, p, rule
    )

    male_kill, hen_kill = sons_taken + males_taken, daughters_taken + hens_taken
    males_left, hens_left = poults + males - male_kill, poults + hens - hen_kill

    jakes, toms = (
        (poults - sons_taken) * p.male_survival * p.juvenile_survival,
        (males - males_taken) * p.male_survival,
    )
    young_hens = (poults - daughters_taken) * p.hen_survival * p.juvenile_survival
    old_hens = (hens - hens_taken) * p.hen_survival
    one = one_animal(p)
    has_males, has_hens = where(jakes + toms < one, 0.0, 1.0), where(young_hens + old_hens < one, 0.0, 1.0)
    males, hens = has_males * (jakes + toms), has_hens * (young_hens + old_hens)
    spring_harvest, fall_harvest = seen.spring_harvest, male_kill + hen_kill
    return (
        (has_males * jakes, has_males * toms, has_hens * young_hens, has_hens * old_hens),
        (
            spring_harvest,
            fall_harvest,
            males + hens,
            males,
            hens,
            toms_taken,
            male_kill,
            hen_kill,
            males_left,
            hens_left,
        ),
    )


def _unhunted(p: Any) -> tuple[Any, Any, Any, Any]:
    """The four classes at the equilibrium without hunting, for each recruit."""
    jakes, young_hens = (0.5 * survival * p.juvenile_survival for survival in (p.male_survival, p.hen_survival))
    staying = (1 - p.capacity_hen_loss) * p.hen_survival
    return (
        jakes,
        jakes * p.male_survival / (1 - p.male_survival),
        young_hens,
        young_hens * staying / (1 - staying),
    )


def _beverton_holt(p: Any) -> dict[str, Any]:
    """The `b` at which the population settles at its carrying capacity, or 0 if it cannot replace itself."""
    classes = _unhunted(p)
    recruits = p.carrying_capacity / sum(classes)
    nests = recruits * (1 - p.capacity_hen_loss) * (p.juvenile_nesting * classes[2] + p.adult_nesting * classes[3])
    return {"crowding": np.maximum(p.recruits / recruits - 1 / nests, 0.0), "most_nests": np.inf}


def _threshold(p: Any) -> dict[str, Any]:
    return {"crowding": 0.0, "most_nests": p.carrying_capacity / sum(_unhunted(p)) / p.recruits}


def _start(p: Any) -> tuple[Any, ...]:
    """A sex whose ages are not given has those that it would have without hunting."""
    (males, hens), (jakes, toms, young, old) = first_spring(p), _unhunted(p)
    jake_share = np.where(np.isnan(p.juvenile_male_share), jakes / (jakes + toms), p.juvenile_male_share)
    young_share = np.where(np.isnan(p.juvenile_hen_share), young / (young + old), p.juvenile_hen_share)
    return males * jake_share, males * (1 - jake_share), hens * young_share, hens * (1 - young_share)


def _model(name: str) -> Model:
    staged, nesting, vulnerable = name[2:3].isdigit(), "2" in name, name.endswith("-v")

    def vulnerability(value: float, meaning: str) -> Input:
        return Input(value if vulnerable else 1, f"{meaning} over adult males'", 0, 100, STEVENS)

    inputs = common_inputs(None) | {
        "juvenile_male_share": Input(
            math.nan, "juveniles among the first spring's males", 0, 1, None, "juvenile_share"
        ),
        "juvenile_hen_share": Input(math.nan, "juveniles among the first spring's hens", 0, 1),
        "recruits": Input(3, "fall recruits of both sexes per nest at low density (a)", 0.01, 40, STEVENS),
        "juvenile_survival": Input(0.9 if staged else 1, "juveniles' survival over adults'", 0.01, 1, STEVENS),
        "juvenile_nesting": Input(0.66 if nesting else 1, "share of juvenile hens that nest", 0, 1, STEVENS),
        "adult_nesting": Input(0.88 if nesting else 1, "share of adult hens that nest", 0.01, 1, STEVENS),
        "capacity_hen_loss": Input(0.05 if staged else 0, "hen loss at which K is reached", 0, 0.99, STEVENS),
        "juvenile_spring_vulnerability": vulnerability(0.5, "juvenile males' spring rate"),
        "juvenile_male_vulnerability": vulnerability(2.33, "juvenile males' fall rate"),
        "juvenile_hen_vulnerability": vulnerability(2.0, "juvenile hens' fall rate"),
        "hen_vulnerability": vulnerability(1.33, "adult hens' fall rate"),
    }
    # Here the noise acts on recruitment alone, which is not what a fitted theta-Ricker's process noise measures.
    inputs["process_sd"] = replace(inputs["process_sd"], meaning="sd of yearly recruitment, log scale", from_fit=None)
    if vulnerable:
        inputs["spring"] = replace(
            inputs["spring"], meaning="median spring rate of adult males", from_fit="adult_harvest_rate"
        )
        inputs["juvenile_spring_vulnerability"] = replace(
            inputs["juvenile_spring_vulnerability"], from_fit="juvenile_vulnerability"
        )
    form = "Beverton-Holt" if name.startswith("bh") else "threshold"
    return Model(
        name,
        step,
        _start,
        inputs,
        SHOCKS,
        (*OUTPUTS, "adult_spring_harvest", *KILLS, "males_after_fall", "hens_after_fall"),
        _beverton_holt if name.startswith("bh") else _threshold,
        groups={"males": (0, 1), "hens": (2, 3)},
        description=f"the {form} recruitment model {name.upper()} of Stevens (2016, ch. 2)",
        kills={"males": ("male_fall_harvest", "males_after_fall"), "hens": ("hen_fall_harvest", "hens_after_fall")},
        breeders=("hens",),
        has_long_run=True,
    )


MODELS = tuple(_model(form + kind) for form in ("bh", "tr") for kind in ("", "1", "1-v", "2", "2-v"))
