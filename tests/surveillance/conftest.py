"""Writers of synthetic series in every layout. They share no code with the readers."""

import csv
import io
from datetime import date, timedelta

import pytest

from sisfit.errors import InputError
from sisfit.settings.data import DataSettings
from sisfit.surveillance.ingest import ingest, read_cases, read_population
from sisfit.surveillance.series import Tables

CODES = {"Ohio": "OH", "New Hampshire": "NH", "District of Columbia": "DC", "Wyoming": "WY"}
FIPS = {"Ohio": "39", "New Hampshire": "33", "District of Columbia": "11", "Wyoming": "56"}


def mmwr(sunday):
    """A week belongs to the year of its Wednesday."""
    wednesday = sunday + timedelta(3)
    return wednesday.year, (wednesday.timetuple().tm_yday - 1) // 7 + 1


def epi_week(sunday):
    return "{}{:02}".format(*mmwr(sunday))


def tidy(series):
    return [["state", "week_start", "cases"], *([state, day, n] for (state, day), n in series.items())]


def year_and_week(series):
    return [["state", "year", "week", "cases"], *([CODES[s], *mmwr(day), n] for (s, day), n in series.items())]


def export(series):
    states = sorted({state for state, _ in series})
    return [
        ["Weekly Gonorrhea Cases, synthetic"],
        ["Synthetic counts"],
        ["YEAR", "WEEK", *map(str.upper, states), ""],
        *([*mmwr(day), *(series.get((s, day), "-") for s in states)] for day in sorted({day for _, day in series})),
    ]


def tycho_2(series):
    header = (
        "ConditionName Fatalities CountryName Admin1Name Admin1ISO Admin2Name CityName PeriodStartDate PeriodEndDate "
        "PartOfCumulativeCountSeries AgeRange Subpopulation PlaceOfAquisition DiagnosisCertainty CountValue"
    )
    rows = [header.split()]
    for (state, day), n in series.items():
        row = ["Gonorrhea", 0, "UNITED STATES OF AMERICA", state.upper(), f"US-{CODES[state]}", "NA", "NA", day]
        row += [day + timedelta(6), 0, "0-130", "None specified", "NA", "NA", n]
        rows.append(row)
        overlaps = {0: "Mumps", 1: 1, 3: "NA", 6: "ELMBURY", 9: 1, 10: "0-4", 11: "Military", 12: "Abroad"}
        rows += [[*row[:at], other, *row[at + 1 : -1], n + 1] for at, other in overlaps.items()]
    return rows


def query_table(series):
    rows = [["number", "location", "country", "from date", "to date", "reporting period", "epi week", "disease"]]
    for (state, day), n in series.items():
        for count, days in ((n, 7), (n + 1, 14)):
            period = [f"{day + timedelta(7 - days):%Y.%m.%d}", f"{day + timedelta(6):%Y.%m.%d}", days]
            rows.append([count, state.upper(), "US", *period, epi_week(day), "GONORRHEA"])
    return rows


def level_2(series):
    header = "epi_week country state loc loc_type disease event number from_date to_date url"
    rows = [header.split()]
    for (state, day), n in series.items():
        for kind, event, count in (("STATE", "CASES", n), ("CITY", "CASES", n + 1), ("STATE", "DEATHS", n + 2)):
            place = ["US", CODES[state], state.upper(), kind]
            rows.append([epi_week(day), *place, "GONORRHEA", event, count, day, day + timedelta(6), "synthetic"])
    return rows


def level_2_api(series):
    header, *rows = level_2(series)
    return [["year", "week", *header[1:8]], *([row[0][:4], int(row[0][4:]), *row[1:8]] for row in rows)]


def level_1(series):
    rows = [["epi_week", "state", "loc", "loc_type", "disease", "cases", "incidence_per_100000"]]
    for (state, day), n in series.items():
        rows += [[epi_week(day), CODES[state], state.upper(), "STATE", "GONORRHEA", c, 0.25] for c in (n, "\\N")]
    return rows


