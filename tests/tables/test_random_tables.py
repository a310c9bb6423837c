"""Tables written with totals, units, numbered columns and spellings drawn at random are never misread in silence.

A table may be refused, or read with a warning that names its total. Most must be read rightly outright.
"""

import collections
import csv

import numpy as np
import pytest

import turkeyest as te

TABLES = 120
PLACES = ["Ash", "Beech", "Cedar", "7B", "01", "North Fork", "Elm", "Upper Lake", "12", "Zeta"]
TOTALS = ["Total", "TOTALS:", "State", "Province", "Maine", "All units", "Gesamt", "Ensemble", "99", "Grand total"]
REGIONS = ["Region", "WMU", "County", "Unit", "Zone", "Site", "Reach", "Unit no", "Station ID"]
YEARS = ["Year", "Season", "Yr", "Hunt year"]
THOUSANDS = [
    "{} (thousands)",
    "{} in thousands",
    "{} ('000)",
    "{} (000s)",
    "{} x1000",
    "{} [x 1,000]",
    "{} (1000s)",
    "{} (10^3)",
    "{} (\u00d710\u00b3)",
    "{} (k)",
]
PER_100 = ["{} (per 100 {})", "{} per 100 {}", "{}/100 {}", "{}:100 {}", "{} per hundred {}"]


class Writer:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.places = self.rng.permutation(PLACES)[: self.rng.integers(2, 8)].tolist()
        self.totals = []

    def pick(self, choices):
        return choices[self.rng.integers(len(choices))]

    def counts(self, shape, least=30, most=900):
        levels = self.rng.uniform(least, most, (len(self.places), 1))
        return self.rng.poisson(levels * np.broadcast_to(shape, (len(levels), len(shape)))) + 1

    def scaled(self, name):
        """A header, and what its numbers are divided by."""
        plain = [(name, 1), (f"{name} (no.)", 1), (f"{name} (hundreds)", 100)]
        return self.pick([*plain, (self.pick(THOUSANDS).format(name), 1000), (self.pick(THOUSANDS).format(name), 1000)])

    def groups(self):
        """Each label in the file's order, with the places that it stands for."""
        every = list(range(len(self.places)))
        groups, form = [(name, [i]) for i, name in enumerate(self.places)], self.rng.integers(4)
        if form == 3 and len(every) > 3:
            east, west = self.pick([("East", "West"), ("East subtotal", "Sub-total west"), ("Region 1", "Region 2")])
            groups = [*groups[:2], (east, every[:2]), *groups[2:], (west, every[2:])]
        if form:
            groups.insert(self.pick([0, len(groups)]), (self.pick(TOTALS), every))
        self.totals = [name for name, members in groups if members[1:]]
        return sorted(groups) if self.rng.random() < 0.3 else groups

    def save(self, path, header, rows):
        case, space = self.pick([str, str.lower, str.upper, str.title]), self.pick([" ", " ", "_"])
        order = self.rng.permutation(len(header)) if self.rng.random() < 0.3 else range(len(header))
        header = [case(name).replace(" ", space) for name in header]
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerows([["Game survey, final figures"], []] * int(self.rng.random() < 0.3))
            writer.writerows([row[i] for i in order] for row in [header, *rows])


def removal(w):
    passes = w.rng.integers(3, 6)
    truth = w.counts(0.6 ** np.arange(passes), 10, 300)
    groups = w.groups()
    if w.rng.random() < 0.7:
        form = w.pick(["{}", "Pass {}", "r{}", "k{}", "C{}", "Run {}", "catch {}", "Sweep no {}", "n{}", "{} fish"])
        header = [w.pick(REGIONS), *(form.format(n + 1) for n in range(passes)), "Total"]
        rows = [[name, *truth[own].sum(axis=0), truth[own].sum()] for name, own in groups]
    else:
        harvest, size = w.scaled(w.pick(["Harvest", "Kill", "Catch"]))
        day, form = w.pick([("Day", "{}"), ("Pass", "{}"), ("Survey date", "2021-08-1{}"), ("When", "Aug {}, 2021")])
        header = [w.pick(REGIONS), day, harvest]
        rows = [[name, form.format(d + 1), truth[own, d].sum() / size] for name, own in groups for d in range(passes)]
    return header, rows, {"harvest": truth}


def ricker(w):
    years = range(2001, 2001 + w.rng.integers(4, 12))
    truth, groups = w.counts(w.rng.uniform(0.7, 1.3, len(years))), w.groups()
    harvest, size = w.scaled(w.pick(["Harvest", "Kill", "Total harvest"]))
    if w.rng.random() < 0.5:
        header = [w.pick(REGIONS), w.pick(YEARS), harvest]
        rows = [[name, year, truth[own, i].sum() / size] for name, own in groups for i, year in enumerate(years)]
        return header, rows, {"harvest": truth}
    form = w.pick(["{}", "Y{}", "X{}", "FY {}", "yr.{}", "Birds {}", harvest + " {}", "{} " + harvest])
    role, size = ("harvest", size) if harvest in form else ("index", 1)
    rows = [[name, *truth[own].sum(axis=0) / size] for name, own in groups]
    return [w.pick(REGIONS), *map(form.format, years)], rows, {role: truth}


