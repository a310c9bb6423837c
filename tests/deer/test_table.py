import pytest

import turkeyest as te
from turkeyest.estimators.deer.design import design
from turkeyest.estimators.deer.settings import Settings

HEADER = "DHU,Season,Aerial count,Fawns,Does,Bucks,Antlered,Antlerless\n"
GOOD = HEADER + '3A1,2009-10,"1,200",30,50,20,300,200\n3A1,2010-11,,,,,310,\n3A1,2011-12,1300,31,52,18,280,220\n'


@pytest.fixture
def laid_out(tmp_path):
    def lay_out(text, **settings):
        (tmp_path / "herd.csv").write_text(text)
        return design(te.deer.read(tmp_path / "herd.csv"), Settings(**settings))

    return lay_out


def test_an_agencys_headers_are_understood_and_a_blank_harvest_is_not_zero(laid_out):
    plan = laid_out(GOOD, surveyed_share=0.25)
    assert plan.table.frame.iloc[0].tolist() == ["3A1", 2009, 1200, 30, 50, 20, 300, 200]
    assert plan.program["blank_harvest"].labels == ["3A1:2010:antlerless"]
    assert plan.program["blank_harvest"].start.tolist() == [210]
    assert plan.program["carrying_capacity"].start[0] == pytest.approx(2 * 4 * 1250, rel=0.01)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (GOOD.replace("1300", "0"), {}, "row 4, column 'Aerial count'.*blank"),
        (GOOD.replace("30,50,20", "0.3,0.5,0.2"), {}, "row 2, column 'Fawns'.*whole counts"),
        (GOOD.replace("2011-12", "2010-11"), {}, "rows 3, 4"),
        (GOOD.replace("Antlerless", "Doe kill"), {}, "harvest_antlerless=Doe kill"),
        (GOOD.replace(",200\n", ",\n").replace(",220\n", ",\n"), {}, "no value in any year"),
        (GOOD + "3A2,2009,,,,,5,5\n", {}, "no count of region 3A2"),
        (GOOD.replace("Bucks", "Sightability"), {}, "Write 87% as 0.87"),
        (GOOD, {"census": "winter"}, "after-hunt, before-hunt, before-births"),
        (GOOD, {"priors": {"female_survival": "normal(0.9, 0.05)"}}, "between 0 and 1"),
        (GOOD, {"priors": {"recruitmnt": "lognormal(0, 0.1)"}}, "Did you mean 'recruitment'"),
    ],
)
def test_faults_are_named_with_their_mend(laid_out, text, settings, message):
    with pytest.raises(te.InputError, match=message):
        laid_out(text, **settings)


@pytest.mark.parametrize("herds", [1, 60])
@pytest.mark.parametrize("name", ["counts.csv", "harvests.csv"])
@pytest.mark.parametrize(("year", "mend"), [(20015, "Write it as 2019"), (1015, "Correct it"), (3015, "Correct it")])
def test_a_mistyped_year_is_refused_in_its_own_file(tmp_path, herds, name, year, mend):
    records = te.deer.simulate(te.deer.Survey(regions=herds))[0]
    for file, columns in {"counts.csv": "^(?!harvest)", "harvests.csv": "region|year|harvest"}.items():
        rows = records.filter(regex=columns).copy()
        if file == name:
            rows.loc[15, "year"] = year
        rows.to_csv(tmp_path / file, index=False)
    with pytest.raises(te.InputError, match=f"{name}, row 17, column 'year': '?{year}.*{mend}"):
        te.deer.fit(tmp_path / "counts.csv", harvest_file=tmp_path / "harvests.csv")