def nndss_wide(series):
    measures = ["Current week", "Current week, flag", "Previous 52 weeks Max†", "Cum 2021†", "Cum 2021†, flag"]
    rows = [["Reporting Area", "MMWR Year", "MMWR Week"]]
    rows[0] += [f"{disease}, {measure}" for disease in ("Mumps, all ages", "Gonorrhea") for measure in measures]
    for (state, day), n in series.items():
        for area in (state.upper(), "NEW ENGLAND"):
            rows.append([area, *mmwr(day), "", "N", 3, "", "N", f"{n:,}", "", 77, 5, ""])
    return rows


def nndss_long(series):
    rows = [["Reporting Area", "Current MMWR Year", "MMWR WEEK", "Label", "Current week", "Current week, flag"]]
    for (state, day), n in series.items():
        rows.append([state, *mmwr(day), "Gonorrhea", n, "-"])
        rows.append([state, *mmwr(day), "Hepatitis B, acute", "", "U"])
        rows.append(["U.S. Residents", *mmwr(day), "Gonorrhea", n + 1, ""])
    return rows


def hub(series):
    rows = [["as_of", "target", "target_end_date", "location", "location_name", "observation", "weekly_rate"]]
    for (state, day), n in series.items():
        for as_of, code, count in ((2030, FIPS[state], n), (2029, FIPS[state], n + 1), (2030, "US", 7)):
            rows.append([date(as_of, 1, 15), "gonorrhea", day + timedelta(6), code, state, count, 0.25])
    return rows


def state_columns(series):
    states = sorted({state for state, _ in series})
    return [
        ["week_start", *(f"{CODES[state]}_cases" for state in states), "OH_deaths"],
        *([day, *(series.get((s, day), "NA") for s in states), 1] for day in sorted({day for _, day in series})),
    ]


def row_names(series):
    header, *rows = tidy(series)
    return [header, *([number, *row] for number, row in enumerate(rows, 1))]


