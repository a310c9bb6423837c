"""The comparison of two surfaces finds each kind of break, and lets additions pass."""

import pytest

from tests.released.compatibility import breaks
from tests.released.signatures import parameters

FUNCTION = ["data", "years=10", "*", "seed=1", "**options"]
COMMAND = ["argument 1", "*", "--out VALUE", "--quiet=False"]


@pytest.mark.parametrize(
    ("kind", "released", "today", "problem"),
    [
        ("call", FUNCTION, ["data", "years=10", "**options"], "seed is gone"),
        ("call", FUNCTION, ["data", "years=20", "*", "seed=1", "**options"], "years was 10 and is 20"),
        ("call", FUNCTION, ["data", "years", "*", "seed=1", "**options"], "years was 10 and is now required"),
        ("call", FUNCTION, ["data", "seed=1", "years=10", "**options"], "years is no longer argument 2"),
        ("call", FUNCTION, ["data", "*", "years=10", "seed=1", "**options"], "years is no longer argument 2"),
        ("call", FUNCTION, ["data", "/", "years=10", "*", "seed=1", "**options"], "data can no longer be named"),
        ("call", FUNCTION, ["data", "years=10", "*", "area", "seed=1", "**options"], "area is new and required"),
        ("call", FUNCTION, FUNCTION[:-1], "its ** parameter is gone"),
        ("call", ["*fits"], ["model=None", "*fits"], "model takes an argument from its * parameter"),
        ("command", COMMAND, COMMAND[:-1], "--quiet is gone"),
        ("command", COMMAND, [*COMMAND, "--seed VALUE"], "--seed VALUE is new and required"),
        ("names", ["fit", "read"], ["fit", "load"], "read is gone"),
        ("columns", ["year", "mean"], ["year", "average"], "mean is gone"),
        ("columns", ["year", "mean"], ["mean", "year"], "the order is now mean, year"),
        ("defaults", {"draws": "1000"}, {"draws": "500"}, "draws was 1000 and is 500"),
        ("dims", {"theta": "chain, draw"}, {}, "theta is gone"),
    ],
)
def test_a_break_is_found(kind, released, today, problem):
    assert breaks({f"{kind} it": released}, {f"{kind} it": today}) == [f"{kind} it: {problem}"]


@pytest.mark.parametrize(
    ("kind", "released", "today"),
    [
        ("call", FUNCTION, ["data=None", "years=10", "seed=1", "area=None", "*", "quiet=False", "**settings"]),
        ("command", COMMAND, ["argument 1", "argument 2=None", *COMMAND[1:], "--seed VALUE=1"]),
        ("names", ["fit", "read"], ["read", "load", "fit"]),
        ("columns", ["year", "mean"], ["region", "year", "age", "mean", "note"]),
        ("defaults", {"draws": "1000"}, {"draws": "1000", "thin": "1"}),
    ],
)
def test_an_addition_is_no_break(kind, released, today):
    assert breaks({f"{kind} it": released}, {f"{kind} it": today, "names new": ["one"]}) == []


def test_parameters_are_written_as_python_writes_them():
    def function(a, b=(1, 2), /, c="x", *, d, e=0.5, **options): ...

    assert parameters(function) == ["a", "b=[1, 2]", "/", "c='x'", "*", "d", "e=0.5", "**options"]
