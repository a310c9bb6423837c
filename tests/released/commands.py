"""The command line, in the notation of a function: its arguments, then `*`, then its flags."""

import typer.main

from tests.released.signatures import literal
from turkeyest.cli.main import app


def _default(parameter):
    return "" if parameter.required else f"={literal(parameter.default)}"


def _spellings(option):
    value = "" if option.is_flag else " VALUE..." if option.multiple else " VALUE"
    return [flag + value + _default(option) for flag in (*option.opts, *option.secondary_opts)]


def _described(line, command):
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    flags = [text for one in command.params if one.param_type_name == "option" for text in _spellings(one)]
    # Nobody types an argument's name, so its place stands for it.
    places = [f"argument {place}{_default(one)}" for place, one in enumerate(arguments, 1)]
    found = {f"command {line}": [*places, "*", *sorted(flags)]}
    for name, inner in sorted(getattr(command, "commands", {}).items()):
        found |= _described(f"{line} {name}", inner)
    return found


def commands():
    return _described("turkeyest", typer.main.get_command(app))
