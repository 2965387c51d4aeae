"""Bad input is refused with the file, the line and the mend."""

import gzip
import io
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sisfit.errors import InputError
from sisfit.surveillance.ingest import read_cases
from sisfit.surveillance.reading import limits, text

GOOD = "A title\n\nstate,week_start,cases\nElmbury,2021-01-03,4\n\n"
LONG = "state,year,week,cases\n" + "".join(f"Elmbury,{y},{w},{w}\n" for y in range(2000, 2010) for w in range(1, 53))


def zipped(**entries):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Elmbury,2021-01-10,1,390\n", "Put quotes"),
        ("Elmbury,2021-01-04,4\n", "is a Monday"),
        ("Elmbury,2021-01", "truncated"),
        ("Elmb", "truncated"),
        ('Elmbury,2021-01-10,"4', "never closed"),
        ('"Elmbury,2021-01-10,4\nElmbury,2021-01-17,4\n"Elmbury",2021-01-24,4\n', "swallows"),
        ("\0" * 300, "truncated"),
    ],
)
def test_a_bad_row(read, row, words):
    message = read.refusal(GOOD + row)
    assert "file1.csv, line 6: " in message and words in message


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Elmbury,2021-01-10,-4\n", "negative"),
        ("Elmbury,2021-01-10,\u22124\n", "negative"),
        ("Elmbury,2021-01-10,four\n", "cannot read the count 'four'"),
        ("Elmbury,2021-01-10,<5\n", "cannot read the count"),
        ("Elmbury,2021-01-10,inf\n", "cannot read the count"),
        ("Elmbury,2021-01-10,4.5\n", "not a whole number"),
        ("Elmbury,2021-01-10,1e99\n", "more than there are people"),
        ("Elmbury,2021-02-30,4\n", "cannot read the date"),
        (",2021-01-10,4\n", "names no place"),
    ],
)
def test_a_few_unusable_rows_are_listed_and_more_are_refused(read, row, words):
    assert read.cases(GOOD + 3 * row) == {("Elmbury", "2021-01-03"): 4}
    faults = read.report["tables"][0]["faults"]
    assert [fault["line"] for fault in faults] == [6, 7, 8] and words in faults[0]["problem"]
    message = read.refusal(GOOD + 4 * row)
    assert "file1.csv, line 6: " in message and words in message and "4 of 5 rows" in message


def test_a_twentieth_of_a_long_table_may_be_unusable(read):
    assert len(read.cases(LONG + 27 * "Elmbury,2011,1,x\n")) == 520
    assert "28 of 548 rows" in read.refusal(LONG + 28 * "Elmbury,2011,1,x\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("\n<!DOCTYPE html>\n<html><body>404, not found</body></html>", "line 1: this is an HTML"),
        ('{"error": true, "message": "Not found"}', "JSON"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("", "empty"),
        ("state,week_start,cases\n", "no rows"),
        ("state,week_start,sick\nOhio,2021-01-03,4\n", "`columns: {cases: sick}`"),
        ("state,week_start,cases,cases\nOhio,2021-01-03,4,5\n", "two columns"),
        ("state,week,cases\nOhio,3,4\n", "column named year"),
        ("state,year,week,cases\nOhio,2021,53,4\n", "line 2: 2021 has no MMWR week 53"),
        ("state,year,population\nOhio,2021,900000\n", "List it under `population`"),
        ("epi_week,state,loc,cases\n197910,OH,ELMBURY,4\n", "'loc_type' is missing"),
        (gzip.compress(LONG.encode(), mtime=0)[:-30], "truncated"),
        (zipped(a=LONG)[:-30], "truncated"),
        (zipped(), "empty"),
        (LONG.encode("utf-16")[:-3], "line 521: this is not valid UTF-16"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "workbook is truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_file(read, content, words):
    message = read.refusal(content)
    assert "file1.csv" in message and words in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("OH,1971,0\n", "line 1: the population is 0"),
        ("OH,1971,900000\nOH,1972,-5\n", "line 2: the population '-5' is negative"),
        ("state,year,cases\nOH,1971,900000\n", "this holds case counts"),
        ("state,year,population\nOH,1971,10767.314\n", "not rates or thousands"),
        ("DATE,OHPOP\n1/1/20,5799.000\n", "century"),
    ],
)
def test_a_bad_population(read, content, words):
    assert words in read.refusal(content, of="population")


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_cases(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_cases(tmp_path)


def test_errors_name_the_entry_and_the_sheet(read):
    assert "entry 'b', line 6" in read.refusal(zipped(a=LONG, b=GOOD + 4 * "Elmbury,2021-01-10,x\n"))
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in [[], ["state", "year", "week", "cases"], ["Elmbury", 2021, 1, 1.234]]:
        book.active.append(row)
    book.save(packed)
    assert "sheet 'Sheet', line 3: the count '1.2340' is not a whole" in read.refusal(packed.getvalue())


@pytest.mark.parametrize("size", [50, 333, 10_000])
def test_results_and_lines_do_not_depend_on_where_blocks_end(read, monkeypatch, size):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", size)
    rows = [["note", "state", "year", "week", "cases"]]
    rows += [["two,\nlines" if week % 5 == 0 else 'a "b"', "Elmbury", 2021, week, week] for week in range(1, 41)]
    assert list(read.cases(rows).values()) == list(range(1, 41))
    assert "line 50: " in read.refusal([*rows, *4 * [["", "Elmbury", 2021, 41, "x"]]])


@pytest.mark.parametrize(
    ("limit", "most", "content"),
    [
        ("FILE_BYTES", 1000, LONG),
        ("UNPACKED_BYTES", 5000, zipped(a=LONG)),
        ("UNPACKED_BYTES", 5000, gzip.compress(LONG.encode())),
        # The size at the end of a gzip file is that of its last member only.
        ("UNPACKED_BYTES", 5000, gzip.compress(LONG.encode()) + gzip.compress(b"\n")),
        ("WORKBOOK_BYTES", 5000, zipped(**{"xl/workbook.xml": LONG})),
        ("ARCHIVE_ENTRIES", 1, zipped(a=LONG, b=LONG)),
        ("ARCHIVE_DEPTH", 1, zipped(a=zipped(b=LONG))),
        ("ROWS", 100, LONG),
        ("EMPTY_LINES", 100, GOOD + "\n" * 200),
        ("PLACES", 1, GOOD + "Oakford,2021-01-03,4\n"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(read, monkeypatch, limit, most, content):
    monkeypatch.setattr(limits, limit, getattr(limits, limit)._replace(most=most))
    assert f"over the limit of {most:,} " in read.refusal(content)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 89), st.sampled_from([*b'",;\n\r\0 -.x9\xff'])), min_size=1, max_size=4))
def test_damage_is_refused_or_leaves_every_row_accounted_for(read, edits):
    content = bytearray(
        b"state,week_start,cases\nElmbury,2021-01-03,40\nElmbury,2021-01-10,50\nOakford,2021-01-03,600\n"
    )
    for at, byte in edits:
        content[at] = byte
    with suppress(InputError):
        found = read.cases(bytes(content))
        assert read.report["tables"][0]["used"] == len(found)
