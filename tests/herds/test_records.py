"""The same facts give the same design in every form, and bad ones a clear error."""

import numpy as np
import pandas as pd
import pytest

import turkeyest as te
from tests.herds.records import BY_CLASS, YEARS, by_bag, everything, long, planned
from turkeyest.estimators.integrated.herds.labels import named
from turkeyest.estimators.integrated.herds.shifts import shifts


def assert_alike(one, other):
    assert one.grid.cycle == other.grid.cycle
    for name, array in one.program.arrays.items():
        np.testing.assert_allclose(array, other.program.arrays[name], err_msg=name)


def is_open(plan):
    """By (group of ages, sex, year), of the one region."""
    return plan.program.data["is_open"].reshape(-1, *plan.grid.shape[1:])[:, :, 0].astype(bool)


def wide(headers):
    rows = long().pivot(index="year", columns=["sex", "age"], values="harvest")[list(BY_CLASS)]
    return rows.set_axis(headers, axis=1).reset_index()


WORDS = ["Doe Fawns", "Yearling Does", "Adult Does", "Button Bucks", "Yearling Bucks", "Adult Bucks"]
FORMS = {
    "totals and a sample of all": lambda: (by_bag(), {"aged": long("aged")}),
    "that sample beside the ages": lambda: (long(), {"aged": long("aged")}),
    "half years": lambda: (long().replace({"age": {"0": "0.5", "1": "1.5", "2+": "2.5+"}}), {}),
    "a bare last age": lambda: (long().replace({"age": {"2+": "2"}}), {}),
    "names": lambda: (long().replace({"age": {"0": "Fawn", "1": "yearling", "2+": "Adult"}, "sex": {"male": "M"}}), {}),
    "a column a class": lambda: (wide(WORDS), {}),
    "short headers": lambda: (wide(["F0", "F1", "F2+", "M0", "M1", "M2+"]), {}),
    "with their total": lambda: (wide(WORDS).assign(Total=long().groupby("year")["harvest"].sum().values), {}),
    "a column an age": lambda: (
        long().pivot(index=["year", "sex"], columns="age", values="harvest").add_prefix("age "),
        {},
    ),
    "a column a year": lambda: (long().pivot(index=["sex", "age"], columns="year", values="harvest"), {}),
    "rows of totals too": lambda: (pd.concat([long(), by_bag().rename(columns={"bag": "sex"}).assign(age="all")]), {}),
    "a row an animal": lambda: (
        long().loc[long().index.repeat(long()["harvest"]), ["year", "sex", "age"]],
        {"per_animal": True},
    ),
    "two seasons": lambda: (
        pd.concat([long().assign(season="bow", harvest=9), long().assign(season="gun").eval("harvest = harvest - 9")]),
        {},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_one_kill_gives_one_model_in_any_form(form):
    records, options = FORMS[form]()
    assert_alike(planned(records, **options), planned(long()))


def test_the_table_that_check_prints_is_read_back_as_it_was(tmp_path):
    records, options = everything()
    te.integrated.read(records, species="deer").frame.to_csv(tmp_path / "tidy.csv", index=False)
    assert_alike(planned(tmp_path / "tidy.csv", **options), planned(records, **options))


@pytest.mark.parametrize(
    ("text", "meant"),
    [("3.5+", (None, "3+")), ("2-4", (None, "2-4")), (">=5", (None, "5+")), ("Male_1", ("male", "1")), ("2019", None)],
)
def test_a_label_names_its_class(text, meant):
    assert named(text) == meant


def test_animals_of_unknown_age_count_in_the_total_alone():
    plan = planned(
        pd.concat([long(), pd.DataFrame({"year": [2015], "sex": "antlered", "age": "unknown", "harvest": 50})])
    )
    assert plan.harvests.totals.query("year == 2015")["harvest"].tolist() == [250, 195]
    pd.testing.assert_frame_equal(plan.harvests.samples, planned(long()).harvests.samples)


def test_a_total_beside_the_antlered_gives_the_antlerless():
    rows = by_bag().pivot(index="year", columns="bag", values="harvest")
    assert_alike(planned(rows.assign(total=rows.sum(axis=1)).drop(columns="antlerless")), planned(by_bag()))


def test_a_blank_is_unknown_a_rare_absent_age_is_none_and_a_common_one_is_doubted():
    rows = long(counts=BY_CLASS | {("male", "2"): 9, ("male", "3+"): 1}).query("sex == 'female' or age != '2+'")

    def of_males(changed):
        plan = planned(changed)
        return plan.harvests.samples.query("year == 2015 and sex == 'male' and age != '0'")[
            "aged"
        ].tolist(), plan.doubts

    rare, common = (rows.eval(f"year == 2015 and sex == 'male' and age == '{age}'") for age in ("3+", "1"))
    assert of_males(rows.assign(harvest=rows["harvest"].mask(rare))) == ([80, 9], [])
    assert of_males(rows[~rare]) == ([80, 9, 0], [])
    assert of_males(rows[~common])[0] == [9, 1] and "no row for a common age in 2015" in of_males(rows[~common])[1][0]


def test_a_zero_beside_many_is_a_closed_hunt_and_a_blank_an_open_one():
    rows = by_bag()
    gone = rows.eval("year == 2017 and bag == 'antlerless'")
    for closed in (
        planned(rows.assign(harvest=rows["harvest"].mask(gone, 0))),
        planned(rows[~gone], closed={"sex": "antlerless", "year": 2017}),
    ):
        assert is_open(closed)[..., 2].tolist() == [[False, False], [False, True], [False, True]]
        assert is_open(closed)[..., [0, 1, 3, 4]].all() and not closed.doubts
    assert is_open(planned(rows.assign(harvest=rows["harvest"].mask(gone)))).all()


def test_a_hunt_of_bucks_alone_leaves_the_antlerless_unhunted_and_says_so():
    plan = planned(by_bag().query("bag == 'antlered'"))
    assert not is_open(plan)[:, 0].any() and "taken as not hunted" in plan.doubts[0]


def test_the_life_cycle_follows_the_records_and_then_the_settings():
    bears = long(counts={(sex, str(age)): 30 - age for sex in ("female", "male") for age in range(1, 27)})
    cycle = planned(bears, "bear").grid.cycle
    assert (cycle.youngest, cycle.oldest, cycle.first_breeding, list(cycle.licences)) == (1, 20, 4, ["tags"])
    assert planned(bears, "bear").harvests.samples.query("year == 2015 and age == '20+'")["aged"].tolist() == [49, 49]
    own = planned(bears, "other", sexes="female", ages="0-6", first_breeding=3)
    assert (own.grid.cycle.sexes, own.groups.labels) == (("female",), ["0", "1", "2", "3+"])
    assert not is_open(own)[0].any() and any("Left out" in remark for remark in own.remarks)
    assert "--sexes female" in planned(bears.query("sex == 'male'").drop(columns="sex"), "elk").doubts[0]


def test_collars_by_the_animal_tell_what_they_do_by_the_year():
    fates = {"harvested": ("2016-11-15", 6), "died": ("2017-05-01", 3), "alive": ("2017-10-31", 21)}
    rows = [("doe", "2016-11-01", end, fate) for fate, (end, count) in fates.items() for _ in range(count)]
    found = planned(long(), telemetry=pd.DataFrame(rows, columns=["sex", "start", "end", "fate"])).shares.rows
    assert found[["year", "sex", "age", "events"]].to_numpy().tolist() == [[2016, "female", "1+", n] for n in (6, 3)]
    hazards = (found["events"] / found["others"]).to_numpy()
    np.testing.assert_allclose(hazards, -np.log([24 / 30, 21 / 24]), rtol=0.05)


def yearly(*rows, columns):
    return pd.DataFrame([(year, *row) for year in YEARS for row in rows], columns=["year", *columns.split(",")])


def of_first_year(rows, *columns):
    return rows[rows["year"] == YEARS[0]][list(columns)].to_numpy().tolist()


@pytest.mark.parametrize(
    ("columns", "rows", "options", "totals"),
    [
        ("Males,Females,Total", [(500, 400, 900)], {"sexes": "pooled"}, [900]),
        ("Males,Females,Total", [(500, 400, 900)], {"sexes": "female"}, [400]),
        ("sex,age,harvest", [("m", 0, 50), ("m", 1, 100), ("m", "2+", 100), ("m", "all", 250)], {"ages": "1-4"}, [200]),
        ("sex,age,harvest", [("m", 1, 100), ("m", 2, 60), ("m", "3+", 40), ("m", "2+", 100)], {"ages": "0-2"}, [200]),
        (
            "season,bag,harvest",
            [("bow", "all", 30), ("gun", "antlered", 100), ("gun", "antlerless", 150)],
            {},
            [112, 168],
        ),
        ("Bulls,Spikes,Cows,Calves", [(500, 40, 300, 50)], {}, [540, 350]),
        ("Antlered Bucks,Button Bucks,Does", [(500, 100, 400)], {}, [500, 500]),
        ("Total Harvest,Bull Harvest,Cow Harvest,Calves", [(850, 500, 300, 50)], {}, [500, 350]),
        ("Male Harvest,Female Harvest,Unknown", [(500, 300, 50)], {}, [850]),
        ("Bulls,Cows,Calves,Total", [(5000, 3000, 2000, 10_190)], {}, [5095, 5095]),
        ("Males,Females,Calves,Total", [(500, 300, 50, 850)], {}, [500, 350]),
        ("Bulls,Cows,Calves,Total", [(500, None, 100, 900)], {}, [500, 400]),
        ("Bulls,Cows,Calves,Total", [(500, None, None, 950)], {}, [500, 450]),
    ],
)
def test_every_animal_of_a_harvest_counts_once(columns, rows, options, totals):
    found = planned(yearly(*rows, columns=columns), **options).harvests.totals
    assert found.query("year == 2015")["harvest"].tolist() == totals


def test_does_beside_button_bucks_hold_the_doe_fawns():
    samples = planned(yearly((500, 100, 400), columns="Bucks,Button Bucks,Does")).harvests.samples
    assert of_first_year(samples, "sex", "age", "aged") == [["female", "0+", 400], ["male", "0", 100]]


@pytest.mark.parametrize(
    ("columns", "row", "counted"),
    [
        ("Bulls,Cows,Calves,Total", (100, 500, 200, 800), [100, 200, 500]),
        ("Bulls,Cows,Calves,Total", (100, 500, 200, 900), [900]),
        ("Bulls,Cows,Calves,Unclassified", (100, 500, 200, 30), [830]),
    ],
)
def test_every_animal_of_a_count_counts_once(columns, row, counted):
    rows = planned(by_bag(), counts=yearly(row, columns=columns)).surveys.rows.query("year == 2015")
    assert sorted(np.exp(rows["log"]).round()) == counted


def test_a_reporting_survey_loses_its_total():
    survey = yearly(
        ("antlered", 100, 80), ("antlerless", 100, 70), ("all", 200, 150), columns="bag,surveyed,registered"
    )
    assert of_first_year(planned(by_bag(), reporting_survey=survey).shares.rows, "events", "others") == [
        [80, 20],
        [70, 30],
    ]


def test_a_collared_fawn_is_young_in_its_first_hunt_and_unknown_before_it():
    collars = pd.DataFrame(
        [("f", "fawn", "2016-06-05", "2016-11-20", "harvested"), ("f", "fawn", "2016-06-05", "2016-07-20", "died")],
        columns=["sex", "age", "start", "end", "fate"],
    )
    found = planned(long(), telemetry=collars).shares.rows
    assert found[["fate", "year", "age", "events"]].to_numpy().tolist() == [
        ["hunted", 2016, "0", 1],
        ["died", 2016, "0", 0],
    ]


def test_the_january_of_a_winter_is_in_its_second_year():
    one, other = (pd.DataFrame({"year": [year], "month": 1, "count": 900}) for year in ("2016-17", 2017))
    assert_alike(planned(long(), counts=one), planned(long(), counts=other))


def test_adults_and_the_highest_age_go_by_their_own_year_and_sex():
    rows = long().replace({"age": {"2+": "adult"}})
    assert of_first_year(planned(rows[rows.eval("year > 2015 or age != '1'")]).harvests.samples, "sex", "age")[-1] == [
        "female",
        "1+",
    ]
    rows = long(counts={("male", "1"): 50, ("male", "2"): 30, **{("female", str(age)): 20 for age in range(1, 5)}})
    assert ["male", "2+"] in of_first_year(planned(rows).harvests.samples, "sex", "age")


def test_the_efforts_of_the_seasons_add_up_whatever_rows_they_have():
    rows = [
        ("bow", "antlered", "1", 100, 1000),
        ("gun", "antlered", "1", 300, 2000),
        ("gun", "antlered", "2+", 300, 2000),
    ]
    frame = te.integrated.read(yearly(*rows, columns="season,sex,age,harvest,effort"), species="deer").frame
    assert of_first_year(frame, "harvest", "effort") == [[400, 3000], [300, 3000]]


@pytest.mark.parametrize(
    ("records", "options", "doubt"),
    [
        (yearly((500, 9, 300), columns="Bucks,Shed Bucks,Does"), {}, "'Shed Bucks', whose animals are not counted"),
        (by_bag(), {"sexes": "female"}, "taken to be of females alone"),
        (by_bag(), {"ages": "1-3"}, "taken to hold no young"),
        (
            yearly(("bow", 100), ("gun", 300), columns="season,harvest").drop(index=2),
            {"sexes": "pooled"},
            "no row of bow 2016",
        ),
    ],
)
def test_what_had_to_be_guessed_is_doubted(records, options, doubt):
    plan = planned(records, **options)
    assert doubt in " ".join([*plan.doubts, plan.table.plausibility().message])


def test_a_shift_of_the_kill_is_named_unless_effort_explains_it():
    rows = pd.concat([by_bag(), by_bag().eval("year = year + 5")])
    tags = np.where(rows.eval("year >= 2022 and bag == 'antlerless'"), 2, 1)
    doubled = rows.assign(harvest=rows["harvest"] * tags)
    assert "The antlerless kill for each antlered one is 2.0" in shifts(planned(doubled))[0]
    assert "from 2022" in shifts(planned(doubled))[0]
    assert shifts(planned(rows)) == shifts(planned(doubled.assign(effort=tags))) == []


def test_a_season_with_other_classes_counts_in_the_total_and_leaves_the_shares_alone():
    rows = [("gun", "m", age, n) for age, n in (("1", 80), ("2", 50), ("3+", 30))]
    plan = planned(yearly(*rows, ("bow", "m", "1", 20), ("bow", "m", "2+", 20), columns="season,sex,age,harvest"))
    assert of_first_year(plan.harvests.totals, "harvest") == [[200]]
    assert of_first_year(plan.harvests.samples, "aged") == [[80], [50], [30]]


@pytest.mark.parametrize("blank", ["2", "unknown"])
def test_a_blank_beside_unaged_animals_makes_their_total_unknown(blank):
    rows = yearly(*(("m", age, 9) for age in ("1", "2", "3", "4+", "unknown")), columns="sex,age,harvest")
    plan = planned(rows.assign(harvest=rows["harvest"].mask(rows.eval(f"year == 2016 and age == '{blank}'"))), "bear")
    assert plan.harvests.totals["year"].tolist() == [2015, 2017, 2018, 2019] and 2016 in set(
        plan.harvests.samples["year"]
    )


def test_each_region_has_its_own_adults_and_its_own_highest_age():
    of_a = [("A", "m", str(age), 20) for age in range(1, 6)]
    rows = yearly(
        *of_a, ("B", "m", "1", 50), ("B", "m", "2", 45), ("C", "m", "adult", 9), columns="region,sex,age,harvest"
    )
    ages = te.integrated.read(rows, species="deer").frame.groupby("region")["age"].unique()
    assert [ages[name].tolist() for name in "BC"] == [["1", "2+"], ["1+"]]


def test_a_list_of_bears_is_the_table_with_its_zeros_written_out():
    bears = [(year, sex, age) for year in YEARS for sex in "fm" for age in (1, 1, 2, 3) if (year, sex) != (2017, "f")]
    bears = pd.DataFrame([*bears, (2016, "f", 9), (2018, "m", 9)], columns=["year", "sex", "age"])
    table = bears.value_counts().reindex(pd.MultiIndex.from_product([YEARS, [*"fm"], range(1, 10)], names=[*bears]))
    listed, written = (
        planned(bears, "bear", per_animal=True),
        planned(table.fillna(0).rename("harvest").reset_index(), "bear"),
    )
    assert_alike(listed, written)
    assert listed.harvests.totals.query("year == 2017")["harvest"].tolist() == [0, 4]
    bears.loc[len(bears)] = 2019, "m", np.nan
    more = planned(bears.astype({"age": object}).fillna("adult"), "bear", per_animal=True)
    assert more.harvests.totals["harvest"].sum() == len(bears) and more.grid.cycle == listed.grid.cycle


def test_years_without_a_kill_are_doubted():
    rows = pd.DataFrame({"year": range(2010, 2018), "harvest": [3, 2, 4, 1, 0, 0, 0, 0], "effort": 9})
    assert "The last 3 years have no kill" in planned(rows, "moose", sexes="pooled").doubts[0]


def test_effort_of_one_bag_moves_that_hunt_alone():
    rows = by_bag()
    rows["effort"] = np.where(rows["bag"] == "antlerless", 2.0 ** (rows["year"] - 2017), 500)
    logs = planned(rows).program.data["log_effort"].reshape(3, 2, len(YEARS))
    np.testing.assert_allclose(logs[1:, 1], 0, atol=1e-12)
    np.testing.assert_allclose([*logs[:, 0], logs[0, 1]], [np.log(2) * np.arange(-2, 3)] * 4, atol=1e-12)


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        (by_bag(), {"species": None}, "'antlered', which is no word for a turkey"),
        (by_bag(), {"species": "bear"}, "Bears have no antlers"),
        (long().replace({"age": {"1": "mature"}}), {}, "rows 2, 5.*column 'age': 'mature' is no age"),
        (
            pd.concat([long(), by_bag().rename(columns={"bag": "sex"}).assign(age="all", harvest=50)]),
            {},
            "less than the sum",
        ),
        (by_bag(), {"aged": long("aged").eval("aged = aged / 400")}, "no whole number"),
        (by_bag(), {"counts": yearly((100, 500, 80), columns="Bulls,Cows,se")}, "one error stands beside several"),
        (long().query("sex == 'male'"), {"sexes": "female"}, "no kill of the sexes and ages"),
        (long(), {"closed": {"season": "fall", "year": 2016}}, "none can be closed alone"),
        (yearly((500, 300, 50), columns="Bulls,Cows,Calves"), {"sexes": "female"}, "takes in young or males"),
        (by_bag(), {"aged": long("aged"), "ages": "1-3"}, "rows 2, 4.*takes in young or males"),
        (by_bag(), {"aged": long("aged"), "sexes": "female"}, "takes in young or males"),
        (long(), {"ages": "2-5"}, "The first is 0 or 1"),
        (long(), {"first_breeding": 4, "ages": "0-2"}, "ages must reach that"),
        (long(), {"band_loss": 0.1}, "no use for band_loss"),
        (long(), {"closed": {"sex": "antlerless"}}, "when that hunt was closed"),
        (
            long(),
            {"reporting_survey": pd.DataFrame({"year": [2016], "surveyed": 9, "registered": 12})},
            "row 1, column 'reg",
        ),
        (
            long(),
            {
                "reporting_survey": pd.DataFrame({"year": [2016], "surveyed": 9, "registered": 7}),
                "registration_rate": 0.8,
            },
            "given as known",
        ),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_mend(records, options, message):
    with pytest.raises(te.InputError, match=message):
        planned(records, **options)


def test_a_turkey_has_no_use_for_a_herds_settings(state):
    with pytest.raises(te.InputError, match="no use for ageing_error, so name the species"):
        te.integrated.fit(state, ageing_error=0.1)
