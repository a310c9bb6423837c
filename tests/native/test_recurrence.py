"""Traced and compiled arithmetic, against the same function on NumPy's arrays."""

import collections
import os
import statistics
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from turkeyest.native.moments import mean_and_sd
from turkeyest.native.passes import CARRIED, STEP, planned
from turkeyest.native.ranking import by_rank
from turkeyest.native.recurrence import Recurrence
from turkeyest.native.tracing import Graph
from turkeyest.native.vectors import HAS_AVX512
from turkeyest.populations.equations import exp, log, whole

TABLE = np.array([3.0, 0.5, -1.0, 2.0])


def applied(function, values):
    recurrence = Recurrence(lambda carried, fixed, *_: {"y": function(fixed.x)}, TABLE)
    return recurrence.run({}, {"x": values}, {}, (1, len(values)), [("y", 1)])[0, 0]


def test_exp2_and_log2_are_right_to_the_last_digits():
    rng = np.random.default_rng(0)
    twos = np.concatenate([rng.uniform(-1020, 1020, 50_000), rng.uniform(-1, 1, 50_000)])
    np.testing.assert_allclose(applied(np.exp2, twos), np.exp2(twos), rtol=5e-15)
    positive = np.concatenate([np.exp2(twos), 1 + rng.normal(0, 1e-9, 1000), rng.uniform(0.9, 1.1, 50_000)])
    np.testing.assert_allclose(applied(np.log2, positive), np.log2(positive), rtol=5e-15)


def test_exp2_and_log2_at_their_ends():
    found = applied(np.exp2, np.array([0, 3, -np.inf, 1e300, np.nan]))
    np.testing.assert_array_equal(found, [1, 8, 0, 2.0**1023, np.nan])
    found = applied(np.log2, np.array([1, 8, 0, np.inf, np.nan]))
    np.testing.assert_array_equal(found, [0, 3, -1022, np.nan, np.nan])


@pytest.mark.skipif(not HAS_AVX512, reason="The tests above have then used the series for any processor.")
def test_the_series_for_any_processor_are_as_right():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", "exp2_and_log2"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_CPU_NAME": "generic"}, capture_output=True, text=True, check=False
    )
    assert "2 passed" in done.stdout, done.stdout


def year(carried, fixed, yearly, table):
    """It has something for each stage, a value that only moves, and a truth value that two passes use."""
    x, before = carried["x"], carried["before"]
    is_low = (x < fixed.a) | (yearly.z > 1.0)
    shared = exp(-fixed.a * yearly.z) / (1.0 + fixed.b)
    inner = np.where(is_low, x, np.sqrt(x)) * shared + log(fixed.c)
    new = np.where(is_low & (before >= 0.0), exp(-log(1.0 + inner * inner)), np.minimum(x, 2.0)) + fixed.c
    read = table[whole(np.where(is_low, 1.0, 3.0))] * table[0]
    return {"before": x, "x": new, "older": before, "total": carried["total"] - read * new + carried["older"]}


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (3, 40), (5, 93), (47, 1)])
@pytest.mark.parametrize("varying", ["", "a", "c", "z"])
def test_a_recurrence_equals_a_loop_in_numpy(shape, varying):
    rng, years = np.random.default_rng(1), 6

    def drawn(name, *before):
        return rng.uniform(0.5, 1.5, (*before, shape[0] if name == varying else 1, 2 * shape[1]))[..., ::2]

    fixed, noise, start = {"a": drawn("a"), "b": 0.3, "c": drawn("c")}, drawn("z", years), {"x": drawn("x")}
    carried, expected = collections.defaultdict(float, start), {}
    for number, z in enumerate(noise, 1):
        carried |= year(carried, SimpleNamespace(**fixed), SimpleNamespace(z=z), TABLE)
        expected |= {(name, number): np.broadcast_to(value, shape) for name, value in carried.items()}
    wanted, recurrence = [("total", 6), ("x", 2), ("older", 5), ("x", 6)], Recurrence(year, TABLE)
    found = recurrence.run(start, fixed, {"z": noise}, shape, wanted)
    np.testing.assert_allclose(found, [expected[own] for own in wanted], rtol=1e-12)
    np.testing.assert_array_equal(recurrence.run(start, fixed, {"z": noise}, shape, wanted[3:])[0], found[3])


