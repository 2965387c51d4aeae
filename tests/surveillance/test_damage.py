"""Valid synthetic files, cut, shuffled or with bytes changed, give a table or an InputError and nothing else.

For a longer search: DAMAGED_FILES=500 pytest tests/surveillance/test_damage.py
"""

import gzip
import io
import os
import re
import zipfile
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from random import Random

import openpyxl
import pytest

from sisfit.errors import InputError
from sisfit.settings.data import SERIES, DataSettings
from sisfit.surveillance.describe import describe
from sisfit.surveillance.ingest import ingest
from sisfit.surveillance.series import Tables

pytestmark = pytest.mark.filterwarnings("error")

TRIES = int(os.environ.get("DAMAGED_FILES", "3"))
SAMPLES = sorted(path for path in (Path(__file__).parent / "faults").iterdir() if path.suffix != ".md")
COUNTS = {(state, date(2020, 12, 20) + timedelta(weeks=n)): 40 + n for state in ("Ohio", "Wyoming") for n in range(4)}
PEOPLE = {(state, year): 9_000_000 + year for state in ("Ohio", "Wyoming") for year in (1971, 1972, 1973)}
ODD_CELLS = [b"", b"-", b"0", b"53", b"1600", b"2200", b"9999999999", b"US", b"New York", b"NYC", b"Total", b"U"]


def damaged(content, random):
    for _ in range(random.randint(1, 3)):
        at, lines = random.randrange(len(content) + 1), content.splitlines(keepends=True)
        cells = re.split(rb"([,\t\n])", content)
        match random.randrange(7):
            case 0:
                content = content[:at]
            case 1:
                content = content[:at] + content[at + random.randint(1, 40) :]
            case 2:
                kept = random.randint(0, 3)
                content = b"".join(lines[:kept] + random.sample(lines[kept:], len(lines[kept:])))
            case 3:
                content = content[:at] + bytes([random.randrange(256)]) + content[at + 1 :]
            case 4:
                content = content[:at] + bytes([random.choice(b'",;\t\n\r\0 -.0159')]) + content[at + 1 :]
            case 5:
                content += b"".join(random.choices(lines or [b""], k=3))
            case 6:
                cells[random.randrange(0, len(cells), 2)] = random.choice([*ODD_CELLS, *random.choices(cells, k=12)])
                content = b"".join(cells)
    return content


def use(path, key, random):
    """Everything that a run or `sisfit inspect` does with a file."""
    options = {"series": random.choice(["weekly", *SERIES]), "dash": random.choice(["missing", "zero"])}
    files = {key: str(path)}
    if key == "annual_totals":
        files["surveillance"] = str(SAMPLES[0].with_name("cummulative.csv"))
    with suppress(InputError):
        data = ingest(DataSettings(**files, **options))
        assert (data.cases["cases"] >= 0).all() and not data.cases.duplicated(list(data.cases.columns[:2])).any()
        assert all(0 <= table["used"] <= table["read"] for table in data.report["tables"])
        data.write(path.parent / "out")
        tables = Tables.read(path.parent / "out")
        for state, counts in tables.cases.items():
            first = date.fromisoformat(min(counts))
            assert tables.series(state, first, first + timedelta(365))["counts"][0] == counts[min(counts)]
    if random.random() < 0.3:
        with suppress(InputError):
            assert list(describe(path, DataSettings()))


def try_damaged(read, content, key):
    content = read.files(content)[0].read_bytes()
    for number in range(TRIES):
        random = Random(f"{number} {len(content)}")
        (path,) = read.files(damaged(content, random))
        try:
            use(path, key, random)
        except Exception as error:
            error.add_note(f"Try {number}: {path.read_bytes()!r}")
            raise


def test_damaged_counts(read, case_layout):
    try_damaged(read, case_layout(COUNTS), "surveillance")


def test_damaged_populations(read, population_layout):
    try_damaged(read, population_layout(PEOPLE), "population")


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_damaged_samples(read, path):
    try_damaged(read, path.read_bytes(), "population" if re.match("census|wonder", path.name) else "surveillance")


def test_a_damaged_text_table(read):
    areas = {"Tex.": (5, 5, 77), "N.Y. City": ("-", 4, 3), "N.Y. (Upstate)": (1, "-", 2)}
    try_damaged(read, read.as_text(read.nndss_text(areas, date(2010, 1, 3)), delimiter="\t"), "surveillance")


def test_damaged_annual_totals(read):
    text = "disease,state,year,sex,cases\n" + "".join(f"Gonorrhea,Ohio,2010,{sex},90\n" for sex in ("F", "M", "all"))
    try_damaged(read, text, "annual_totals")


@pytest.mark.parametrize("container", ["gzip", "zip", "workbook"])
def test_damaged_containers(read, container):
    rows, packed = read.daily(COUNTS), io.BytesIO()
    if container == "gzip":
        packed.write(gzip.compress(read.as_text(rows).encode(), mtime=0))
    elif container == "zip":
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr(zipfile.ZipInfo("table.csv"), read.as_text(rows), zipfile.ZIP_DEFLATED)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(packed)
    try_damaged(read, packed.getvalue(), "surveillance")
