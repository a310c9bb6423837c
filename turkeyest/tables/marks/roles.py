"""The columns of each kind of record, and the words that their keys may hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

from turkeyest.core.errors import InputError
from turkeyest.core.estimates import ALL
from turkeyest.tables.schema import HARVEST_NAMES, REGION, YEAR, Role

OF_HERDS = COMPOSITION, REPORTING, HUNTER_SURVEY = "composition", "reporting", "hunter_survey"
KINDS = ("release", "recovery", "telemetry", "harvest", "daily", "brood", "aged", "count", *OF_HERDS)
RELEASE, RECOVERY, TELEMETRY, HARVEST, DAILY, BROOD, AGED, COUNT = KINDS[:8]
SEASONS, SEXES = ("spring", "fall"), ("female", "male")
NAMED_AGES = ("young", "juvenile", "yearling", "adult")
PRE_SEASON, POST_SEASON = "pre-season", "post-season"
SURE_REWARD = "yes"  # a reward of no stated size, which is taken to be enough for every band to be reported


def _meaning(**words: str) -> dict[str, str]:
    return {word: label for label, text in words.items() for word in [label, *text.split()]}


SEX = Role(
    "sex",
    "label",
    ("gender",),
    synonyms=_meaning(male="m males drake drakes gobbler gobblers", female="f females hen hens", all="both"),
    pools=True,
)
AGE = Role(
    "age",
    "label",
    ("age_class", "ageclass", "age_group", "age_at_banding", "age_at_capture", "release_age", "releaseage"),
    synonyms=_meaning(
        adult="adults ad a tom toms gobbler gobblers ahy",
        juvenile="juveniles juv j jake jakes jenny poult poults hy immature",
        yearling="yearlings subadult",
        young="",
        all="",
    ),
    pools=True,
)
SEASON = Role(
    "season", "label", ("hunt", "recovery_season"), synonyms=_meaning(spring="", fall="autumn", all=""), pools=True
)
_YEAR = replace(YEAR, aliases=tuple(name for name in YEAR.aliases if name != "season"))


def _of_marking(*nouns: str) -> tuple[str, ...]:
    before, after = ("band", "banding", "release", "capture", "tag"), ("banded", "released", "captured", "tagged")
    return tuple(name for noun in nouns for name in (*(f"{w}_{noun}" for w in before), *(f"{noun}_{w}" for w in after)))


def _of_recovery(noun: str) -> tuple[str, ...]:
    before, after = ("harvest", "kill", "return", "encounter", "rec"), ("recovered", "harvested", "shot", "killed")
    return (*(f"{word}_{noun}" for word in before), *(f"{noun}_{word}" for word in after), f"{noun}_of_recovery")


COHORT = (
    REGION,
    replace(_YEAR, aliases=_of_marking("year", "yr"), last_resorts=(*_YEAR.aliases, "cohort")),
    SEX,
    AGE,
    Role("month", "label", _of_marking("month"), last_resorts=("banded_when", "timing")),
    Role(
        "reward", "label", ("reward_usd", "reward_amount", "reward_value", "reward_dollars", "reward_band", "dollars")
    ),
    Role("release_day", "label"),  # of the month, where a date was given. Its year is then a calendar year
)
RELEASED = Role("released", "count", ("releases", "n_released", "number_released", "n_banded", "number_banded"))
RELEASED = replace(RELEASED, last_resorts=("banded", "marked", "tagged"))
WITH_RADIO = Role("with_radio", "count", ("radioed",))
RECOVERY_YEAR = Role("recovery_year", "year", _of_recovery("year"))
DIRECT = ("direct_recoveries", "direct", "first_season_recoveries", "first_year_recoveries")
RECOVERED = Role("recovered", "count", ("recoveries", "n_recovered", "returns", "returned", *DIRECT))

BAND = Role(
    "band",
    "label",
    tuple(f"{a}{b}" for a in ("band", "ring", "bird", "animal", "tag") for b in ("_id", "_no", "_number", "id")),
    last_resorts=("id", "bird", "ring", "tag"),
)
DATE = Role("date", "date", _of_marking("date"))
RECOVERY_DATE = Role("recovery_date", "date", _of_recovery("date"), may_be_blank=True)
FATE = Role("fate", "label", ("cause", "cause_of_death", "outcome", "how_obtained"), may_be_blank=True)
START = Role("start", "date", ("start_date", "entry", "entry_date", "first_date", *DATE.aliases))
END = Role("end", "date", ("end_date", "exit", "exit_date", "last_date", "fate_date", "last_heard"))

DIED_OTHER = Role("died_other", "count", ("other_deaths", "natural_deaths", "other_mortality", "died_natural"))
FATES = (
    Role("at_risk", "count", ("n_at_risk", "number_at_risk", "collared")),
    Role("days", "amount", ("bird_days", "animal_days", "radio_days", "exposure_days", "days_at_risk"), holds="any"),
    Role("harvested", "count", ("shot", "hunting_deaths", "harvest", "killed", "hunted"), required=True),
    replace(DIED_OTHER, required=True),
    Role("censored", "count", ("lost", "missing")),
)
PERIOD = (REGION, _YEAR, Role("month", "label"), SEX, AGE)
YEARLY = (
    REGION,
    replace(_YEAR, required=True),
    SEASON,
    SEX,
    AGE,
    Role("harvest", "count", HARVEST_NAMES),
    Role("harvest_se", "amount", ("se_harvest", "kill_se")),
)
EVERY_ROLE = (
    *COHORT,
    *(RELEASED, WITH_RADIO, RECOVERY_YEAR, SEASON, RECOVERED, BAND, DATE, RECOVERY_DATE, FATE, START, END),
    *FATES,
    *YEARLY[-2:],
)
COHORT_KEYS = [role.name for role in COHORT]


def keys_in(words: str, roles: Sequence[Role], option: str) -> dict[str, str]:
    """`male spring` as the sex and the season that it names."""
    found: dict[str, str] = {}
    for word in re.findall(r"\w+", str(words).lower()):
        role = next((role for role in roles if role.synonyms.get(word, ALL) != ALL), None)
        if role is None or role.name in found:
            names = " and ".join(role.name for role in roles)
            raise InputError(f"{option} takes one word each for {names}, such as 'male spring', not '{words}'.")
        found[role.name] = role.synonyms[word]
    return found


def season_of(month: int) -> str:
    """The hunt that a kill in this month belongs to."""
    return "spring" if 3 <= month <= 7 else "fall"