def test_a_value_that_no_year_reads_is_right_in_any_year_and_can_be_written_in_place():
    recurrence = Recurrence(
        lambda carried, *_: {"x": carried["x"] + 1.0, "was": carried["x"], "y": 2 * carried["x"]}, TABLE
    )
    start, room = np.arange(150.0).reshape(3, 50), np.full((3, 2, 60), -1.0)
    found = recurrence.run({"x": start}, {}, {}, (3, 50), [("y", 7), ("was", 4), ("y", 2)], {2: room[:, 1, :50]})
    np.testing.assert_array_equal([*found[:2], room[:, 1, :50]], [2 * (start + 6), start + 3, 2 * (start + 1)])
    assert (room == -1).sum() == room.size - start.size


def test_a_table_is_never_read_beyond_its_ends():
    recurrence = Recurrence(lambda carried, fixed, yearly, table: {"y": table[fixed.x]}, TABLE)
    found = recurrence.run({}, {"x": np.array([-5, 2, 1e30, np.nan])}, {}, (1, 4), [("y", 1)])
    assert found.ravel().tolist() == [3, -1, 2, 3]


def test_an_array_of_the_wrong_shape_is_refused():
    recurrence = Recurrence(lambda carried, fixed, yearly, table: {"y": fixed.x + yearly.z}, TABLE)
    for x, z in ((np.ones(3), np.ones((2, 1, 4))), (np.ones(4), np.ones((2, 2, 4)))):
        with pytest.raises(ValueError, match="does not broadcast"):
            recurrence.run({}, {"x": x}, {"z": z}, (1, 4), [("y", 2)])


def test_what_cannot_be_traced_says_so():
    for function in (lambda x: x if x > 0 else -x, np.sin, np.mean):
        with pytest.raises(TypeError):
            applied(function, np.ones(2))


@pytest.mark.parametrize("size", [1, 2, 7, 1000, 5001])
def test_values_by_rank_equal_those_of_a_sorted_row(size):
    rng = np.random.default_rng(2)
    z = rng.normal(size=(20, size))
    rows = [z, np.exp(9 * z), z > 1, np.round(z), np.maximum(z, 0), 0 * z, 1e-320 * z, 1e308 * np.tanh(z)]
    rows += [np.where(z > 2, odd, z) for odd in (np.inf, -np.inf, np.nan, 1e300)]
    ranks = np.unique([0, *rng.integers(size, size=6), size - 1])
    np.testing.assert_array_equal(by_rank(np.array(rows), ranks), np.sort(rows)[..., ranks])


@pytest.mark.parametrize("size", [2, 7, 1000, 50_001])
def test_the_mean_and_sd_of_rows_equal_those_of_exact_sums(size):
    z = np.random.default_rng(3).normal(size=size)
    rows = np.array([z + 1, 1e9 + z, np.exp(3 * z), z > 0, np.full(size, 0.1)])
    means, sds = mean_and_sd(rows[None])
    np.testing.assert_allclose(means[0], [statistics.fmean(row) for row in rows.tolist()], rtol=1e-13)
    np.testing.assert_allclose(sds[0], [statistics.stdev(row) for row in rows.tolist()], rtol=1e-12)


def test_a_long_chain_is_cut_into_passes_and_a_short_one_is_not():
    def passes(divisions):
        graph = Graph()
        first = last = graph.leaf(CARRIED, "x")
        for _ in range(divisions):
            last = 3.0 / last
        return len(planned(list(graph.positions), {first.position: last.position}, ["x"], []).stages[STEP])

    assert (passes(1), passes(2), passes(8)) == (1, 1, 2 if HAS_AVX512 else 4)
