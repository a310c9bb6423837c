"""What the rest of the package needs to know of an estimator. Declaring one imports none of its code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from turkeyest.core.lazy import Deferred

if TYPE_CHECKING:
    from turkeyest.estimators.supply import Choice, Supply
    from turkeyest.estimators.trials import Trials
    from turkeyest.inference.fit import Fit
    from turkeyest.tables.tidy import Table

Options = dict[str, Any]

# Groups of the reader's options, as keys of a study file.
ACROSS: Options = {"across": dict[str, list[str]]}
WITH_EFFORT: Options = ACROSS | {"effort_file": str, "effort_sheet": str}


@dataclass(frozen=True)
class Tables(Deferred):
    """The type of a key of a study file that holds a list of tables. `make` gets each one's keys as arguments."""

    make: Callable[..., Any]
    required: Options
    optional: Options


@dataclass(frozen=True)
class Rivals(Deferred):
    """`turkeyest compare`. `rank(table, options)` returns the best fit, any table of the candidates, and what to print.

    `several` names the options that list candidates, each with its name in `fit`, which takes only one.
    """

    help: str
    rank: Callable[..., tuple[Any, Any, str]]
    several: Mapping[str, str] = field(default_factory=dict)
    flags: Callable[..., Options] = lambda: {}


@dataclass(frozen=True)
class Estimator(Deferred):
    """One kind of fit. Its section of the report is `report/fits/<name>.py`, or else a plain one."""

    name: str
    holds: str  # what its records are, for `check --help`
    gives: str  # and what it estimates, for `fit --help`
    read: Callable[..., "Table"]
    settings: type  # a dataclass of the model's options
    design: Callable[["Table", Any], Any]  # lays the model out, and so finds faults before any long work
    fit: Callable[..., "Fit"]
    result: "Callable[[Any], Fit]"  # from its stored tree
    tables: str  # every table that its folder can have, beside `parameters` and `checks`
    pymc_model: Callable[..., Any] | None = None
    flags: Callable[..., Options] = lambda: {}  # takes the model's command-line options, and returns those of `fit`
    read_flags: Callable[..., Options] = lambda: {}  # and the same for options of `read` that no other estimator has
    needs_file: bool = True  # false if those options can name all of its records
    check_flags: Callable[..., Callable[["Table"], None] | None] = lambda: None  # returns a further test for `check`
    study_keys: Options = field(default_factory=dict)  # each one's type, beyond those that every estimator has
    takes_fits: Mapping[str, str] = field(default_factory=dict)  # each option that is another fit, and that one's kind
    supply: "Callable[[Any, Choice], Supply] | None" = None  # what a fit gives the simulator
    on_request: Callable[[Any], list[str]] | None = None  # of a design: what it will supply, if none is taken unasked
    population: str | None = None  # the population model that its fits call for
    rivals: Rivals | None = None
    trials: "Trials | None" = None  # for `power`
