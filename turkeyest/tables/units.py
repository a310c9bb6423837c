"""What a header says about the unit of its numbers."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from turkeyest.core.errors import InputError

FEMALES = r"(ad(ult)? )?(hen|cow|doe|female|hind|ewe)s?"
_SIZES = {"ten": 10.0, "dozen": 12.0, "hundred": 100.0, "thousand": 1e3, "million": 1e6}
_ROUND = r"1(?:[,. ']?0)+"
_PERCENT = re.compile(r"(?:\bin |\bas )?(?:%|\bper ?cent(?:age)?\b|\bpct\b|\bperc\b)")
_LEVEL = re.compile(r"(?<![\d.])(50|68|80|85|90|95|99)(?![\d.]) ?%?")
_RELATIVE = re.compile(
    r"\b(?:c\.?v\b\.?|[rp]se\b|coef\w*\.? (?:of )?var\w*|rel(?:ative|\.)? (?:se\b|standard error|error))"
)
_VARIANCE = re.compile(r"\bvar(?:iance)?\b")
_MARGIN = re.compile(r"\u00b1|\+/?-|\bmoe\b|\bmargin of error\b|\bhalf[ -]?width\b")
INTERVAL = re.compile(r"(?<![a-z])(?:c\.?[il]s?|cri|(?:conf\w*\.? |credible )?(?:interval|limit)s?)(?![a-z])")
_DIVISORS = rf"{FEMALES}|hunter|km|sq|mi|ha|hour|effort|trip|brood"
_PER = re.compile(
    rf"(?:\bper(?![a-z])|[/:](?= ?(?:{_ROUND}(?!\d)|(?:{_DIVISORS})s?(?![a-z]))))"
    rf" ?(?P<size>{_ROUND}(?!\d)|\d+(?!\S)|hundred|thousand)? ?(?P<of>[a-z][a-z0-9 ]*)?"
)
_UNSAID_PER = re.compile(rf"(?:\b(?:for every|for each|to) |(?<=[(\[]))(?={_ROUND} (?:{_DIVISORS})s?\b)")
_LOST_PER = re.compile(rf"(?<=[a-z] )(?<!per )(?=100 {FEMALES}\b)")  # R writes `Fawns:100 does` as `Fawns.100.does`
_STANDARD_ERROR = re.compile(r"\bst(?:an)?d(?:ard)?\.? ?err(?:or)?\b")
_PERIOD = re.compile(r"day|year|season|pass|occasion|period|unit|site|region|county|zone|district")
_TIMES = re.compile(
    r"(?:\bin |(?<![a-z])x ?|[\u00d7*] ?)?(?:"
    r"\b(?P<word>ten(?=s)|dozen|hundred|thousand|million)s?\b|\b(?P<short>thous?|ths|tsd)\b\.?|(?<=[(\[])(?P<k>k)(?=[)\]])"
    r"|(?<!\d)(?:10 ?\^ ?|1e\+?)(?P<power>\d)|(?<![\d,.])(?P<zeros>'?000(?:[,' ]?000)?)(?:'?s)?(?!\w)"
    rf"|(?<![\d,.])(?P<round>{_ROUND})(?:'?s\b|(?<=000)(?![\d.+]))"
    r"|(?:(?<=[x\u00d7])\s?|(?<=[(\[])(?=100))(?P<ten>100?)(?![\d,.]))"  # Day 100 and Harvest (10) have no unit
)
_PROPORTION = re.compile(r"\b(?:proportion|prop|fraction)\b")
_LOG = re.compile(r"\b(?:log(?:10|e|2)?|ln)\b")
_HARMLESS = re.compile(
    r"n[or]?|num(ber)?s?|counts?|animals|birds|poults|young|calves|fawns|head|total|estimated?|of|se"
)
PLAIN = "ones"


@dataclass(frozen=True)
class Unit:
    """`rest` is the header without the words of its unit; `se` there stands for a CV, a variance or a margin."""

    rest: str
    times: float = 1.0
    per: float | None = None  # 100 for `per 100 cows`
    of: str = ""  # and `cows`
    percent: bool = False
    proportion: bool = False
    log: bool = False
    spread: str = ""  # cv, variance, margin or interval
    level: float | None = None  # of a margin or an interval

    @property
    def factor(self) -> float:
        return self.times / (self.per or 1.0)

    @property
    def is_part(self) -> bool:
        """Whether the numbers are relative to something else."""
        return self.percent or self.proportion or self.per is not None

    @property
    def is_plain(self) -> bool:
        return self == Unit(self.rest)

    @property
    def words(self) -> str:
        """Text that `unit_of` reads as the same size of unit."""
        parts = {
            f"x {self.times:.0f}" if self.times != _SIZES["dozen"] else "dozens": self.times != 1,
            f"per {self.per or 1:g} {self.of}".strip(): self.per is not None,
            "%": self.percent,
            "proportion": self.proportion,
            "log": self.log,
        }
        return ", ".join(text for text, present in parts.items() if present)


def spaced(header: str) -> str:
    """In lower case, with spaces for underscores, for the dots that R puts in, and inside `CamelCase`."""
    text = unicodedata.normalize("NFKC", header.replace("\u00b3", "^3").replace("\u2019", "'"))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_|(?<=[A-Za-z]{2})\.+(?= ?\w)|(?<=\d)\.(?=[A-Za-z])", " ", text)
    return " ".join(text.lower().split())


def unread_words(header: str) -> str:
    """What a header has in brackets that is no known unit. R turns a sign, such as `%`, into a dot."""
    rest = unit_of(header).rest.strip()
    if not (found := re.search(r"[(\[]([^()\[\]]*)[)\]]$|(\.{2,}|(?<=^se)\.)$", rest)):
        return ""
    return found[2] or " ".join(word for word in re.findall(r"\w+", found[1]) if not _HARMLESS.fullmatch(word))


def are_all_females(words: str) -> bool:
    """`hens seen` are, but not `hens with a brood` or `cows and calves`."""
    return bool(re.match(rf"{FEMALES}\b(?!.*\b(with|w|without|and|plus|that|having|success\w*|broods?)\b)", words))


def level_of(header: str) -> float | None:
    """The confidence that `90% CI` or a quantile such as `q_0.025` or `97.5%` names."""
    if tail := re.search(r"(?<![\d.])(?:0?\.(025|975|05|95)|(2\.5|97\.5))(?![\d.])", header):
        return 0.9 if tail[1] in ("05", "95") else 0.95
    return int(level[1]) / 100 if (level := _LEVEL.search(header)) else None


def _size(match: re.Match[str]) -> float:
    if match["word"]:
        return _SIZES[match["word"]]
    if match["power"]:
        return 10.0 ** int(match["power"])
    digits = match["zeros"] or match["round"] or match["ten"]
    return 10.0 ** digits.count("0") if digits else 1e3


@functools.lru_cache(4096)
def unit_of(header: str) -> Unit:
    text = _STANDARD_ERROR.sub("se", _LOST_PER.sub("per ", _UNSAID_PER.sub("per ", spaced(header[:200]))))

    def take(pattern: re.Pattern[str], instead: str = " ") -> re.Match[str] | None:
        nonlocal text
        if match := pattern.search(text):
            text = text[: match.start()] + instead + text[match.end() :]
        return match

    spread, level = "", None
    for name, pattern in (("margin", _MARGIN), ("interval", INTERVAL), ("cv", _RELATIVE), ("variance", _VARIANCE)):
        if not spread and take(pattern, " se "):
            spread = name
    if spread in ("margin", "interval"):
        level = level_of(text)
        take(_LEVEL), take(INTERVAL)
    percent, per, of = bool(take(_PERCENT)), None, ""
    if (match := _PER.search(text)) and (match["size"] or not _PERIOD.fullmatch((match["of"] or "day").strip())):
        take(_PER)
        size, of = match["size"] or "1", (match["of"] or "").strip()
        per = _SIZES.get(size) or float(re.sub(r"\D", "", size)) or None
    times = _size(match) if (match := take(_TIMES)) else 1.0
    proportion, log = bool(take(_PROPORTION)), bool(take(_LOG))
    return Unit(text, times, per, of, percent, proportion, log, spread, level)


def stated_unit(text: str) -> Unit:
    """The unit that an option names."""
    unit = unit_of(re.sub(r"margin$", "margin of error", text.strip().lower()))
    if unit.is_plain and text.strip().lower() != PLAIN:
        raise InputError(
            f"Unknown unit '{text}'. Write {PLAIN}, hundreds, thousands, percent, per 100, cv, variance or 90% margin."
        )
    return unit
