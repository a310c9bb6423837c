"""A traced year, split into three stages so that no value is worked out more often than it changes.

Values pass between the stages in rows, each of which has a number for every lane. `ONCE` works out what follows from
the inputs alone. `SHARED` works out, for each year, what is the same in every scenario. `STEP` is the rest.
A carried value that the next year does not read is stored only when `STEP` is run as `SHOWN_STEP`.

A year is one long chain of operations that each wait for the last, and a processor looks only a little way ahead. So
a stage is cut into passes over the lanes, each with only a short piece of the chain, whose turns can overlap.
"""

import collections
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from turkeyest.native.tracing import COMPARISONS, LOGIC, Node
from turkeyest.native.vectors import HAS_AVX512

FIXED, YEARLY, CARRIED = "fixed", "yearly", "carried"  # the kinds of leaf
ONCE, SHARED, STEP, SHOWN_STEP = range(4)
_UNSTORED = ("constant", *COMPARISONS, *LOGIC)  # a row cannot hold a truth value
_CYCLES = {"add": 3, "subtract": 3, "multiply": 3, "fused": 4, "divide": 13, "sqrt": 20}  # until the result; else 1
_CYCLES |= {"exp2 series": 31, "log2 series": 31, "entry": 15}
_LONGEST_CHAIN = 60 if HAS_AVX512 else 30  # in cycles; AVX-512 has twice as many registers

Row = tuple[bool, int]  # whether it is one of the year's own rows, and its position


class Pass(NamedTuple):
    """One loop over the lanes. `nodes` are in the order of their evaluation, and the others pair nodes with rows."""

    nodes: dict[int, Node]
    reads: dict[int, Row]
    writes: list[tuple[int, Row]]
    shown: list[tuple[int, Row]]


class Plan(NamedTuple):
    """The lasting rows begin with the `carried` and then the `fixed` leaves, and each year's with the `yearly` ones."""

    stages: list[list[Pass]]
    carried: list[str]
    fixed: list[str]
    yearly: list[str]
    rows: int
    yearly_rows: int


def _needed(
    nodes: Sequence[Node], roots: Iterable[int], follows: Mapping[int, int], known: Collection[int]
) -> set[int]:
    """All that the roots rest on, as far back as the nodes that are `known`."""
    found, waiting = set[int](), list(roots)
    while waiting:
        if (at := waiting.pop()) not in found:
            found.add(at)
            waiting += () if at in known else [follows[at]] if at in follows else nodes[at].arguments
    return found


def _fused(nodes: Sequence[Node], live: Collection[int], roots: Iterable[int]) -> list[Node]:
    """A product that only one sum uses becomes part of it. That is settled for the whole year, so the rounding does
    not depend on the stages or on what is wanted."""
    uses = collections.Counter([*roots, *(argument for at in live for argument in nodes[at].arguments)])
    found = list(nodes)
    for at in live:
        operation, arguments, _ = nodes[at]
        for side in (1, 0) if operation in ("add", "subtract") else ():
            if nodes[arguments[side]].operation == "multiply" and uses[arguments[side]] == 1:
                signs = "++" if operation == "add" else "-+" if side else "+-"
                found[at] = Node("fused", (*nodes[arguments[side]].arguments, arguments[1 - side]), signs)
                break
    return found


def _early(nodes: Sequence[Node], live: Sequence[int], varying: Collection[str]) -> tuple[set[int], set[int]]:
    """The nodes that `ONCE` could work out, and those that `SHARED` could."""
    sources: dict[int, set[str]] = {}
    once, shared = set[int](), set[int]()
    for at in live:
        operation, arguments, label = nodes[at]
        own = {operation, *["varying"] * (operation == FIXED and label in varying)}
        sources[at] = own.union(*(sources[argument] for argument in arguments))
        if not arguments or operation in _UNSTORED or CARRIED in sources[at]:
            continue
        if YEARLY not in sources[at]:
            once.add(at)
        elif "varying" not in sources[at]:
            shared.add(at)
    return once, shared


