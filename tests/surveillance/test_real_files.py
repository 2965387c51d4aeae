"""The publishers' own files, against totals worked out here by other means.

The quoted counts are from Project Tycho and the CDC, and the populations from the Census Bureau.
"""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import pairwise
from statistics import median

import openpyxl
import pytest
import xlrd
from epiweeks import Week

from sisfit.settings.data import DataSettings
from sisfit.surveillance.completeness import shares_by_year
from sisfit.surveillance.ingest import ingest, read_cases, read_population
from sisfit.surveillance.places import STATES, TERRITORIES, place_name
from sisfit.surveillance.series import Tables

WEST_NILE = "Disorder of nervous system caused by West Nile virus"


def records(path, skip=0):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()[skip:]))


def totals(table, column="cases"):
    return {state.upper(): total for state, total in table.groupby("state")[column].sum().items()}


def state_totals(counts, upstate):
    """Totals by place from {(place, week): count}, with New York from the weeks that have both parts."""
    found = Counter()
    for (place, week), count in counts.items():
        if place == upstate and ("NEW YORK CITY", week) in counts:
            found["NEW YORK"] += count + counts["NEW YORK CITY", week]
        elif place not in (upstate, "NEW YORK CITY"):
            found[place.removeprefix("U.S. ")] += count
    return dict(found)


def test_the_tycho_export(real_data):
    (path,) = real_data.glob("cases/GONORRHEA*.csv")
    table = read_cases(path)
    counts = {
        (place, (row["YEAR"], row["WEEK"])): int(cell)
        for row in records(path, skip=2)
        for place, cell in list(row.items())[2:-1]
        if cell != "-"
    }
    assert totals(table) == state_totals(counts, "UPSTATE NEW YORK")
    year = table[table["week_start"].between("1972-12-31", "1973-12-23")].groupby("state")["cases"]
    assert (year.sum()["Ohio"], year.sum()["Vermont"], year.size()["Vermont"]) == (32_283, 391, 47)
    wyoming = table[(table["state"] == "Wyoming") & table["week_start"].between("1972-10-22", "1972-11-25")]
    assert wyoming["cases"].tolist() == [4, 9, 10, 13, 15]


def nndss_column(path, heading):
    rows = [
        {name.strip(): cell for name, cell in row.items()} for row in csv.DictReader(path.open(encoding="utf-8-sig"))
    ]
    (column,) = {heading, f"{heading}†"} & set(rows[0])
    return {
        (row["Reporting Area"], int(row["MMWR Week"])): int(row[column].replace(",", "")) for row in rows if row[column]
    }


def by_year(table):
    table.attrs = {}
    return table.groupby(["state", (table["week_start"] + timedelta(3)).dt.year])["cases"]


def test_nndss_current_week(real_data):
    path = real_data / "cases/NNDSS_test_dataset.csv"
    mapped = {row["Reporting Area"] for row in records(path) if row["geocode"]} | {"NEW YORK CITY"}
    counts = {key: n for key, n in nndss_column(path, "Gonorrhea, Current week").items() if key[0] in mapped}
    assert totals(read_cases(path)) == state_totals(counts, "NEW YORK")


def test_the_revised_counts_add_up_to_the_published_totals(real_data):
    years = by_year(read_cases(sorted(real_data.glob("cases/NNDSS_Table_II_*.csv")), series="revised"))
    sums = years.sum()
    assert sums["Ohio"].to_dict() == {2013: 16_619, 2014: 15_970, 2015: 16_564, 2016: 20_487, 2017: 23_967}
    assert sums["Texas"].tolist() == [33_835, 34_833, 39_717, 42_472, 47_409]
    assert sums["New York"].tolist() == [19_919, 20_244, 25_561, 29_000, 34_099]
    assert years.get_group(("Ohio", 2013)).tolist()[:5] == [295, 375, 337, 367, 365]


@pytest.mark.parametrize(("series", "years_back"), [("cumulative", 0), ("revised", 1)])
@pytest.mark.parametrize("year", [*range(2014, 2019), 2021])
def test_no_year_adds_up_to_more_than_its_year_to_date_count(real_data, year, series, years_back):
    path = real_data / "cases" / ("NNDSS_test_dataset.csv" if year == 2021 else f"NNDSS_Table_II_{year}.csv")
    published = Counter()
    for (area, week), total in nndss_column(path, f"Gonorrhea, Cum {year - years_back}").items():
        published[place_name(area.removesuffix(" CITY")), week] += total
    table = read_cases(path, series=series)
    table.attrs = {}
    assert table["state"].nunique() >= 51
    for state, rows in table.groupby("state"):
        last_week = Week.fromdate(rows["week_start"].max().date()).week
        assert rows["cases"].sum() <= published[state, last_week], state
        if len(rows) == last_week:
            assert rows["cases"].sum() == published[state, last_week], state
    # Unrepaired, the table for 2017 gives California a week of 27,188.
    assert year != 2017 or table.query("state == 'California'")["cases"].max() < 3_500


