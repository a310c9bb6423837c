"""The same records, saved in the ways that people and spreadsheets save them."""

import csv
import datetime
import io
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turkeyest as te

HEADER = ["region", "date", "harvest", "effort"]
ROWS = [
    ["Sn\u00f8hetta", datetime.date(2021, 4, 12), 1204, 10250.5],
    ["Sn\u00f8hetta", datetime.date(2021, 4, 13), 7, 0.25],
    ["West, upper", datetime.date(2021, 4, 13), 0, 1.125],
]
EXPECTED = [[region, date.isoformat(), harvest, effort] for region, date, harvest, effort in ROWS]


def values(path, **options):
    return te.removal.read(path, **options).frame[HEADER].to_numpy().tolist()


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]),
    dates=st.sampled_from(
        [
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%Y%m%d",
            "%Y-%m-%d 00:00:00",
        ]
    ),
    case=st.sampled_from([str, str.upper, str.title]),
    padding=st.sampled_from(["", " ", "\xa0"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.booleans(),
    footnote=st.booleans(),
    spare_column=st.booleans(),
)
def test_every_form_gives_the_same_table(
    tmp_path,
    encoding,
    separator,
    newline,
    marks,
    dates,
    case,
    padding,
    quoting,
    title,
    footnote,
    spare_column,
):
    def number(value):
        return f"{value:,}".translate({ord("."): marks[0], ord(","): marks[1]})

    rows = [
        [case(name) for name in HEADER],
        *([r, d.strftime(dates), number(h), number(e)] for r, d, h, e in ROWS),
    ]
    rows = [[f"{padding}{cell}{padding}" for cell in row] + [""] * spare_column for row in rows]
    rows = [["Spring harvest, 2021"], []] * title + rows + [[], ["Source: the agency; provisional"]] * footnote
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(rows)
    (tmp_path / "a.csv").write_bytes(text.getvalue().encode(encoding))
    assert values(tmp_path / "a.csv") == EXPECTED


@given(
    st.binary(max_size=200)
    | st.text('day,harvest;\t\n"0123.-e/', max_size=60).map(lambda text: f"day,harvest\n{text}".encode())
)
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    try:
        assert te.removal.read(tmp_path / "a.csv").frame["harvest"].max() > 0
    except te.InputError as error:
        assert "a.csv" in str(error)


@pytest.mark.smoke
def test_a_workbook_a_dataframe_and_a_choice_of_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    for name in ("spring", "fall"):
        sheet = book.create_sheet(name)
        for row in [["Harvest"], [], HEADER, *ROWS]:
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    assert values(tmp_path / "spring.xlsx") == values(tmp_path / "fall.xlsx", sheet="fall") == EXPECTED
    assert values(pd.DataFrame(ROWS, columns=HEADER)) == EXPECTED
    assert te.removal.read(tmp_path / "spring.xlsx").frame.index.tolist() == [4, 5, 6]
    with pytest.raises(te.InputError, match=r"several sheets: spring, fall. Choose one with --sheet"):
        values(tmp_path / "fall.xlsx")


def test_an_ambiguous_number_asks_for_the_option_that_settles_it(tmp_path):
    (tmp_path / "a.csv").write_text("day;harvest;effort\n1;9;1,250\n2;4;800\n")
    with pytest.raises(te.InputError, match=r"row 2, column 'effort'.*--decimal"):
        te.removal.read(tmp_path / "a.csv")
    assert [te.removal.read(tmp_path / "a.csv", decimal=mark).frame["effort"].iloc[0] for mark in ".,"] == [
        1250,
        1.25,
    ]


def test_a_guessed_code_page_is_remarked_on_and_can_be_set(tmp_path):
    (tmp_path / "a.csv").write_bytes("region,day,harvest\n\u0141\u00f3dzki,1,5\n".encode("cp1250"))
    assert "--encoding" in te.removal.read(tmp_path / "a.csv").remarks[0]
    assert te.removal.read(tmp_path / "a.csv", encoding="cp1250").frame["region"].iloc[0] == "\u0141\u00f3dzki"


@pytest.mark.parametrize("last", ["North East,two,none", "North East,,", "North East"])
def test_a_broken_last_record_is_not_taken_for_a_footnote(tmp_path, last):
    (tmp_path / "a.csv").write_text(f"region,day,harvest\nNorth East,1,5\n{last}\n")
    with pytest.raises(te.InputError, match="row 3"):
        te.removal.read(tmp_path / "a.csv")


def test_a_stray_byte_in_utf_8_is_refused_and_not_read_as_a_code_page(tmp_path):
    (tmp_path / "a.csv").write_bytes("region,day,harvest\nSn\u00f8,1,5\n".encode() + b"Sn\xf8,2,4\n")
    with pytest.raises(te.InputError, match=r"row 3.*--encoding"):
        te.removal.read(tmp_path / "a.csv")


def test_labels_that_look_alike_are_pointed_out():
    table = te.removal.read(pd.DataFrame({"region": ["01", "1", "North", "North."], "day": 1, "harvest": 5}))
    assert any("'01' and '1', 'North' and 'North.' look alike" in remark for remark in table.remarks)


@pytest.mark.parametrize(
    ("region", "terminal", "marked"), [("Sn\u00f8", False, True), ("Sn\u00f8", True, False), ("A", False, False)]
)
def test_a_saved_table_has_the_mark_that_excel_needs(parser, monkeypatch, tmp_path, region, terminal, marked):
    (tmp_path / "a.csv").write_text(f"region,day,harvest\n{region},1,5\n", encoding="utf-8")
    printed = io.BytesIO()
    monkeypatch.setattr("sys.stdout", SimpleNamespace(buffer=printed, flush=printed.flush, isatty=lambda: terminal))
    parser.main(["check", "removal", str(tmp_path / "a.csv")], standalone_mode=False)
    assert printed.getvalue().decode() == "\ufeff" * marked + f"region,year,day,age,harvest\n{region},1,1,all,5\n"


def test_a_number_merged_over_rows_is_not_counted_twice(tmp_path):
    book = openpyxl.Workbook()
    for row in (["day", "age", "harvest", "effort"], [1, "tom", 9, 50], [1, "jake", 4]):
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.save(tmp_path / "a.xlsx")
    assert te.removal.read(tmp_path / "a.xlsx").frame["effort"].tolist() == [50, 50]
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(te.InputError, match=r"column 'harvest'.*merged cell"):
        te.removal.read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "header",
    [
        "Year,Count,Cows,Bulls,Antlered,Antlerless\n,thousands,,per 100 cows,,",
        "Year,Count,Cows,Bulls per 100 cows,Antlered,Antlerless\n,1000 head,no.,-,-,-",
        ",,Composition,,Harvest,\nYear,Count (000s),Cows,Bulls per 100 cows,Antlered,Antlerless",
        "Year,Count (000s),Seen,Per 100 cows,Antlered,Antlerless\n,,Cows,Bulls,,",
    ],
)
def test_a_second_header_row_may_hold_units_or_groups(read, header):
    frame = read("deer", f"{header}\n2020,5.1,200,25,300,200\n2021,5.3,100,30,310,220\n").frame
    assert frame.iloc[0].tolist() == ["all", 2020, 5100, 200, 50, 300, 200]
