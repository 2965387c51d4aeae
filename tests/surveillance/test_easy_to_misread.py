"""Files that are easy to misread, and others of their kinds. All counts are synthetic."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.ingest import read_cases
from sisfit.surveillance.places import by_fips, place_name

TYCHO_2 = "Admin1Name,PeriodStartDate,PeriodEndDate,{},CountValue\n"
TYCHO_2 += "OHIO,2020-03-01,2020-03-07,NA,100\nOHIO,2020-03-01,2020-03-07,{},40\n"


def sample(name):
    return (Path(__file__).parent / "faults" / name).read_text(encoding="utf-8")


def by_place(found):
    return {state: [n for (other, _), n in found.items() if other == state] for state, _ in found}


@pytest.mark.parametrize(
    ("name", "series", "expected"),
    [
        ("year_to_date_dip.csv", "cumulative", {"Ohio": [250, 260, 250, 260]}),
        ("pathogen_column.csv", "weekly", {"Ohio": [200, 210, 190]}),
        ("cummulative.csv", "cumulative", {"Ohio": [100, 140, 130, 110]}),
        ("hub_targets.csv", "weekly", {"California": [300, 310], "Ohio": [120, 130]}),
        ("column_per_state.csv", "weekly", {"Ohio": [4, 6, 5, 7], "Texas": [10, 12, 15, 11]}),
        ("daily.csv", "weekly", {"Ohio": [10]}),
        ("unnamed_index.csv", "weekly", {"Ohio": [500, 520, 480, 510]}),
    ],
)
def test_counts(read, name, series, expected):
    assert by_place(read.cases(sample(name), series=series)) == expected


def test_abbreviations(read):
    assert by_place(read.cases(sample("abbreviations.csv"))) == {
        **{"California": [410], "Texas": [380], "West Virginia": [11], "North Dakota": [3], "Connecticut": [25]},
        **{"New Jersey": [70], "Georgia": [150]},
    }


@pytest.mark.parametrize(
    "spelling", ["Wash.", "WASHINGTON†", "Washington State", "State of Washington", "WA - Washington"]
)
def test_other_spellings(spelling):
    assert place_name(spelling) == "Washington"
    assert place_name("Washington, D.C.") == "District of Columbia"


def test_fips_codes():
    known = {"01": "Alabama", "6": "California", "11": "District of Columbia", "15": "Hawaii", "36": "New York"}
    known |= {"44": "Rhode Island", "48": "Texas", "56": "Wyoming", "72": "Puerto Rico", "03": None, "39001": None}
    assert {code: by_fips(code) for code in known} == known


@pytest.mark.parametrize("heading", ["value", "cases"])
def test_fips_codes_alone_name_the_states(read, heading):
    text = f"date,location,{heading}\n2024-01-06,39,120\n2024-01-06,6,300\n2024-01-06,US,420\n2024-01-06,39001,2\n"
    assert read.cases(text) == {("California", "2023-12-31"): 300, ("Ohio", "2023-12-31"): 120}


def test_numbered_districts_are_not_states(read):
    assert list(by_place(read.cases("region,date,cases\n1,2024-01-06,5\n2,2024-01-06,6\n"))) == ["1", "2"]


def test_a_hubs_forecasts_are_not_counts(read):
    assert "forecasts" in read.refusal("target_end_date,location,output_type,value\n2024-01-06,39,quantile,5\n")


@pytest.mark.parametrize(
    ("text", "column", "options"),
    [
        (sample("pathogen_column.csv").replace("pathogen", "bug"), "`columns: {disease: bug}`", {}),
        (TYCHO_2.format("Occupation", "Nurse"), "'Occupation'", {}),
        ("state,date,Status,cases\nOH,2021-01-03,Confirmed,4\nOH,2021-01-03,Suspect,4\n", "`where: {Status: ", {}),
        ("state,date,lab,cumulative\nOH,2021-01-03,A,4\nOH,2021-01-03,B,5\n", "'lab'", {"series": "cumulative"}),
        ("Reporting Area,year,week,Status,Gonorrhea current week\nOH,2021,1,a,4\nOH,2021,1,b,5\n", "'Status'", {}),
        ("state,year,tenure,population\nOH,2021,own,900000\nOH,2021,rent,500000\n", "'tenure'", {"of": "population"}),
    ],
)
def test_an_unknown_column_that_tells_rows_apart_is_named(read, text, column, options):
    message = read.refusal(text, **options)
    assert "line 3: this row and line 2" in message and column in message


def test_row_numbers_and_rates_do_not_tell_rows_apart(read):
    text = ",state,date,cases,rate,lab\n0,OH,2021-01-03,4,0.4,A\n1,OH,2021-01-03,5,0.5,A\n2,OH,2021-01-10,6,0.6,B\n"
    assert list(read.cases(text).values()) == [5, 6]


def test_tychos_row_for_one_sex_is_not_the_state(read):
    assert list(read.cases(TYCHO_2.format("Sex", "Female")).values()) == [100]


def test_a_column_named_id_is_not_idaho(read):
    assert list(by_place(read.cases("id,date,OH,TX\n1,2021-01-03,4,5\n"))) == ["Ohio", "Texas"]
    assert list(by_place(read.cases("date,HI,ID\n2021-01-03,4,5\n"))) == ["Hawaii", "Idaho"]


def test_a_week_with_days_absent_is_missing(read):
    header, *days = read.daily({("Ohio", date(2025, 1, 5) + timedelta(weeks=n)): 10 + n for n in range(3)})
    del days[9]
    assert read.cases([header, *days[:3]], [header, *days[2:]]) == {
        ("Ohio", "2025-01-05"): 10,
        ("Ohio", "2025-01-19"): 12,
    }
    assert [table["used"] for table in read.report["tables"]] == [2, 12]
    assert "Give every day from Sunday to Saturday" in read.refusal([header, *days[:3]])


@pytest.mark.parametrize("header", ["state,date,cumulative", "Admin1Name,PeriodStartDate,PeriodEndDate,CountValue"])
def test_daily_running_totals_are_read_on_saturdays(read, header):
    start = ["2025-01-01"] * ("Period" in header)
    rows = [["Ohio", *start, date(2025, 1, day), day * day] for day in range(9, 21)]
    assert read.cases([header.split(","), *rows], series="cumulative") == {("Ohio", "2025-01-12"): 18**2 - 11**2}


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (sample("monthly.csv"), "month"),
        ("state,date,cases\nOhio,2021-02-01,9\nOhio,2021-03-01,8\n", "month"),
        ("state,date,cases\nOhio,2021-01,9\nOhio,2021-02,8\n", "month"),
        ("state,year,month,cases\nOhio,2021,1,9\n", "month"),
        ("state,start date,end date,cases\nOhio,2021-01-01,2021-01-31,9\n", "month"),
        ("date,OH,TX\n2021-01-31,9,8\n2021-02-28,9,8\n2021-03-31,9,8\n", "month"),
        ("state,date,cases\nOhio,2021-01-01,9\nOhio,2021-04-01,8\n", "quarter"),
        ("state,date,cases\nOhio,2020-12-31,9\nOhio,2021-12-31,8\n", "year"),
        ("state,date,cases\nOhio,2020,9\nOhio,2021,8\n", "year"),
        ("Disease,State,Year,Count,Population\nGonorrhea,Ohio,2013,9,900000\n", "year"),
    ],
)
def test_counts_of_longer_periods_are_read_as_such(read, text, unit):
    assert all(day.endswith("-01") for _, day in read.cases(text))
    assert read.report["unit"] == unit


@pytest.mark.parametrize("kind", ["cases", "population"])
def test_a_row_of_data_is_not_taken_for_a_header(read, kind):
    message = read.refusal(sample("county_code_like_a_year.csv"), of=kind)
    assert "line 1: no known layout has the header 'location_name, " in message


def test_weeks_that_are_zero_everywhere_are_noted(read):
    found = read.place("Ohio", "1974-12-01", "1975-01-15", sample("zeros_everywhere.csv"))
    assert "5 weeks are zero in every place" in read.notes
    assert "Fitted as no cases: 3 weeks with zero in every place, which more likely had no report." in found["notes"]
    read.cases("YEAR,WEEK,OHIO,TEXAS\n1975,1,1,0\n1975,2,0,0\n1975,3,0,2\n")
    assert "zero in every place" not in read.notes


def test_running_totals_under_a_weekly_heading_are_noted(read):
    read.cases([["state", "year", "week", "cases"], *(["Ohio", 2021, week, 10 * week] for week in range(1, 20))])
    assert "If these are running totals" in read.notes


def test_wonders_populations(read):
    found = read.population(sample("wonder_population.txt"))
    assert by_place(found) == {"Iowa": [3_100_000, 3_120_000], "Ohio": [11_600_000, 11_650_000]}


def test_the_census_by_age_and_sex(read):
    people = sample("census_by_age_and_sex.csv")
    assert read.population(people) == {("Ohio", 2020): 11_710_000, ("Ohio", 2021): 11_720_000}
    assert "civilians" in read.notes
    found = read.place("Ohio", "2021-01-01", "2021-01-31", "state,date,cases\nOhio,2021-01-03,4\n", people=people)
    assert found["notes"] == ["The population is of civilians only."]


@pytest.fixture
def weekly_tables(read, tmp_path):
    """A folder of the CDC's text tables around New Year, with other things among them."""
    for number, totals in enumerate([(5, 500, 400), (6, 520, 430), (7, 545, 430), (8, 8, 9)], 8):
        rows = read.nndss_text({"Tex.": totals}, date(2014, 12, 14) + timedelta(weeks=number - 8))
        (tmp_path / f"table{number}.txt").write_text(read.as_text(rows, delimiter="\t"))
    (tmp_path / "README.md").write_text("Synthetic tables.")
    (tmp_path / "mumps.csv").write_text("state,date,disease,cases\nTX,2014-12-14,Mumps,1\n")
    (tmp_path / ".hidden").write_text("state,date,cases\nOhio,2014-12-14,1\n")
    return tmp_path