def test_nndss_new_york_leaves_the_city_out(real_data):
    sums = Counter()
    for row in records(real_data / "cases/NNDSS_test_dataset.csv"):
        sums[row["Reporting Area"]] += int(row["Gonorrhea, Current week"].replace(",", "") or 0)
    assert sums["MIDDLE ATLANTIC"] == sum(sums[a] for a in ("NEW YORK", "NEW YORK CITY", "NEW JERSEY", "PENNSYLVANIA"))


def test_tycho_2(real_data):
    path = real_data / "cases/US.430397002.csv"
    weekly, running = 0, {}
    for row in records(path):
        if row["PartOfCumulativeCountSeries"] == "0":
            weekly += int(row["CountValue"])
        else:
            key = row["Admin1ISO"], row["PeriodStartDate"], date.fromisoformat(row["PeriodEndDate"])
            running[key] = int(row["CountValue"])
    series = defaultdict(list)
    for (state, start, end), total in sorted(running.items()):
        series[state, start].append((end, total))
    rises, fallen = {}, set()
    for (state, _), values in series.items():
        for (earlier, before), (end, total) in pairwise(values):
            if total < before:
                fallen.add((state, end.year))
            elif end - earlier == timedelta(7):
                rises[state, end] = total - before
    assert read_cases(path, disease=WEST_NILE)["cases"].agg(["size", "sum"]).tolist() == [121, weekly]
    codes = {name: f"US-{code}" for code, name in (STATES | TERRITORIES).items()}
    found = {
        (codes[state], day.date() + timedelta(6)): count
        for state, day, count in read_cases(path, disease=WEST_NILE, series="cumulative").itertuples(index=False)
    }
    assert found.items() <= rises.items()
    assert {(state, end.year) for state, end in rises.keys() - found.keys()} <= fallen


def test_tycho_level_1(real_data):
    path = real_data / "cases/ProjectTycho_Level1_v1.0.0.zip"
    with zipfile.ZipFile(path) as archive, archive.open("ProjectTycho_Level1_v1.0.0.csv") as stream:
        rows = [row for row in csv.reader(io.TextIOWrapper(stream)) if row[4] == "POLIO" and row[5] != "\\N"]
    expected = Counter()
    for (place, _), count in {(row[2], row[0]): int(row[5]) for row in rows}.items():
        expected[place] += count
    table = read_cases(path, disease="polio")
    assert totals(table) == expected
    assert table.attrs["report"]["tables"][0]["rows"] == 759_467


def test_population_csvs(real_data):
    folder = real_data / "population"
    history = read_population(folder / "historical_state_population_by_year.csv")
    lines = (folder / "historical_state_population_by_year.csv").read_text().split()
    assert history["population"].sum() == sum(int(line.split(",")[2]) for line in lines)
    assert history.set_index(["state", "year"])["population"]["Ohio", 1973] == 10_767_314

    fred = {int(row["DATE"][:4]): int(row["NYPOP"].replace(".", "")) for row in records(folder / "NYPOP.csv")}
    assert read_population(folder / "NYPOP.csv").values.tolist() == [["New York", *item] for item in fred.items()]


@pytest.mark.parametrize("name", ["NST-EST2024-ALLDATA.csv", "nst-est2019-01.xlsx", "st-est00int-01.xls"])
def test_the_states_add_up_to_the_census_files_own_national_row(real_data, name):
    path = real_data / "population" / name
    if name.endswith(".csv"):
        nation = {year: int(records(path)[0][f"POPESTIMATE{year}"]) for year in range(2020, 2025)}
    elif name.endswith(".xlsx"):
        row = [cell.value for cell in openpyxl.load_workbook(path).active[5]]
        nation = dict(enumerate(row[3:13], start=2010))
    else:
        row = xlrd.open_workbook(path).sheet_by_index(0).row_values(4)
        nation = dict(enumerate([*row[2:12], row[13]], start=2000))
    states = read_population(path).query("state != 'Puerto Rico'")
    assert states["state"].nunique() == 51
    assert states.groupby("year")["population"].sum().to_dict() == nation


