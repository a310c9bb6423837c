"""How a surface may differ from a released one without breaking a program written against that."""

from typing import NamedTuple


class _Signature(NamedTuple):
    positional: list
    by_keyword: set
    defaults: dict  # `None` for a parameter that is required
    stars: set

    @classmethod
    def of(cls, texts):
        found, keyword_only = cls([], set(), {}, set()), False
        for text in texts:
            if text == "/":
                found.by_keyword.clear()
            elif text.startswith("*"):
                keyword_only = True
                found.stars.update([] if text == "*" else ["**" if text.startswith("**") else "*"])
            else:
                name, optional, default = text.partition("=")
                found.defaults[name] = default if optional else None
                found.by_keyword.add(name)
                found.positional.extend([] if keyword_only else [name])
        return found


def _signature(released, today):
    old, new = _Signature.of(released), _Signature.of(today)
    for name, default in old.defaults.items():
        if name not in new.defaults:
            yield f"{name} is gone"
            continue
        if default is not None and new.defaults[name] != default:
            now = "is now required" if new.defaults[name] is None else f"is {new.defaults[name]}"
            yield f"{name} was {default} and {now}"
        if name in old.positional and name not in new.positional[old.positional.index(name) :][:1]:
            yield f"{name} is no longer argument {old.positional.index(name) + 1}"
        if name in old.by_keyword - new.by_keyword:
            yield f"{name} can no longer be named"
    for name, default in new.defaults.items():
        if default is None and name not in old.defaults:
            yield f"{name} is new and required"
    for stars in sorted(old.stars - new.stars):
        yield f"its {stars} parameter is gone"
    if "*" in old.stars & new.stars and len(new.positional) > len(old.positional):
        yield f"{new.positional[-1]} takes an argument from its * parameter"


def _members(released, today):
    return [f"{name} is gone" for name in released if name not in today]


def _in_order(released, today):
    yield from _members(released, today)
    if (kept := [name for name in today if name in released]) != [name for name in released if name in today]:
        yield f"the order is now {', '.join(kept)}"


def _values(released, today):
    yield from _members(released, today)
    for name, value in released.items():
        if today.get(name, value) != value:
            yield f"{name} was {value} and is {today[name]}"


_RULES = {
    **dict.fromkeys(("call", "command"), _signature),
    **dict.fromkeys(("names", "attributes", "bases", "options", "keys", "files", "groups"), _members),
    **dict.fromkeys(("defaults", "dims"), _values),
    "columns": _in_order,
}


def breaks(released, today):
    """A line for each way in which one part of today's surface fails the same part of the release's."""
    found = []
    for item, value in released.items():
        problems = _RULES[item.split()[0]](value, today[item]) if item in today else ["it is gone"]
        found += [f"{item}: {problem}" for problem in problems]
    return found
