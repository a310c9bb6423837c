"""The simulator against plain vectorised NumPy on the same random numbers: python -m benchmarks.simulator

Both sides are charged processor time, random numbers included and imports and compiling aside. They take turns, and
each figure is the median of three runs. Each run is a process of its own, so that its memory can be measured.
With `--quick`, part of Stevens' grid is run, and Grand's states are left out.
"""

import itertools
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import turkeyest as te
from benchmarks import measure
from tests.reference import plain_life_cycle, plain_metrics, plain_numpy
from turkeyest.simulator.randomness import BLOCK
from turkeyest.validation.stevens import CHAPTER_4_GRID, FALL

STATES = {"poults": range(21), "hens": range(11), "juvenile_males": range(11), "adult_males": range(11)}
RUNS, CAPACITY, DRAWS, YEARS = 3, 20_000, 100_000, 30
# As after an integrated fit, the rates differ from draw to draw.
UNCERTAIN = {
    **{f"{name}_survival": te.Distribution("normal", 0.74, 0.03) for name in ("jake", "tom")},
    **{f"{name}_survival": te.Distribution("normal", 0.64, 0.03) for name in ("young_hen", "hen")},
    "recruitment": te.Distribution("lognormal", 0.1, 0.1),
    "crowding": te.Distribution("normal", 0.3, 0.07),
    "spring": te.Distribution("normal", 0.35, 0.03),
    "hen_loss": te.Distribution("uniform", 0.01, 0.03),
}
OURS, PLAIN, BARE = "turkeyest", "plain NumPy", "plain NumPy, expected utility alone"


def _grid(model: str, quick: bool) -> dict[str, np.ndarray]:
    """Stevens' for both models. The integrated one counts young of both sexes that reach the spring."""
    grid = {
        name: np.asarray(values)[:: 4 if quick and len(values) > 3 else 1] for name, values in CHAPTER_4_GRID.items()
    }
    return {"recruitment" if name == "productivity" and model != "stevens" else name: own for name, own in grid.items()}


def ours(model: str, quick: bool, seed: int = 1) -> dict[str, np.ndarray]:
    """`evaluate` with its default metrics, which also ranks the alternatives and checks the advice."""
    birds = te.Population() if model == "stevens" else te.Population("turkey-life-cycle", **UNCERTAIN)
    size = {"draws": DRAWS} if model == "one" else {"draws": BLOCK, "grid": _grid(model, quick)}
    result = te.evaluate(birds, FALL, seed=seed, progress=False, **size)
    found = result.performance()[["mean", "median"]].to_array().transpose("metric", ...)
    return dict(zip(found["metric"].values, found.values.reshape(len(found), 2, -1, 16), strict=True))