def production(w):
    years = range(2010, 2010 + w.rng.integers(3, 9))
    hens = w.counts(np.ones(len(years)))
    poults = w.rng.poisson(hens * w.rng.uniform(0.2, 3, hens.shape)) + 1
    young, mothers = w.pick([("Poults", "hens"), ("Young", "females"), ("Chicks", "hens")])
    header = [w.pick(REGIONS), w.pick(YEARS)]
    if w.rng.random() < 0.5:
        groups = w.groups()
        rows = [[n, y, poults[own, i].sum(), hens[own, i].sum()] for n, own in groups for i, y in enumerate(years)]
        return [*header, young, mothers], rows, {"poults": poults, "hens": hens}
    ratio = (poults / hens).round(2)
    per_100 = w.pick([*PER_100, "Ratio ({} per 100 {})"]).format(young, mothers)
    name, size = w.pick([(per_100, 100), (per_100, 100), ("PPH", 1), (f"{young} (per hen)", 1), ("Ratio (%)", 100)])
    rows = [[n, y, round(ratio[j, i] * size, 2)] for j, n in enumerate(w.places) for i, y in enumerate(years)]
    return [*header, name], rows, {"ratio": ratio}


def deer(w):
    years = range(2010, 2010 + w.rng.integers(3, 9))
    count = w.counts(np.ones(len(years)), 3000, 9000)
    cows, bulls, calves, antlered, antlerless = (w.rng.poisson(count * p) for p in (0.2, 0.05, 0.08, 0.1, 0.09))
    (counted, size), per_100 = w.scaled(w.pick(["Count", "Estimate", "Aerial count"])), w.rng.random() < 0.5
    form = w.pick(PER_100) if per_100 else "{}"
    errors = w.pick(
        [
            {"SE": lambda n: 0.12 * n / size},
            {w.pick(["SE (%)", "CV (%)", "%CV", "RSE", "SE pct", "Count CV (percent)"]): lambda n: 12},
            {w.pick(["CV", "C.V.", "Coefficient of variation"]): lambda n: 0.12},
            {"Variance": lambda n: (0.12 * n / size) ** 2},
            {w.pick(["\u00b1 90% CI", "90% margin of error"]): lambda n: 1.644854 * 0.12 * n / size},
            {
                "Lower 90% CI": lambda n: n * (1 - 1.644854 * 0.12) / size,
                "Upper 90% CI": lambda n: n * (1 + 1.644854 * 0.12) / size,
            },
            {"LCL": lambda n: n * (1 - 1.959964 * 0.12) / size, "UCL": lambda n: n * (1 + 1.959964 * 0.12) / size},
        ]
    )
    header = [w.pick(REGIONS), w.pick(YEARS), counted, *errors, "Cows"]
    header += [form.format("Bulls", "cows"), form.format("Calves", "cows"), "Antlered", "Antlerless"]
    rows = []
    for name, own in w.groups():
        for i, year in enumerate(years):
            n, f, m, y, *killed = (
                values[own, i].sum() for values in (count, cows, bulls, calves, antlered, antlerless)
            )
            seen = [round(100 * m / f, 2), round(100 * y / f, 2)] if per_100 else [m, y]
            rows.append([name, year, n / size, *(error(n) for error in errors.values()), f, *seen, *killed])
    truth = {"count": count, "count_se": 0.12 * count, "females": cows, "males": bulls, "young": calves}
    return header, rows, truth | {"harvest_males": antlered, "harvest_antlerless": antlerless}


@pytest.mark.parametrize("kind", [removal, ricker, production, deer])
def test_no_table_is_misread_in_silence(tmp_path, kind):
    outcomes = collections.Counter()
    for seed in range(TABLES):
        writer = Writer(seed)
        header, rows, truth = kind(writer)
        writer.save(tmp_path / "a.csv", header, rows)
        try:
            table = getattr(te, kind.__name__).read(tmp_path / "a.csv")
        except te.InputError:
            outcomes["refused"] += 1
            continue
        kept = set(table.frame["region"]) - set(writer.places)
        assert all(name in writer.totals and f"'{name}'" in table.plausibility().message for name in kept), seed
        for name, values in truth.items():
            found = [table.frame.loc[table.frame["region"] == place, name].tolist() for place in writer.places]
            np.testing.assert_allclose(found, values, rtol=1e-5, err_msg=f"seed {seed}, {header}")
        outcomes["warned" if kept else "right"] += 1
    assert outcomes["right"] >= 0.75 * TABLES


def test_no_real_unit_of_a_small_or_sparse_table_is_taken_for_a_total(read):
    rng = np.random.default_rng(0)
    for _ in range(TABLES):
        units, years = rng.integers(3, 13), rng.integers(3, 9)
        counts = rng.poisson(rng.choice([0.3, 1, 3, 20]) * rng.choice([1, 1, 2, 3], (units, 1)), (units, years))
        counts[0, 0] += 1
        rows = "".join(f"U{unit},{year},{n}\n" for (unit, year), n in np.ndenumerate(counts))
        assert len(read("ricker", "unit,year,harvest\n" + rows).frame) == counts.size
