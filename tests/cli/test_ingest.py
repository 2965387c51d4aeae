import hashlib
import json
from pathlib import Path

import pytest

from sisfit.cli import main

PEOPLE = "state,year,population\n=Elmbury,2020,100\n=Elmbury,2022,200\nNYC,2021,50000\n"


@pytest.fixture
def ingest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(counts, settings='{"surveillance": "counts.csv", "population": ["people.csv"]}'):
        for name, text in {"counts.csv": counts, "people.csv": PEOPLE, "settings.json": settings}.items():
            Path(name).write_text(text)
        return main(["ingest", "--settings", "settings.json", "--out", "out"])

    return run


def test_it_writes_the_tidy_tables_and_the_report(ingest):
    assert ingest("state,year,week,cases\nnh,2021,2,0\nNH,2021,1,3\n=ELMBURY,2021,1,7\n") == 0
    assert Path("out/cases.csv").read_text().splitlines() == [
        "state,week_start,cases",
        "'=Elmbury,2021-01-03,7",
        "New Hampshire,2021-01-03,3",
        "New Hampshire,2021-01-10,0",
    ]
    assert "state,year,population\n'=Elmbury,2020,100\n'=Elmbury,2021,150\n" in Path("out/population.csv").read_text()
    report = json.loads(Path("out/report.json").read_text())
    assert report["format_version"] == 1
    assert report["inputs"][1] == {"path": "people.csv", "sha256": hashlib.sha256(PEOPLE.encode()).hexdigest()}
    assert report["interpolated"] == {"=Elmbury": [2021]}
    assert report["without_population"] == ["New Hampshire"]


def test_a_part_of_new_york_with_its_own_population_stays_a_place(ingest):
    assert ingest("state,year,week,cases\nNew York City,2021,1,20\nUpstate New York,2021,1,3\n") == 0
    assert Path("out/cases.csv").read_text().splitlines()[1:] == [
        "New York,2021-01-03,23",
        "New York City,2021-01-03,20",
    ]


def test_repeats_that_disagree_are_said_aloud(ingest, capsys):
    assert ingest("state,year,week,cases\nOhio,2021,1,20\nOhio,2021,1,3\n") == 0
    assert "repeats that disagree (the later was kept): 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('{"surveillance": "counts.csv"}', "counts.csv, line 2: the count '-1' is negative"),
        ("{}", "nothing to read"),
        ("{", "not JSON"),
        ('{"surveillance": "counts.csv", "encoding": "klingon"}', "not a known encoding"),
    ],
)
def test_bad_input_writes_nothing(ingest, capsys, settings, words):
    assert ingest("state,year,week,cases\nOhio,2021,1,-1\n", settings) == 2
    assert words in capsys.readouterr().err
    assert not Path("out").exists()