def daily(series):
    rows = [["state", "date", "cases"]]
    for (state, day), n in series.items():
        rows += [[state, day + timedelta(offset), (n + offset) // 7] for offset in range(7)]
    return rows


def nndss_text(counts, sunday):
    """One week's table, from (this week, this year, last year) by area."""
    year, week = mmwr(sunday)
    measures = ["current week", "previous 52 weeks median", f"cummulative for {year}", f"cummulative for {year - 1}"]
    return [
        [],
        [f"TABLE II. Synthetic cases, week ending {sunday + timedelta(6):%B %d, %Y} (WEEK {week:02})*"],
        [],
        ["column labels in same order that data fields appears in each record below:"],
        ["Reporting Area"],
        *([f"{disease} {measure}"] for disease in ("Mumps, all ages", "Gonorrhea") for measure in measures),
        [],
        ["tab delimited data:"],
        ["UNITED STATES", *[9] * 8, ""],
        *([area, "N", 0, "N", "N", now, 1, total, last, ""] for area, (now, total, last) in counts.items()),
        [],
        ["-: No reported cases."],
        ["", "An indented note, of 2 lines."],
    ]


def wonder_population(people):
    return [
        ["Notes", "State", "State Code", "Yearly July 1st Estimates", "Yearly July 1st Estimates Code", "Population"],
        *(["", state, FIPS[state], year, year, n] for (state, year), n in people.items()),
        ["Total", "", "", "", "", 99_000_000],
        ["---"],
        ["Dataset: synthetic, 1900-1999"],
    ]


def census_by_age_and_sex(people):
    years, states = _by_year(people)
    rows = [["SUMLEV", "NAME", "SEX", "AGE", *(f"POPEST{year}_CIV" for year in years)]]
    for state, values in states.items():
        rows += [["040", state, 0, 999, *values], ["040", state, 1, 999, *(n // 2 for n in values)]]
    return rows


def _by_year(people):
    years = sorted({year for _, year in people})
    return years, {state: [people[state, year] for year in years] for state, _ in people}


def population_table(people):
    return [["state", "year", "population"], *([state, year, n] for (state, year), n in people.items())]


def headerless(people):
    return [[CODES[state], year, n] for (state, year), n in people.items()]


def census_csv(people):
    years, states = _by_year(people)
    return [
        ["SUMLEV", "NAME", f"ESTIMATESBASE{years[0]}", *(f"POPESTIMATE{year}" for year in years)],
        ["010", "United States", 7, *(9 for _ in years)],
        *(["040", state, 7, *values] for state, values in states.items()),
    ]


def census_table(people):
    years, states = _by_year(people)
    return [
        ["Table 1. Synthetic estimates"],
        ["Geographic Area", f"April 1, {years[0]}1", "Estimates (as of July 1)", *("" for _ in years[1:])],
        ["", "", *years],
        ["Northeast", 7, *(9 for _ in years)],
        *([f".{state}", 70000, *values] for state, values in states.items()),
        ["1 A footnote."],
    ]


def fred(people):
    years, states = _by_year(people)
    return [
        ["DATE", *(f"{CODES[state]}POP" for state in states)],
        *([date(year, 1, 1), *(f"{people[state, year] / 1000:.3f}" for state in states)] for year in years),
    ]


def census_text(people):
    years, states = _by_year(people)
    lines = ["Synthetic Estimates of the Resident Population of States", ""]
    for start in range(0, len(years), 2):
        lines.append("Fip St" + "".join(f"{f'7/{year % 100:02}':>10}" for year in years[start : start + 2]))
        for state, values in states.items():
            lines.append(f" 12 {CODES[state]}" + "".join(f"{n:>10}" for n in values[start : start + 2]))
    return [[line] if line else [] for line in lines]


def as_text(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return stream.getvalue()


CASE_LAYOUTS = [
    tidy,
    year_and_week,
    export,
    tycho_2,
    query_table,
    level_2,
    level_2_api,
    level_1,
    nndss_wide,
    nndss_long,
    hub,
    state_columns,
    row_names,
]
POPULATION_LAYOUTS = [
    population_table,
    headerless,
    census_csv,
    census_table,
    fred,
    census_text,
    wonder_population,
    census_by_age_and_sex,
]


@pytest.fixture(scope="session", params=CASE_LAYOUTS)
def case_layout(request):
    return request.param


@pytest.fixture(scope="session", params=POPULATION_LAYOUTS)
def population_layout(request):
    return request.param


class Reader:
    """Saves contents (bytes, text or rows) as files, and reads them as plain dicts."""

    as_text = staticmethod(as_text)
    daily = staticmethod(daily)
    nndss_text = staticmethod(nndss_text)

    def __init__(self, folder):
        self.folder = folder
        self.report = None

    def files(self, *contents):
        paths = [self.folder / f"file{number}.csv" for number, _ in enumerate(contents, start=1)]
        for path, content in zip(paths, contents, strict=True):
            content = as_text(content) if isinstance(content, list) else content
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return paths

    def cases(self, *contents, **settings):
        table = read_cases(self.files(*contents), **settings)
        self.report = table.attrs["report"]
        return {(state, str(day.date())): n for state, day, *_, n in table.itertuples(index=False)}

    def population(self, *contents, **settings):
        table = read_population(self.files(*contents), **settings)
        self.report = table.attrs["report"]
        return {(state, year): n for state, year, n in table.itertuples(index=False)}

    def refusal(self, *contents, of="cases", **settings):
        with pytest.raises(InputError) as caught:
            getattr(self, of)(*contents, **settings)
        return str(caught.value)

    def place(self, state, start, end, *contents, people="state,year,pop\nOhio,2000,900000\n", totals=None, **settings):
        """A place's entry of series.json, by way of the files that ingest writes."""
        population, annual, *counts = map(str, self.files(people, totals or "", *contents))
        files = {"surveillance": counts, "population": population, "annual_totals": annual if totals else []}
        data = ingest(DataSettings(**files, **settings))
        data.write(self.folder / "data")
        self.report, self.tables = data.report, Tables.read(self.folder / "data")
        found = self.tables.series(state, date.fromisoformat(start), date.fromisoformat(end))
        return found | {"notes": [note for note in found["notes"] if not note.startswith("No `population`")]}

    @property
    def set_aside(self):
        return {reason: entry["count"] for reason, entry in self.report["tables"][0]["set_aside"].items()}

    @property
    def notes(self):
        return " ".join(note for table in self.report["tables"] for note in table["notes"])


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    return Reader(tmp_path_factory.mktemp("inputs"))
