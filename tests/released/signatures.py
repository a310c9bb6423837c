"""Functions, classes and objects, described without the module in which they happen to live."""

import dataclasses
import inspect
from pathlib import PurePath

import turkeyest as te

ESTIMATORS = ("removal", "ricker", "production", "deer")


def literal(value):
    """A default as text that is the same on every run and every platform."""
    if isinstance(value, PurePath):
        return repr(value.as_posix())
    if isinstance(value, te.Distribution):
        return str(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return repr(value)


def parameters(function):
    """As Python writes them, with its `/` and `*`: `["data", "*", "seed=1", "**options"]`."""
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    made = {field.name: field.default_factory() for field in fields if callable(field.default_factory)}
    found = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(text.startswith("*") for text in found):
            found.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        default = "" if one.default is one.empty else f"={literal(made.get(one.name, one.default))}"
        found.append(stars + one.name + default)
        if one.kind is one.POSITIONAL_ONLY:
            found = [text for text in found if text != "/"] + ["/"]
    return found


def _is_method(member):
    return callable(member) and inspect.isroutine(member)  # a cached property is a routine too


def members(label, thing):
    """The public attributes and methods of a class. Given an instance, also what its constructor set."""
    kind = thing if inspect.isclass(thing) else type(thing)
    builtins = [base for base in kind.__mro__ if base.__module__ == "builtins"]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = {*dir(thing), *fields} - {name for base in builtins for name in dir(base)}
    public = sorted(name for name in names if not name.startswith("_"))
    methods = [name for name in public if name not in fields and _is_method(getattr(kind, name, None))]
    found = {
        f"bases {label}": [base.__name__ for base in builtins[:-1]],
        f"attributes {label}": [name for name in public if name not in methods],
    }
    for name in methods:
        listed = parameters(getattr(thing, name))
        unbound = thing is kind and inspect.isfunction(inspect.getattr_static(kind, name))
        found[f"call {label}.{name}"] = listed[unbound:]
    return {item: value for item, value in found.items() if value or item.startswith("call")}


def attributes(label, instance):
    """For an instance of an exported class, whose methods are described under its name."""
    return {f"attributes {label}": members(label, instance)[f"attributes {label}"]}


def exported():
    """Every name in the `__all__` of the package and of its public subpackages."""
    found = {}
    for label, package in {"te": te, **{f"te.{n}": getattr(te, n) for n in (*ESTIMATORS, "adaptive", "plots")}}.items():
        found[f"names {label}"] = sorted(package.__all__)
        for name in sorted(package.__all__):
            thing = getattr(package, name)
            if inspect.isclass(thing):
                found |= members(f"{label}.{name}", thing)
            if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, BaseException)):
                found[f"call {label}.{name}"] = parameters(thing)
    return found