def plain(model: str, quick: bool, every_metric: bool) -> dict[str, np.ndarray]:
    def scored(years: object, threshold: float) -> dict[str, np.ndarray]:
        if every_metric:
            return plain_metrics.metrics(years, threshold * CAPACITY, CAPACITY)
        return {"utility": plain_metrics.utility(years, threshold * CAPACITY)}

    def summarised(draws: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The mean, and with every metric the median, of each."""
        if every_metric:
            return {name: plain_metrics.summary(values)[[0, 3]] for name, values in draws.items()}
        return {"utility": draws["utility"].mean(axis=-1)[None]}

    grid = _grid(model, quick)
    points = itertools.product(*grid.values())
    if model == "stevens":
        numbers = plain_numpy.random_numbers(1, BLOCK, 100)
        each = [summarised(scored(plain_numpy.each_year(*point, FALL["fall"], *numbers), 0.5)) for point in points]
    elif model == "integrated":
        block = plain_life_cycle.chances(plain_life_cycle.inputs(UNCERTAIN, 1, BLOCK), 1, 0, YEARS)
        scenarios = (block | dict(zip(grid, point, strict=True)) for point in points)
        each = [summarised(scored(plain_life_cycle.each_year(own, FALL["fall"]), 0.75)) for own in scenarios]
    else:
        given = plain_life_cycle.inputs(UNCERTAIN, 1, DRAWS)
        chances = (plain_life_cycle.chances(given, 1, block, YEARS) for block in range(DRAWS // BLOCK))
        years = (plain_life_cycle.each_year(own, FALL["fall"]) for own in chances)
        blocks = [scored(own, 0.75) for own in years]
        each = [summarised({name: np.hstack([block[name] for block in blocks]) for name in blocks[0]})]
    return {name: np.stack([own[name] for own in each], axis=1) for name in each[0]}


def timed(model: str, side: str, quick: bool, scratch: Path) -> None:
    if side == OURS:
        ours(model, True, seed=2)  # to compile, on other random numbers
    te.Distribution("normal", 0, 1).cdf(0)  # to import SciPy
    began, on_the_clock = time.process_time(), time.perf_counter()
    found = ours(model, quick) if side == OURS else plain(model, quick, side == PLAIN)
    np.savez(scratch / side, seconds=[time.process_time() - began, time.perf_counter() - on_the_clock], **found)


def grand() -> None:
    scenario = te.read_scenario(te.example_folder() / "alabama.toml")
    result = scenario.evaluate(grid=STATES, metrics=[], progress=False)
    print(
        "Share of futures in which each is best:",
        result.decision()["chance_of_being_best"].mean(list(STATES)).to_series().round(2).to_dict(),
    )
    # Table 1 prints a harvest rate of 0.30 and a survival of 0.48 for RB OL SS, which no other row's arithmetic gives.
    printed = te.Alternative(
        "RB OL SS",
        {"spring": 0.30, "male_survival": 0.48 + 0.15, "juvenile_spring": 0.08},
        effects={"recruitment": 1.11},
    )
    options = {
        "utility": te.value_grid(te.example_folder() / "alabama_values.csv"),
        "grid": STATES,
        "years": 30,
        "draws": 1,
        "progress": False,
    }
    for label, chosen in (
        ("Table 2", scenario.alternatives),
        ("Table 1's RB OL SS", [printed if a.name == printed.name else a for a in scenario.alternatives]),
    ):
        best = te.evaluate(te.Population("alabama", uncertainty=0), chosen, metrics=[], **options).best()
        print(
            f"Share of states in which each is best without uncertainty, by {label}:",
            best.to_series().value_counts(normalize=True).round(2).to_dict(),
        )


def compare(model: str, quick: bool, scratch: Path) -> None:
    seconds, found, megabytes = {side: [] for side in (OURS, PLAIN, BARE)}, {}, {}
    for _, side in itertools.product(range(RUNS), seconds):
        megabytes[side] = measure.python("-m", "benchmarks.simulator", model, side, int(quick), scratch).megabytes
        found[side] = dict(np.load(scratch / f"{side}.npz"))
        seconds[side].append(found[side].pop("seconds"))
    cost = {side: [statistics.median(own) for own in zip(*runs, strict=True)] for side, runs in seconds.items()}
    if found[OURS].keys() != found[PLAIN].keys():
        raise SystemExit(f"The two sides have different metrics: {found[OURS].keys() ^ found[PLAIN].keys()}")
    for side, (processor, clock) in cost.items():
        line = f"  {side}: {processor:.2f} core-s, {clock:.2f} s, {megabytes[side]:,.0f} MB"
        if side != OURS:
            gap = max(
                np.abs(own - found[OURS][name][: len(own)]).max() / max(own.max(), 1)
                for name, own in found[side].items()
            )
            line += (
                f"; turkeyest is {processor / cost[OURS][0]:.1f} times as fast; largest relative difference {gap:.0e}"
            )
        print(line, flush=True)


def main(quick: bool, scratch: Path) -> None:
    print(measure.machine())
    grid = f"{np.prod([*map(len, _grid('stevens', quick).values())]):,} scenarios, 16 rates, 1,000 draws"
    for model, title in {
        "stevens": f"Stevens' model on his grid: {grid}, 100 years",
        "integrated": f"The integrated model on that grid: {grid}, {YEARS} years",
        "one": f"The integrated model in one scenario: 16 rates, {DRAWS:,} draws, {YEARS} years",
    }.items():
        print(title, flush=True)
        compare(model, quick, scratch)
    if not quick:
        print(f"Grand's 27,951 states: {measure.python('-m', 'benchmarks.simulator', 'Grand')}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["Grand"]:
            grand()
        case [model, side, quick, scratch]:
            timed(model, side, quick == "1", Path(scratch))
        case flags:
            with tempfile.TemporaryDirectory() as folder:
                main("--quick" in flags, Path(folder))
