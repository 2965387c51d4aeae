"""A department's own tables: their weeks and longer spans, places, populations and formats. All are synthetic."""

import io
import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.frames import read_frame
from sisfit.surveillance.ingest import read_cases, read_population
from sisfit.surveillance.names import Names
from sisfit.surveillance.sources import read_source
from sisfit.surveillance.triangle import reported_counts

FAULTS = Path(__file__).parent / "faults"
MONTHS = [2170, 1960, 2170, 2100, 2170, 2100]


def sample(name):
    return (FAULTS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "options", "first", "counts"),
    [
        ("unknown_sex.csv", {}, "2024-01-07", [253, 253, 252]),
        ("blank_county.csv", {}, "2024-01-07", [107, 110, 109]),
        ("all_ages_code.csv", {}, "2024-01-07", [90, 84, 95]),
        ("equal_clinics.csv", {}, "2024-01-07", [14, 18, 12]),
        ("line_list_of_ones.csv", {}, "2024-01-07", [6, 4, 3]),
        ("line_list.csv", {}, "2024-01-07", [6, 4, 3]),
        ("running_totals.csv", {"columns": {"cumulative": "cases"}}, "2021-01-03", [83, 117, 166]),
        ("city_above_state.csv", {}, "2024-01-07", [710, 720, 710]),
        ("iso_weeks.csv", {}, "2025-12-28", [40, 44, 39]),
        ("week_against_date.csv", {}, "2025-12-28", [40, 44, 39]),
        ("sunday_week_ends.csv", {}, "2023-12-31", [40, 44, 39]),
        ("fortnightly.csv", {"span": "fortnight"}, "2024-01-07", [80, 91, 77, 85, 90, 88]),
        ("month_column.csv", {}, "2023-01-01", MONTHS),
        ("corrections.csv", {}, "2024-01-07", [40, 52, 45, 41, 47]),
        ("hub_with_a_rate.csv", {"disease": "wk inc gonorrhea"}, "2023-12-31", [120, 125, 130]),
        ("socrata.json", {}, "2023-12-31", [90, 110, 95]),
        ("socrata.json", {"series": "revised"}, "2023-01-01", [380, 410, 395]),
        ("atlas_plus.csv", {}, "2019-01-01", [26_000, 30_900]),
    ],
)
def test_samples(read, name, options, first, counts):
    found = read.cases(sample(name), **options)
    assert (next(iter(found))[1], list(found.values())) == (first, counts)


@pytest.mark.parametrize(
    ("name", "setting"),
    [("running_totals.csv", "`columns: {cumulative: cases}`"), ("fortnightly.csv", "`span: fortnight`")],
)
def test_samples_that_need_a_setting(read, name, setting):
    assert setting in read.refusal(sample(name))


def test_weekly_running_totals_are_refused_unless_they_are_called_counts(read):
    totals = np.random.default_rng(1).poisson(40, 20).cumsum().tolist()
    rows = [["state", "year", "week", "cases"], *(["Ohio", 2021, week, n] for week, n in enumerate(totals, 1))]
    assert "`columns: {cumulative: cases}`" in read.refusal(rows)
    assert list(read.cases(rows, columns={"cases": "cases"}).values()) == totals


def test_every_case_is_accounted_for(read):
    read.cases(sample("corrections.csv"))
    (table,) = read.report["tables"]
    assert (table["cases"], table["cases_used"]) == (222, 225)
    assert sorted(entry["cases"] for entry in table["set_aside"].values()) == [-6, 0, 3]
    assert [fault["line"] for fault in table["faults"]] == [4, 6, 9]


@pytest.mark.parametrize(
    ("columns", "cells", "options", "sunday"),
    [
        ("iso_year,iso_week", "2020,53", {}, "2020-12-27"),
        ("year,week", "2015,53", {"columns": {"iso_week": "week"}}, "2015-12-27"),
        ("MMWR week", "2026-W01", {}, "2026-01-04"),
        ("date", "2026-W01", {}, "2025-12-28"),
        ("date", "2024-01-07", {"columns": {"week_end": "date"}}, "2023-12-31"),
        ("year,week,date", "2024,9,03/02/2024", {}, "2024-02-25"),
        ("year,week,date", "2024,1,2024-03-28", {}, "2023-12-31"),
    ],
)
def test_weeks(read, columns, cells, options, sunday):
    assert read.cases(f"state,{columns},cases\nBavaria,{cells},4\n", **options) == {("Bavaria", sunday): 4}


