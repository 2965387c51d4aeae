"""A random series, written in each layout and saved in each way, reads back the same."""

import csv
import gzip
import io
import zipfile
from datetime import date, timedelta

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from sisfit.settings.data import DataSettings
from sisfit.surveillance.ingest import ingest

STATES = ["Ohio", "New Hampshire", "District of Columbia", "Wyoming"]


@st.composite
def series(draw):
    first = date(1930, 1, 5) + timedelta(weeks=draw(st.integers(0, 4900)))
    keys = st.tuples(st.sampled_from(STATES), st.integers(0, 60).map(lambda week: first + timedelta(weeks=week)))
    return draw(st.dictionaries(keys, st.integers(0, 30_000), min_size=2, max_size=12))


@st.composite
def populations(draw):
    first, years = draw(st.integers(1900, 1990)), draw(st.integers(2, 5))
    states = ["Ohio", *draw(st.sets(st.sampled_from(STATES[1:])))]
    # Ohio's millions show which mark sets off decimals in a table of thousands.
    return {
        (state, year): draw(st.integers(1_000_000 if state == "Ohio" else 50_000, 40_000_000))
        for state in states
        for year in range(first, first + years)
    }


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/table.csv", text)
        archive.writestr("__MACOSX/data/._table.csv", b"\0\5\26\7")
        archive.writestr("README.txt", "Synthetic data.")
    return packed.getvalue()


def workbook(rows):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About these synthetic data"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(packed)
    return packed.getvalue()


def saved_forms(rows, as_text):
    def cells(change):
        return [[change(cell) for cell in row] for row in rows]

    def big(cell):
        return isinstance(cell, int) and cell > 3000

    text = as_text(rows)
    return {
        "plain": text,
        "byte-order mark": text.encode("utf-8-sig"),
        "UTF-16 with tabs": as_text(rows, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
        "UTF-16 with no mark": text.encode("utf-16-le"),
        "Windows-1252": text.encode("cp1252"),
        "old Mac line ends": as_text(rows, lineterminator="\r"),
        "all quoted": as_text(rows, quoting=csv.QUOTE_ALL),
        "no last line end": text.rstrip("\n"),
        "decimal commas": as_text(
            cells(lambda c: f"{c:,},0".replace(",", ".")[:-2] + ",0" if big(c) else c), delimiter=";"
        ),
        "thousands commas": as_text(cells(lambda c: f"{c:,}" if big(c) else c)),
        "lower case": text.lower(),
        "padded": as_text(cells(lambda c: f" {c} ")),
        "title and empty rows": as_text([["Made for a test"], [], *rows[:-1], [], ["", ""], rows[-1], []]),
        "month names": as_text(cells(lambda c: f"{c:%b %d, %Y}" if isinstance(c, date) else c)),
        "gzip": gzip.compress(text.encode()),
        "zip": zipped(text),
        "workbook": workbook(rows),
    }


def by_iso_date(counts):
    return {(state, str(day)): n for (state, day), n in counts.items()}


@given(series())
def test_counts_read_back(read, case_layout, counts):
    assert read.cases(case_layout(counts)) == by_iso_date(counts)
    assert read.report["tables"][0]["used"] == len(counts)


@given(populations())
def test_populations_read_back(read, population_layout, people):
    assert read.population(population_layout(people)) == people
    assert read.report["tables"][0]["used"] == len(people)


def test_counts_read_back_however_they_are_saved(read, case_layout):
    counts = {
        (state, date(2020, 12, 13) + timedelta(weeks=week)): first + 37 * week
        for state, first in (("Ohio", 13_000), ("New Hampshire", 0))
        for week in (0, 2, 3)
    }
    for form, content in saved_forms(case_layout(counts), read.as_text).items():
        assert read.cases(content) == by_iso_date(counts), form


def test_days_read_back_however_they_are_saved(read):
    counts = {("Ohio", date(2020, 12, 27)): 30_000, ("Ohio", date(2021, 1, 10)): 0, ("Wyoming", date(2021, 1, 3)): 5}
    for form, content in saved_forms(read.daily(counts), read.as_text).items():
        assert read.cases(content) == by_iso_date(counts), form


def test_a_text_table_reads_back_however_it_is_saved(read):
    rows = read.nndss_text({"Calif.": (4_100, 4_100, 3_900), "W. Va.": (11, 11, "U")}, date(2010, 1, 3))
    for form, content in saved_forms(rows, read.as_text).items():
        assert read.cases(content) == {("California", "2010-01-03"): 4_100, ("West Virginia", "2010-01-03"): 11}, form


def test_annual_totals_read_back_however_they_are_saved(read):
    counts = [["state", "year", "week", "cases"], *(["Ohio", 2013, week, 100] for week in range(1, 53))]
    rows = [["Notes", "Disease", "State", "Year", "Gender", "Count", "Rate"]]
    rows += [["", "Gonorrhea", "Ohio", 2013, *row, 0.25] for row in (["Male", 6_000], ["Female", 4_400])]
    rows += [["Total", "Gonorrhea", "Ohio", 2013, "", 10_400, 0.25], ["", "Mumps", "Ohio", 2013, "Male", 5, 0.25]]
    for form, content in saved_forms(rows, read.as_text).items():
        found = read.place("Ohio", "2013-01-01", "2013-12-31", counts, totals=content)
        assert found["completeness"]["share"] == 0.5, form


def test_populations_read_back_however_they_are_saved(read, population_layout):
    people = {
        (s, year): n + year for s, n in (("Ohio", 9_000_000), ("Wyoming", 300_000)) for year in (1971, 1972, 1973)
    }
    for form, content in saved_forms(population_layout(people), read.as_text).items():
        assert read.population(content) == people, form


@given(st.lists(st.none() | st.integers(0, 50), min_size=2, max_size=20))
def test_running_totals_give_the_weeks_that_follow_a_known_total(read, counts):
    """None is a week whose total was not published."""
    first, total, expected = date(2010, 1, 3), 5, {("Ohio", "2010-01-03"): 5}
    rows = [["Admin1Name", "PeriodStartDate", "PeriodEndDate", "PartOfCumulativeCountSeries", "CountValue"]]
    rows.append(["OHIO", first, first + timedelta(6), 1, total])
    for week, (before, count) in enumerate(zip([5, *counts], counts, strict=False), start=1):
        total += 3 if count is None else count
        if count is not None:
            rows.append(["OHIO", first, first + timedelta(7 * week + 6), 1, total])
            if before is not None:
                expected["Ohio", str(first + timedelta(weeks=week))] = count
    assert read.cases(rows, series="cumulative") == expected


@settings(max_examples=15)
@given(st.text("=+-@'\",;<>&$ xyzé赐", max_size=8))
def test_the_tidy_tables_read_back_unchanged(read, start):
    name = " ".join(f"{start}Elmbury".split())
    files = read.files(
        [["state", "week_start", "cases"], [name, "2021-01-03", 4]], [["state", "year", "pop"], [name, 2021, 90]]
    )
    written = []
    for folder in (read.folder / "first", read.folder / "second"):
        ingest(DataSettings(surveillance=str(files[0]), population=str(files[1]))).write(folder)
        files = [folder / "cases.csv", folder / "population.csv"]
        written.append([file.read_text(encoding="utf-8") for file in files])
    assert written[0] == written[1]
    assert all(list(csv.reader(text.splitlines()))[1][0][0] not in "=+-@" for text in written[0])