def test_the_census_text_table(real_data):
    """Its national row is rounded apart from the states, so the columns are added up here."""
    path = real_data / "population/st7080ts.txt"
    rows = [line.split()[2:] for line in path.read_text().splitlines() if line[:3].strip().isdigit() and line[3] == " "]
    columns = [*zip(*rows[:51], strict=True), *zip(*rows[51:], strict=True)]
    table = read_population(path)
    assert table.groupby("year")["population"].sum().tolist() == [sum(map(int, column)) for column in columns]
    assert table.set_index(["state", "year"])["population"]["Wyoming", 1972] == 347_345


def test_the_annual_totals_show_what_the_current_week_misses(real_data, tmp_path):
    files = {"surveillance": "cases/GONORRHEA*", "annual_totals": "cases/WONDER*"}
    data = ingest(DataSettings(**{key: str(real_data / name) for key, name in files.items()}))
    data.write(tmp_path)
    ohio, vermont = (
        Tables.read(tmp_path).series(state, date(2006, 1, 1), date(2013, 12, 31)) for state in ("Ohio", "Vermont")
    )
    final = {each["year"]: each["expected"] for each in data.report["comparisons"]["Ohio"]}
    weeks = by_year(data.cases).size()["Ohio"]
    assert [round(final[year] * 52 / weeks[year]) for year in (2006, 2013)] == [19_190, 16_619]
    (_, earlier), (_, later) = ohio["completeness"]["moves"]
    assert ohio["completeness"]["share"] < 0.33 and later > 2 * earlier
    assert vermont["completeness"]["share"] == pytest.approx(1.6, abs=0.05)
    assert "weeks with a dash" in " ".join(vermont["notes"])


def test_west_niles_new_york_is_doubted_beside_its_fit(real_data, read):
    content = (real_data / "cases/US.430397002.csv").read_bytes()
    found = read.place("New York", "2015-01-01", "2015-12-31", content, disease=WEST_NILE, series="cumulative")
    assert "may leave out New York City" in " ".join(found["notes"])


def test_wonders_annual_counts_are_counts_over_years(real_data):
    cases = read_cases(real_data / "cases/WONDER_STD_annual_1984-2014.csv").set_index(["state", "period_end"])["cases"]
    assert (cases["Ohio", "2013-12-31"], cases["Texas", "2013-12-31"]) == (16_619, 33_835)


@pytest.mark.parametrize(
    ("name", "disease", "sunday", "column"),
    [
        ("2006-10-table2E.txt", "Pertussis", "2006-03-05", 11),
        ("2021-10-table1w.txt", "Meningococcal disease, All serogroups", "2021-03-07", 1),
    ],
)
def test_a_text_table_adds_up_to_its_national_row(real_data, name, disease, sunday, column):
    path = real_data / "cases" / name
    nation = next(line for line in path.read_text("cp1252").splitlines() if "\t" in line).split("\t")
    table = read_cases(path, disease=disease, dash="zero")
    states = table[table["state"].isin(STATES.values())]
    assert (len(states), states["cases"].sum()) == (51, int(nation[column]))
    assert set(states["week_start"].astype(str)) == {sunday}


@pytest.mark.parametrize(("series", "share"), [("weekly", 0.33), ("cumulative", 0.94)])
def test_the_median_states_share_of_2014(real_data, series, share):
    """These figures count a dash as no cases."""
    (totals,) = real_data.glob("cases/WONDER*")
    table = read_cases(real_data / "cases/NNDSS_Table_II_2014.csv", series=series, dash="zero", annual_totals=totals)
    states = {name: found for name, found in table.attrs["report"]["comparisons"].items() if name in STATES.values()}
    assert median(shares_by_year(states)[2014, "annual_totals"]) == pytest.approx(share, abs=0.02)


def test_australia_by_month(real_data):
    cases = read_cases(real_data / "cases/australia_gonorrhea_monthly.csv")
    years = cases.groupby(cases["period_start"].dt.year)["cases"].sum()
    assert (years[2016], years[2019], cases.attrs["report"]["unit"]) == (23_850, 34_741, "month")


def test_california_by_county_and_sex(real_data):
    path = real_data / "cases/california_std_by_county.csv"
    whole, by_sex = (read_cases(path, by=by).query("period_start.dt.year == 2012") for by in ([], ["sex"]))
    found = dict(zip([*whole["state"], *by_sex["state"]], [*whole["cases"], *by_sex["cases"]], strict=True))
    wanted = {"California": 33_783, "California / Female": 13_133, "California / Male": 20_552, "Solano": 357}
    assert {name: found[name] for name in wanted} == wanted and "Nevada County" in found and "Nevada" not in found
    people = read_population(path, by="sex").set_index(["state", "year"])["population"]
    assert people["California / Female", 2001] == 17_339_700