@pytest.mark.parametrize("pattern", ["", "table*.txt", "**/*.txt"])
def test_a_folder_or_glob_of_text_tables_gives_each_series(weekly_tables, pattern):
    found = {
        series: read_cases(weekly_tables / pattern, series=series) for series in ("weekly", "cumulative", "revised")
    }
    assert [table["cases"].tolist() for table in found.values()] == [[5, 6, 7, 8], [20, 25, 8], [30, 9]]
    assert found["revised"]["week_start"].astype(str).tolist() == ["2013-12-22", "2013-12-29"]


def test_a_folders_files_are_listed_in_order_and_accounted_for(weekly_tables):
    files = DataSettings(surveillance=str(weekly_tables), annual_totals="absent*.csv").local_files()
    names = ["README.md", "mumps.csv", "table8.txt", "table9.txt", "table10.txt", "table11.txt", "absent*.csv"]
    assert [Path(file).name for file in files] == names
    assert read_cases(weekly_tables).attrs["report"]["tables"][-1]["notes"][0].startswith("Not read, line 1: ")
    with pytest.raises(InputError, match="no counts of 'polio'"):
        read_cases(weekly_tables, disease="polio")


def test_a_file_whose_name_looks_like_a_glob(tmp_path):
    (tmp_path / "counts[1].csv").write_text("state,date,cases\nOhio,2021-01-03,4\n")
    assert read_cases(tmp_path / "counts[1].csv")["cases"].tolist() == [4]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text.replace("WEEK 01", "WEEK 02"), "its date is in week 1"),
        (lambda text: text.replace("week ending", ""), "no title above"),
        (lambda text: text[: text.index("\t77")], "line 17: this row does not have 9 values"),
        (lambda text: text.replace("Gonorrhea previous 52 weeks median\n", ""), "does not have 8 values"),
    ],
)
def test_a_damaged_text_table(read, damage, words):
    text = read.as_text(read.nndss_text({"Tex.": (5, 5, 77)}, date(2010, 1, 3)), delimiter="\t")
    assert words in read.refusal(damage(text))