def test_a_lone_column_of_sundays_is_noted(read):
    assert read.cases("state,date,cases\nBavaria,2024-01-07,4\n") == {("Bavaria", "2024-01-07"): 4}
    assert "week_end" in read.notes


@pytest.mark.parametrize(
    ("columns", "cells", "last"),
    [
        ("month", ["Jan 2023", "Feb-23"], "2023-02-28"),
        ("month", ["202301", "202302"], "2023-02-28"),
        ("month", ["01/2023", "2023M02"], "2023-02-28"),
        ("month", ["2023-01-01", "2023-02-01"], "2023-02-28"),
        ("year,month", ["2023,January", "2023,2"], "2023-02-28"),
        ("month", ["01/01/2023", "01/02/2023"], "2023-02-28"),
        ("date", ["2023-01-15", "2023-02-15"], "2023-02-28"),
        ("period_start,period_end", ["2023-01-01,2023-02-01", "2023-02-01,2023-03-01"], "2023-02-28"),
        ("quarter", ["2023-Q1", "Q2 2023"], "2023-06-30"),
        ("year,quarter", ["2023,Q1", "2023,2"], "2023-06-30"),
        ("date", ["2023-03-31", "2023-06-30"], "2023-06-30"),
        ("year", ["2023", "2024"], "2024-12-31"),
    ],
)
def test_longer_spans(read, columns, cells, last):
    table = read_cases(read.files(f"state,{columns},cases\n" + "".join(f"Ohio,{cell},9\n" for cell in cells)))
    assert list(table) == ["state", "period_start", "period_end", "cases"] and len(table) == 2
    assert (str(table["period_start"][0].date()), str(table["period_end"][1].date())) == ("2023-01-01", last)


def test_a_series_of_months_has_edges_and_its_tidy_table_reads_back(read):
    text = sample("month_column.csv").replace("Ohio,2023-03,2170\n", "")
    found = read.place("Ohio", "2023-01-20", "2023-07-20", text)
    assert found["edges"] == [date(2023, month, 1) for month in range(2, 9)]
    assert (found["first_week"], found["counts"]) == (date(2023, 1, 29), [1960, None, 2100, 2170, 2100, None])
    edges, places = read.tables.history()
    assert (len(edges), places) == (7, {"Ohio": [2170, 1960, None, 2100, 2170, 2100]})
    assert read_cases(read.folder / "data/cases.csv").equals(read_cases(read.files(text)))


def test_months_are_checked_against_annual_totals(read):
    totals = f"state,year,cases\nOhio,2023,{2 * 70 * 365}\n"
    found = read.place("Ohio", "2023-01-01", "2023-06-30", sample("month_column.csv"), totals=totals)
    assert found["completeness"]["share"] == 0.5


def test_spans_of_different_kinds_are_never_mixed(read):
    assert "does not fit in" in read.refusal(sample("month_column.csv"), sample("unknown_sex.csv"))


def test_codes_are_states_only_among_states(read):
    assert {place for place, _ in read.cases(sample("country_codes.csv"))} == {"DE", "FR", "MT", "PL", "SE"}
    brazil = "state,date,cases\n" + "".join(f"{code},2024-01-06,5\n" for code in ("PA", "PR", "SP"))
    found = read.place("PA", "2024-01-01", "2024-01-06", brazil, people="PA,2024,8000000\n")
    assert (found["counts"], found["population"]) == ([5], 8_000_000)
    lone = "location,date,cases\nDE,2024-01-06,5\n"
    assert read.cases(lone, place="Germany") == {("Germany", "2023-12-31"): 5}
    assert list(read.cases(lone)) == [("Delaware", "2023-12-31")] and "`place`" in read.notes


CENSUS = "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,POPESTIMATE2024\n040,39,000,Ohio,Ohio,900000\n"
CENSUS += (
    "050,39,001,Ohio,Alder County,27000\n050,39,041,Ohio,Delaware County,50000\n050,08,001,Colorado,Alder County,9\n"
)