def _levels(nodes: Sequence[Node], needed: Collection[int]) -> list[list[int]]:
    """The nodes of each pass. Each comes as late as it can, so that few values have to wait in rows."""
    to_end = dict.fromkeys(needed, (0, 0))  # the passes that follow a node's own, and the cycles that follow within it
    for at in sorted(needed, reverse=True):
        (later, cycles), own = to_end[at], _CYCLES.get(nodes[at].operation, 1)
        is_cut = cycles and cycles + own > _LONGEST_CHAIN and nodes[at].operation not in _UNSTORED
        to_end[at] = (later + 1, own) if is_cut else (later, cycles + own)
        to_end |= {
            argument: max(to_end[argument], to_end[at]) for argument in nodes[at].arguments if argument in needed
        }
    last = max((later for later, _ in to_end.values()), default=0)
    return [[at for at in needed if to_end[at][0] == later] for later in range(last, -1, -1)]


def _passes(
    nodes: Sequence[Node], results: list[tuple[int, Row]], known: Mapping[int, Row], spare: Iterator[int]
) -> list[Pass]:
    """From the values that are `known` to the `results`, which only the last pass writes. `spare` gives new rows."""
    levels = _levels(nodes, _needed(nodes, (at for at, _ in results), {}, known) - known.keys())
    rows, made_in, passes = dict(known), dict[int, Pass](), list[Pass]()
    for level in levels:
        own = Pass({}, {}, list(results) if level is levels[-1] else [], [])
        for at in sorted(_needed(nodes, [*level, *(at for at, _ in own.writes)], {}, {*rows, *made_in})):
            if at in made_in and at not in rows:
                rows[at] = False, next(spare)
                made_in[at].writes.append((at, rows[at]))
            if at in rows:
                own.reads[at] = rows[at]
            else:
                own.nodes[at] = nodes[at]
        made_in |= {at: own for at, node in own.nodes.items() if node.operation not in _UNSTORED}
        passes.append(own)
    return passes


def planned(
    nodes: Sequence[Node], following: Mapping[int, int], wanted: Collection[str], varying: Collection[str]
) -> Plan:
    """`following` gives each carried leaf its value for the next year, and what no `wanted` one rests on is dropped.

    `varying` names the fixed leaves that differ between the scenarios.
    """
    live = _needed(nodes, [at for at in following if nodes[at].label in wanted], following, ())
    updates = {at: new for at, new in following.items() if at in live and new != at}
    nodes = _fused(nodes, _needed(nodes, following, following, ()), following.values())
    once, shared = _early(nodes, sorted(live), varying)
    step = _needed(nodes, updates.values(), {}, once | shared)
    of_year = _needed(nodes, step & shared, {}, once)
    kept = (step | of_year) & once

    leaves = [[at for at in sorted(live) if nodes[at].operation == kind] for kind in (CARRIED, FIXED, YEARLY)]
    lasting, yearly = [*leaves[0], *leaves[1], *sorted(kept)], [*leaves[2], *sorted(step & shared)]
    rows = {at: (bool(own), row) for own, each in enumerate((lasting, yearly)) for row, at in enumerate(each)}

    spare = itertools.count(len(lasting))

    def stage(results: Iterable[tuple[int, int]], earlier: Collection[int]) -> list[Pass]:
        known = {at: row for at, row in rows.items() if at in earlier or not nodes[at].arguments}
        return _passes(nodes, [(value, rows[at]) for at, value in results], known, spare)

    stages = [
        stage(((at, at) for at in sorted(kept)), ()),
        stage(((at, at) for at in sorted(step & shared)), once),
        stage(updates.items(), once | shared),
    ]
    read, last = {row for own in stages[STEP] for row in own.reads.values()}, stages[STEP][-1]
    shown = [(at, row) for at, row in last.writes if row not in read]
    stages[STEP][-1] = last._replace(writes=[own for own in last.writes if own not in shown], shown=shown)
    carried, fixed, of_years = ([nodes[at].label for at in each] for each in leaves)
    return Plan(stages, carried, fixed, of_years, next(spare), len(yearly))


def outline(stages: Sequence[Sequence[Pass]]) -> str:
    """A text that is the same for stages of the same machine code, wherever in their graphs the nodes lie."""

    def of_pass(own: Pass) -> tuple[object, ...]:
        names = {**own.reads, **{at: i for i, at in enumerate(own.nodes)}}
        nodes = [(node.operation, node.label, *map(names.get, node.arguments)) for node in own.nodes.values()]
        return nodes, *([(names[at], row) for at, row in each] for each in (own.writes, own.shown))

    return repr([list(map(of_pass, stage)) for stage in stages])
