"""Lists with a row for each case. Every person in them is invented."""

import io
import json
from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sisfit.cli import main
from sisfit.surveillance.ingest import read_cases
from sisfit.surveillance.reading.prints import line_prints

HEADER = "Case ID,Name,DOB,County,Specimen Date,Received,Status,Age\n"
SECRETS = ["Zebedee", "Quill", "1987-", "/1987", "X900", "2024-01-09"]


def case(number, day, county="Alder", status="Confirmed"):
    return f"X900{number},Zebedee Quill,1987-06-05,{county},{day},2024-03-01,{status},36\n"


LIST = HEADER + case(1, "2024-01-09") + case(2, "2024-01-09") + case(3, "2024-01-27", "Birch", "Ruled out")


def days(first, number, each=3):
    dates = (date.fromisoformat(first) + timedelta(day) for day in range(number))
    return "state,date\n" + "".join(f"Ohio,{day}\n" * each for day in dates)


def test_a_week_with_no_row_is_zero_and_a_part_week_is_flagged(read):
    found = read.place("Alder", "2024-01-01", "2024-02-03", LIST)
    assert found["counts"] == [None, 2, 0, 0, None]
    assert found["notes"] == ["The list starts or ends within 1 week, whose count may be too low."]
    assert "whatever its 'Status'" in read.notes


def test_settings(read):
    assert list(read.cases(LIST, place="Ohio").values()) == [2, 0, 1]
    assert list(read.cases(LIST, place="Ohio", where={"Status": "Confirmed"}).values()) == [2, 0, 0]
    assert read.cases(LIST, place="Ohio", span="month") == {("Ohio", "2024-01-01"): 3}
    assert read.cases(LIST, place="Ohio", columns={"date": "Received"}) == {("Ohio", "2024-02-25"): 3}
    assert list(read.cases("date\n2024-01-09\n2024-01-09\n", place="Ohio").values()) == [2]


def test_diseases_are_known_under_any_heading(read):
    assert list(read.cases("state,date,Dx\nOH,2024-01-09,Gonorrhoea\nOH,2024-01-09,Chlamydia\n").values()) == [1]


def test_a_list_by_month(read):
    assert list(read.cases("case_id,state,month\n1,Ohio,2024-01\n2,Ohio,2024-03\n3,Ohio,2024-03\n").values()) == [
        1,
        0,
        2,
    ]


def test_only_a_whole_row_with_an_identifier_is_a_repeat(read):
    again = (
        case(1, "2024-01-09")
        + case(2, "2024-01-09", status="Probable")
        + 2 * case(4, "2024-01-09").replace("X9004", "")
    )
    assert next(iter(read.cases(LIST + again).values())) == 5
    assert read.set_aside == {"the same row again, identifier and all": 1}
    assert next(iter(read.cases(LIST + "\n" + again).values())) == 5
    assert read_cases(pd.read_csv(io.StringIO(LIST + again)))["cases"][0] == 5


@given(st.lists(st.text("ab", max_size=20).map(str.encode), min_size=1))
def test_lines_have_the_same_print_only_if_they_are_the_same(lines):
    prints = line_prints(b"\n".join(lines) + b"\n").tolist()
    assert len(set(prints)) == len(set(lines)) == len(set(zip(prints, lines, strict=True)))


def test_a_case_with_neither_date_nor_place_is_still_accounted_for(read):
    read.cases(LIST + "X9005,Zebedee Quill,,,,,Confirmed,\n\n", place="Ohio")
    assert read.set_aside == {"an empty row": 1, "no date that can be read": 1}


def test_a_stray_date_makes_no_years_of_zeros(read):
    assert list(read.cases(days("2024-01-07", 14) + "Ohio,1924-01-09\n").values()) == [21, 21]
    assert read.report["tables"][0]["faults"][0]["line"] == 44


def test_several_lists(read):
    first, second = days("2023-12-24", 8), days("2024-01-01", 13)
    assert list(read.cases(first, second).values()) == [21, 21, 21] and "only part" not in read.notes
    assert list(read.cases(first, second + "Ohio,2023-12-26\n").values()) == [22, 21, 21]
    assert list(read.cases(first, days("2023-12-24", 14)).values()) == [21, 21]
    assert "join the two in one file" in read.refusal(first, days("2023-12-24", 8, each=1))


def test_a_table_of_counts_does_not_pass_for_a_list(read):
    text = "id,state,date,sex,positives\n1,Ohio,2024-01-07,F,4\n2,Ohio,2024-01-07,M,5\n"
    assert "`columns: {cases: positives}`" in read.refusal(text)
    assert list(read.cases(text, columns={"cases": "positives"}).values()) == [9]
    assert "no column is named cases" in read.refusal("state,month\nOhio,2024-01\nOhio,2024-02\n")
    assert list(read.cases(text, columns={"cases": 1}).values()) == [2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LIST, []),
        (LIST + case(4, "Zebedee Quill"), []),
        (LIST + 4 * case(4, "Zebedee Quill").replace("X9004", ""), []),
        (LIST + case(4, "2024-01-09").replace(" Quill", ", Quill"), []),
        (LIST + case(4, "2024-01-09")[:30], []),
        (LIST.removeprefix(HEADER), []),
        (LIST.replace("County", "Home"), []),
        (LIST.replace("Specimen Date", "Seen").replace("Received", "In"), []),
        (LIST.replace("2024-01-09", "01/09/1987").replace("2024-01-27", "01/09/1987"), []),
        (LIST, ["--by", "Name"]),
        (LIST, ["--by", "DOB"]),
        (LIST, ["--columns", "place=Case ID"]),
        (LIST, ["--columns", "disease=Name"]),
        (LIST, ["--where", "Name=Nobody"]),
    ],
    ids=range(14),
)
def test_nothing_about_a_person_is_shown_or_written(tmp_path, capsys, text, options):
    (tmp_path / "list.csv").write_text(text)
    (tmp_path / "settings.json").write_text(json.dumps({"surveillance": str(tmp_path / "list.csv")}))
    main(["inspect", str(tmp_path / "list.csv"), *options])
    main(["ingest", "--settings", str(tmp_path / "settings.json"), "--out", str(tmp_path / "out")])
    written = [path.read_text() for path in tmp_path.glob("out/*")]
    shown = "".join([*capsys.readouterr(), *written]).replace(str(tmp_path), "")
    assert "list.csv" in shown and [secret for secret in SECRETS if secret in shown] == []
