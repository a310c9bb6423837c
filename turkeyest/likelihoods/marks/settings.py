"""What can be set of bands and radios, in any model that has them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from turkeyest.core.distributions import Distribution, is_number, rate_or_prior
from turkeyest.core.errors import InputError, require_choice, require_whole
from turkeyest.core.estimates import ALL
from turkeyest.inference.diagnostics import FLAT_SHARE
from turkeyest.likelihoods.marks.year import Hunt, opener_of
from turkeyest.tables.marks.roles import SEASON, SEASONS

Share = float | Distribution | str | None
SHARES = ("reporting_rate", "band_loss", "marking_loss")
SURVIVAL = "~ sex * age + (1 | region) + (1 | year)"
BY_MONTH = " + (1 | sex:month)"  # hens die on the nest, and radios are seldom spread evenly over the year
HARVEST_RATE = "~ sex * age * season + (1 | region:season) + (1 | year:season)"
DEFAULT_PRIORS = {
    **dict.fromkeys(("typical_survival", "typical_harvest_rate", "reporting_rate"), FLAT_SHARE),
    **dict.fromkeys(("survival_sd", "harvest_rate_sd", "reporting_sd"), "half_normal(0.5)"),
    "reward_slope": "lognormal(-2.7, 0.7)",
}


def _loss(name: str, value: Any) -> float | Distribution:
    if not is_number(value):
        return Distribution.parse(value)
    if not 0 <= value < 1:
        raise InputError(f"{name} is a share from 0 to under 1, such as 0.1 for 10%, not {value:g}.")
    return float(value)


def season_named(text: Any) -> tuple[int, str | None]:
    """`2021` or `2021 spring`."""
    years, words = re.findall(r"\d+", str(text)), re.findall(r"[a-z]+", str(text).lower())
    if len(years) != 1 or len(words) > 1 or not set(words) <= set(SEASON.synonyms):
        raise InputError(f"Write last_season as a year, with or without its season, as 2021 spring; not {text!r}.")
    return int(years[0]), SEASON.synonyms[words[0]] if words else None


@dataclass(frozen=True)
class MarkSettings:
    """docs/bands.md explains each one."""

    survival: str | None = None
    harvest_rate: str | None = None
    reporting: str | None = None
    reporting_rate: Share = None
    band_loss: Share = None
    marking_loss: Share = None
    openers: Mapping[str, str] | str = field(default_factory=dict)
    closed: Sequence[Mapping[str, Any]] = ()
    release_month: int | None = None
    release_year: str | None = None
    last_season: int | str | None = None
    priors: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        def put(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        for name in ("survival", "harvest_rate", "reporting"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f'{name} is a formula, such as "~ age + (1 | year)", not {getattr(self, name)!r}.')
        if self.reporting_rate is not None:
            put("reporting_rate", rate_or_prior("reporting rate", self.reporting_rate))
        for name in (name for name in SHARES[1:] if getattr(self, name) is not None):
            put(name, _loss(name, getattr(self, name)))
        put("openers", dict(self.openers) if isinstance(self.openers, Mapping) else {ALL: self.openers})
        for season, date in dict(self.openers).items():  # type: ignore[arg-type]
            require_choice("season of an opener", season, (*SEASONS, ALL))
            opener_of(date)
        put("closed", [self.closed] if isinstance(self.closed, Mapping) else list(self.closed))
        for closure in self.closed:
            if not (isinstance(closure, Mapping) and closure):
                raise InputError('Give closed as a list of what is closed, such as [{"season": "fall", "year": 2020}].')
            for key in closure:
                require_choice("key of a closed season", key, Hunt._fields)
        if self.release_month is not None:
            require_whole("release_month", self.release_month, 1, 12)
        if self.release_year is not None:
            require_choice("release_year", self.release_year, ("first-season", "calendar"))
        if self.last_season is not None:
            season_named(self.last_season)
        put("priors", {name: Distribution.parse(prior) for name, prior in self.priors.items()})
        for name in (name for name in SHARES if name in self.priors and getattr(self, name) is not None):
            raise InputError(f"{name} is set both as an option and among the priors. Set it once.")
