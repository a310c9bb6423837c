"""What can be set in a removal model, and the two presets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from turkeyest.core.distributions import Distribution, is_number, rate_or_prior
from turkeyest.core.errors import InputError, require_choice

PAPER = "stevens-2020"
ERRORS = ("none", "harvest", "both")
CATCHABILITY_WITHOUT_AREA, AREA_TERM = "~ age + (1 | region) + (1 | year)", "log(area)"


@dataclass(frozen=True)
class Anchor:
    """A harvest `rate` or an `abundance` known from outside, such as band recoveries or a survey, with its `se`.

    A rate is the whole harvest over the whole abundance of the seasons that match `age`, `region` and `year`,
    which may list several. An abundance is the number of animals present when the matching seasons of one year open.
    """

    rate: float | None = None
    se: float = math.nan
    age: str | None = None
    region: str | None = None
    year: int | Sequence[int] | None = None
    abundance: float | None = None

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.abundance is None):
            raise InputError("An anchor is either a harvest rate or an abundance. Give one of the two, with its se.")
        if self.se is math.nan:
            raise InputError("An anchor needs its standard error. Give it as se.")
        if isinstance(self.year, list | tuple | range):
            if self.abundance is not None or not self.year:
                raise InputError("An anchor's year is one year or, for a rate, a list of them.")
            object.__setattr__(self, "year", tuple(self.year))
        if self.abundance is not None:
            for name, value in (("abundance", self.abundance), ("se", self.se)):
                if not (is_number(value) and 0 < value < 1e12):
                    raise InputError(f"An anchor's {name} must be a number of animals above 0, not {value!r}.")
            if self.se < 1 and self.abundance > 20:
                raise InputError(
                    f"The se of an abundance is in animals, and {self.se:g} looks like a share of it. If so, give "
                    f"{self.se * self.abundance:g}; for a complete count, give 1."
                )
            return
        if not (self.rate is not None and is_number(self.rate) and 0 < self.rate < 1):
            raise InputError(f"An anchor's rate must be between 0 and 1, such as 0.35 for 35%, not {self.rate!r}.")
        if not (is_number(self.se) and 0 < self.se < 0.5):
            raise InputError(f"An anchor's se must be above 0 and below 0.5, not {self.se!r}.")

    @property
    def applies_to(self) -> dict[str, str]:
        stated = {key: value for key in ("region", "year", "age") if (value := getattr(self, key)) is not None}
        return {key: " ".join(map(str, own)) if isinstance(own, tuple) else str(own) for key, own in stated.items()}

    def __str__(self) -> str:
        where = ", ".join(f"{key} {value}" for key, value in self.applies_to.items()) or "all seasons"
        size = f"{self.rate:g}" if self.abundance is None else f"{self.abundance:,.0f} animals"
        return f"{size} (SE {self.se:,g}) for {where}"


@dataclass(frozen=True)
class Settings:
    """The model to fit. `None` takes the preset's value; docs/removal.md explains each one."""

    preset: str = "default"
    density: str | None = None
    catchability: str | None = None
    error: str | None = None
    abundance: str = "hierarchical"
    day_noise: bool | None = None
    reporting_rate: float | Distribution | str | None = None
    anchors: Sequence[Anchor] = ()
    priors: Mapping[str, Any] = field(default_factory=dict)
    heterogeneity: bool = False
    anchors_from: Any = None  # a fit to bands, or its folder. The design turns it into `anchors`
    anchors_of: str | None = None

    def __post_init__(self) -> None:
        require_choice("preset", self.preset, ("default", PAPER))
        if self.error is not None:
            require_choice("error", self.error, ERRORS)
        require_choice("abundance", self.abundance, ("hierarchical", "unstructured"))
        if self.abundance == "unstructured" and self.density is not None:
            raise InputError("Unstructured abundance has no density formula. Leave out one of the two.")
        if not isinstance(self.heterogeneity, bool):
            raise InputError(
                f"heterogeneity is true or false, not {self.heterogeneity!r}. Its size is estimated; "
                'to say what you know of it, set a prior such as "heterogeneity=lognormal(-0.7, 0.2)".'
            )
        if self.reporting_rate is not None:
            object.__setattr__(self, "reporting_rate", rate_or_prior("reporting rate", self.reporting_rate))
        anchors = [self.anchors] if isinstance(self.anchors, Anchor) else self.anchors
        if not all(isinstance(anchor, Anchor) for anchor in anchors):
            raise InputError("Give anchors as a list of removal.Anchor(rate, se) or Anchor(abundance=..., se=...).")
        object.__setattr__(self, "anchors", tuple(anchors))
        if self.anchors_of is not None and self.anchors_from is None:
            raise InputError("anchors_of chooses among the rates of a fit to bands. Name that fit with anchors_from.")
        object.__setattr__(self, "priors", {name: Distribution.parse(p) for name, p in self.priors.items()})

    @property
    def as_in_paper(self) -> bool:
        """The paper's logit link, raw covariates and priors, none of which are free of units."""
        return self.preset == PAPER

    def completed(self, has_effort: bool, areas_differ: bool = False) -> "Settings":
        """With the preset's values in place of `None`."""
        preset = dict(_PRESETS[self.preset])
        if self.abundance == "unstructured":
            del preset["density"]
        if has_effort and areas_differ and not self.as_in_paper:
            # An hour of effort takes a larger share of a small site.
            preset["catchability"] += f" + {AREA_TERM}"
        if self.anchors and not has_effort and not self.as_in_paper:
            # The anchor fixes the scale, so the fall in daily harvest need not be put down to depletion.
            preset["catchability"] += " + day + (1 | day)"
        return replace(self, **{name: value for name, value in preset.items() if getattr(self, name) is None})


_PRESETS: dict[str, dict[str, Any]] = {
    "default": {
        "density": "~ age * year + (1 | region) + (1 | year) + (1 | region:year) + (1 | age:year) + (1 | age:region)",
        "catchability": CATCHABILITY_WITHOUT_AREA,
        "error": "harvest",
        "day_noise": True,
    },
    PAPER: {
        "density": "~ age * year + region + (1 | year)",
        "catchability": "~ age + day + region + (1 | year)",
        "error": "both",
        "day_noise": False,
    },
}

# Catchability goes as a power of area: -1 if effort is a site's total, and 0 if it is per unit of area. The prior of
# that power, as a mean and a standard deviation, favours neither.
AREA_POWER = (-0.5, 0.75)
# The default prior of density_intercept, and of unstructured abundance, follows the size of the harvest.
DEFAULT_PRIORS = {
    "density_coefficient": "normal(0, 2.5)",
    "density_sd": "half_normal(0.5)",
    "density_sd[region]": "half_normal(2)",
    "catchability_intercept": "normal(-1, 1.25)",
    "catchability_coefficient": "normal(0, 1)",
    "catchability_sd": "half_normal(0.3)",
    "catchability_sd[region]": "half_normal(0.75)",
    "catchability_sd[day]": "half_normal(2)",
    "day_noise": "half_normal(0.5)",
    "heterogeneity": "half_normal(1)",
}
PAPER_PRIORS = {
    "density_intercept": "normal(0, 1)",
    "density_coefficient": "normal(0, 1)",
    "density_sd": "uniform_variance(1)",
    "catchability_intercept": "cauchy(0, 10)",
    "catchability_coefficient": "cauchy(0, 2.5)",
    "catchability_sd": "uniform_variance(0.4)",
    "day_noise": "half_normal(0.5)",
    "heterogeneity": "half_normal(1)",
}
