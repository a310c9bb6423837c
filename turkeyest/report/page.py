"""One self-contained HTML page from a report's sections."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from turkeyest._version import __version__
from turkeyest.core.checks import Check, doubts
from turkeyest.report.blocks import Section
from turkeyest.report.ownership import REPORT

_QUESTIONS = (
    "With your series",
    "How many",
    "Trend",
    "Falling regions",
    "What can still be trusted",
    "The goal",
    "Recommendation",
    "If the trend goes on",
    "What separates them",
    "How sure",
)


def failures_in(sections: Sequence[Section]) -> list[Check]:
    return list(dict.fromkeys(block.content for part in sections for block in part.blocks if block.kind == "failure"))


def page(
    title: str, sections: Sequence[Section], files: Mapping[str, str], front: Mapping[str, Any] | None = None
) -> str:
    """It opens with any `front` for a commission, then the sections' briefs or else the first one's headlines.

    It notes each file's digest. Its one script is ours, and the browser is told to run no other.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("turkeyest.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    unique = {check.message: check for section in sections for check in section.checks}
    unique |= {check.message: check for check in failures_in(sections)}
    answers = {question: answer for section in sections for question, answer in section.brief.items()}
    brief = {question: answers[question] for question in _QUESTIONS if question in answers} | answers
    script = environment.get_template("picker.js").render() if front else ""
    return environment.get_template(REPORT).render(
        front=front,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=title,
        sections=sections,
        brief=brief,
        opening=list(brief.values()) or sections[0].headlines,
        doubts=doubts(unique.values()),
        simulated=any(section.simulated for section in sections),
        version=__version__,
        files=files,
    )
