"""What the package raises and warns, and the wording that its messages share."""

import difflib
from collections.abc import Iterable
from numbers import Real
from typing import Any


class InputError(ValueError):
    """A file, a setting or an argument that cannot be used. The message says how to mend it."""


class FitValueError(InputError):
    """A value from a fit that a model cannot take. No scenario file is at fault."""


class UnfinishedWriteError(OSError):
    """A write failed, and could not be wholly undone. The message says where the earlier files are."""


class FitWarning(UserWarning):
    """A result whose checks did not all pass."""


def listing(items: Iterable[Any], most: int = 8) -> str:
    """`a, b, c and 4 more`."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return ", ".join(texts)


def rows_named(rows: Iterable[int]) -> str:
    numbers = sorted({int(row) for row in rows})
    return f"row {numbers[0]}" if len(numbers) == 1 else f"rows {listing(numbers)}"


def not_a_choice(what: str, given: Any, choices: Iterable[Any]) -> str:
    """A message for an unknown name, with the nearest valid one and the full list."""
    names = [str(choice) for choice in choices]
    near = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean '{near[0]}'?" if near else ""
    return f"Unknown {what} '{given}'.{hint} The choices are: {listing(names, 80) or 'none'}."


def require_choice(what: str, given: Any, choices: Iterable[Any]) -> None:
    choices = list(choices)
    if given not in choices:
        raise InputError(not_a_choice(what, given, choices))


def require_whole(name: str, value: Any, least: int, most: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")


def require_within(settings: Any, least: float, most: float, *names: str) -> None:
    """Each of these fields is `None`, a number in the range, or a sequence of such numbers."""
    for name in names:
        given = getattr(settings, name)
        for value in () if given is None else given if isinstance(given, list | tuple) else [given]:
            if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
                raise InputError(f"{name} must be from {least:g} to {most:g}, not {value!r}.")