@pytest.mark.parametrize(
    ("columns", "cells", "options", "names"),
    [
        ("state,county", ["OH,Alder", "OH,Delaware"], {"columns": {"place": "county"}}, ["Alder", "Delaware County"]),
        (
            "county",
            ["ALDER COUNTY", "Delaware"],
            {"columns": {"place": "county"}, "place": "Ohio"},
            ["Alder", "Delaware County"],
        ),
        ("fips", ["39001", "39041"], {}, ["39001", "39041"]),
    ],
)
def test_counties_find_their_populations(read, columns, cells, options, names):
    text = f"{columns},date,cases\n" + "".join(f"{cell},2024-01-06,5\n" for cell in cells)
    read.place(names[0], "2024-01-01", "2024-01-06", text, people=CENSUS, **options)
    assert list(read.tables.cases) == names
    assert [read.tables.population[name][2024] for name in names] == [27_000, 50_000]


def test_counties_of_several_states_are_told_apart(read):
    text = "state,county,date,cases\nOH,Alder,2024-01-06,5\nCO,Alder,2024-01-06,6\nCO,,2024-01-06,1\n"
    found = read.cases(text, columns={"place": "county"})
    assert [place for place, _ in found] == ["Alder, Colorado", "Alder, Ohio", "Unknown, Colorado"]


def test_a_table_of_one_place(read):
    text = "county,date,cases\nAlder,2024-01-06,5\nBirch,2024-01-06,6\n"
    assert read.cases(text, place="Puerto Rico") == {("Puerto Rico", "2023-12-31"): 11}
    assert "`place: NAME`" in read.refusal("date,cases\n2024-01-06,5\n")


def test_populations(read):
    assert read.population(sample("population_without_year.csv"))["Ohio", 2020] == 11_800_000
    assert "Population2020" in read.refusal("Name,Population\nOhio,11800000\n", of="population")
    assert "this holds case counts" in read.refusal(sample("atlas_plus.csv"), of="population")
    parts = "state,year,sex,cases,population\nOhio,2020,F,4,{}\nOhio,2020,M,5,{}\nOhio,2020,U,1,\n"
    assert read.population(parts.format(500_000, 400_000)) == read.population(parts.format(900_000, 900_000))
    rates = read.population(sample("atlas_plus.csv"), columns={"population": "Rate per 100000"})
    assert rates["Ohio", 2019] == pytest.approx(11_800_000, rel=1e-3)


def test_atlas_plus_as_annual_totals(read):
    weeks = [["state", "year", "week", "cases"], *(["Ohio", 2019, week, 250] for week in range(1, 53))]
    totals = sample("atlas_plus.csv") + "Gonorrhea,2019,Iowa,19,Not Reported,\n"
    assert read.place("Ohio", "2019-01-01", "2019-12-28", weeks, totals=totals)["completeness"]["share"] == 0.5


FRAME = pd.DataFrame(
    {"state": "Ohio", "week_start": pd.to_datetime(["2024-01-07"] * 2), "sex": ["F", None], "cases": [1250, 4.0]}
)


@pytest.mark.parametrize(
    "content",
    [
        *(FRAME.to_json(orient=form, date_format="iso") for form in ("records", "columns", "split", "table")),
        FRAME.to_json(orient="records", lines=True, date_format="iso"),
        json.dumps({"features": [{"attributes": row} for row in FRAME.astype(str).to_dict("records")]}),
        FRAME.to_parquet(),
    ],
    ids=range(7),
)
def test_json_and_parquet(read, content):
    assert read.cases(content) == {("Ohio", "2024-01-07"): 1254}
    with pytest.raises(InputError, match=r"cut short|truncated"):
        read.cases(content[:-20])


def test_dataframes_are_read_as_files_are():
    assert read_cases(FRAME).equals(read_cases([FRAME.set_index("week_start"), FRAME]))
    assert read_cases(FRAME, by="sex")["cases"].tolist() == [1250, 4]
    people = pd.DataFrame({"state": ["Ohio"], "year": [2020], "population": [9e5]})
    assert read_population(people)["population"].tolist() == [900_000]
    with pytest.raises(InputError, match="DataFrame, line 2: the count '-1' is negative"):
        read_cases(FRAME.assign(cases=-1))


