"""The integrated model of a herd on three real data sets: python -m benchmarks.herd_real_data DATA_FOLDER [NAME ...]"""

import sys
import warnings
from pathlib import Path

import turkeyest as te
from benchmarks import measure
from tests.herds import real


def elk(data: Path) -> None:
    for title, fit in (("The book's priors", real.elk_as_in_the_book), ("Our default priors", real.elk)):
        print(title, found := fit(data, progress=False), real.beside_the_book(data, found).round(3), sep="\n")


def tennessee(data: Path) -> None:
    print(fit := real.tennessee(data, progress=False), *fit.checks(), sep="\n")
    print(fit.classical().query("region == 'all' and sex == 'all'").iloc[[0, -1]].to_string())
    for change in (0, -0.2):
        print(te.evaluate(te.from_fit(fit, region="Unit 1"), goal=te.Goal(change), progress=False))


def reindeer(data: Path) -> None:
    fit, rows = real.reindeer(data, progress=False)
    print(fit, rows.round().to_string(), (rows["median"] / rows["median_deer"]).describe(), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", te.FitWarning)  # each result prints its own
    print(measure.machine())
    for show in (one for one in (elk, tennessee, reindeer) if one.__name__ in sys.argv[2:] or not sys.argv[2:]):
        show(Path(sys.argv[1]))
