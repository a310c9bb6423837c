"""Reading a scenario or a study file, with errors in the user's terms. Nothing in one is ever executed."""

import re
import tomllib
import typing
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from turkeyest.core.distributions import is_number
from turkeyest.core.errors import InputError, not_a_choice
from turkeyest.tables.text import decode, read_bytes

FORMAT_VERSION = 1
_LARGEST_FILE = 5_000_000

Form = TypeVar("Form", bound=BaseModel)


class Closed(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def _table_in(annotation: Any) -> Any:
    """The table inside a type such as `list[Table] | None`."""
    if isinstance(annotation, type) and not typing.get_args(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)


def _explain(problem: Any, form: Any) -> str:
    names: list[str] = []
    for part in (part for part in problem["loc"] if isinstance(part, str)):
        names.append(part)
        if part not in form.model_fields or not (inner := _table_in(form.model_fields[part].annotation)):
            break
        form = inner
    where, key = f"[{'.'.join(names[:-1])}] " if names[1:] else "", names[-1]
    if problem["type"] == "extra_forbidden":
        return where + not_a_choice("key" if where else "table or key", key, form.model_fields)
    if problem["type"] == "missing":
        return f"{where}needs the key {key}."
    expected = re.sub(r"a valid dictionary.*", "a table", problem["msg"].replace("Input should", "should"))
    return f"{where}{key} {expected}, not {problem['input']!r}."


def read_text(path: Path) -> str:
    return decode(read_bytes(path, _LARGEST_FILE), str(path), None, [])


def parse(path: Path, form: type[Form]) -> Form:
    try:
        content = tomllib.loads(read_text(path).replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "Put text in straight double quotes, and write numbers as 0.05 or 10000, without commas or % signs."
        hint = (
            "Write a path with / in place of \\." if re.search("escape|hex value", str(error), re.IGNORECASE) else hint
        )
        raise InputError(f"{path} is not valid TOML: {error}. {hint}") from None
    if not content:
        raise InputError(f"{path} is empty. `turkeyest example DIR` writes files to start from.")
    if is_number(content.get("format")) and content["format"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {content['format']}, and this turkeyest reads up to {FORMAT_VERSION}. Upgrade "
            "turkeyest."
        )
    try:
        return form.model_validate(content)
    except ValidationError as error:
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(problems[0], form)}") from None