@pytest.mark.parametrize(
    ("frequency", "unit", "last"), [("M", "month", (2023, 4)), ("Q", "quarter", (2023, 10)), ("Y", "year", (2026, 1))]
)
def test_a_series_of_periods(frequency, unit, last):
    found = read_frame(
        pd.Series([5, np.nan, 7], pd.period_range("2023-01", periods=3, freq=frequency), name="Elmbury"), {}
    )
    assert (*found.places, found.unit, found.edges[0], found.edges[-1]) == (
        "Elmbury",
        unit,
        date(2023, 1, 1),
        date(*last, 1),
    )
    np.testing.assert_array_equal(found.places["Elmbury"], [5, np.nan, 7])


def test_the_places_of_a_dataframe():
    table = pd.read_csv(io.StringIO(sample("country_codes.csv")))
    assert list(read_frame(table, {"where": {"location": "FR"}}).places) == ["FR"]
    assert read_frame(table, {}).places["FR"].tolist() == [700, 701, 702]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("report_date", [("2024-01-13", 10), ("2024-01-20", 5), ("2024-01-27", -1)]),
        ("delay", [(0, 10), (1, 5), (2, -1)]),
        ("delay", [(0, 10), (7, 5), (14, -1)]),
        ("as_of", [("2024-01-13", 10), ("2024-01-20", 15), ("2024-01-27", 14)]),
    ],
)
def test_reports_give_the_latest_count_and_a_triangle(read, heading, cells):
    rows = [["state", "week_start", heading, "cases"], *(["Ohio", "2024-01-07", *cell] for cell in cells)]
    assert read.cases(rows) == {("Ohio", "2024-01-07"): 14}
    (table,) = read_source(read.files(rows)[0], "surveillance", DataSettings()).tables
    triangle = reported_counts([table.rows], DataSettings(), Names())
    assert (triangle["report_date"].dt.day.tolist(), triangle["cases"].tolist()) == ([13, 20, 27], [10, 5, -1])


def test_counts_so_far_are_not_added_up(read):
    text = "state,week_start,report_date,cases\nOhio,2024-01-07,2024-01-13,10\nOhio,2024-01-07,2024-01-20,15\n"
    assert "`columns: {as_of: report_date}`" in read.refusal(text)
    assert list(read.cases(text, columns={"as_of": "report_date"}).values()) == [15]
    assert list(read.cases(text, columns={"report_date": "report_date"}).values()) == [25]


def test_socratas_first_page_is_noted(read):
    days = (date(2000, 1, 2) + timedelta(weeks=week) for week in range(1000))
    read.cases([["state", "week_start", "cases"], *(["Ohio", day, 5] for day in days)])
    assert "`$limit`" in read.notes


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("縣市,日期,病例\n台北,2024-01-06,5\n", "big5"),
        ("state,date,cases\n台北,2024-01-06,5\n", "big5"),
        ("город,дата,число\n", "cp1251"),
    ],
)
def test_another_code_page_is_named(read, text, encoding):
    assert "`encoding" in read.refusal(text.encode(encoding))


def test_the_cdcs_boxed_tables(read):
    rows = read.nndss_text({"Maine": ("-", 16, 9), "New York (excluding": (3, "1,200", 8)}, date(2025, 4, 13))
    lines = [["│ " + " │ ".join(map(str, row[:-1])) + " │"] if len(row) > 3 else row for row in rows]
    lines.insert(-3, ["│ New York City) │" + "   │" * 8])
    lines.insert(-5, ["├────────┼───┤"])
    text = "".join("\t".join(line) + "\n" for line in lines)
    assert read.cases(text, dash="zero") == {("Maine", "2025-04-13"): 0, ("Upstate New York", "2025-04-13"): 3}


def test_a_last_week_that_is_headed_a_year_late(read):
    tables = [
        read.as_text(read.nndss_text({"Maine": (1, *totals)}, day), delimiter="\t")
        for day, totals in ((date(2025, 12, 21), (500, 1400)), (date(2025, 12, 28), (529, 1467)))
    ]
    late = tables[1].replace("for 2025", "for 2026").replace("for 2024", "for 2025")
    assert read.cases(tables[0], late, series="cumulative") == {("Maine", "2025-12-28"): 29}
    assert "read as those of 2025 and 2024" in read.notes
