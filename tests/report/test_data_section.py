import csv

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from sisfit.cli import main
from sisfit.report.data.coverage import coverage_figure
from sisfit.report.data.section import section
from sisfit.report.style import BLUE, SKY
from sisfit.settings.data import DataSettings
from sisfit.surveillance.gaps import coverage
from sisfit.surveillance.ingest import ingest


@pytest.fixture
def page(tmp_path):
    def build(counts, people):
        tables = {
            "surveillance": [["state", "year", "week", "cases"], *counts],
            "population": [["state", "year", "population"], *people],
        }
        files = {key: str(tmp_path / f"<i>{key}.csv") for key, rows in tables.items() if len(rows) > 1}
        for key, name in files.items():
            with (tmp_path / name).open("w", newline="") as stream:
                csv.writer(stream).writerows(tables[key])
        ingest(DataSettings(**files)).write(tmp_path)
        assert main(["plot-data", "--data", str(tmp_path), "--out", str(tmp_path / "coverage.png")]) == 0
        return str(section(tmp_path))

    return build


def test_it_shows_what_was_set_aside_and_what_to_check_with_names_as_text(page):
    name = r"<script>$\frac$"
    weeks = [(1, 20), (1, 21), (2, "-"), (6, 900), (7, 19)]
    html = page([[name, 2021, *week] for week in weeks], [[name, year, 5000] for year in (2015, 2019, 2021)])
    assert "<script>" not in html and "<i>" not in html and "&lt;script&gt;" in html
    assert "<td>5</td><td>5</td><td>3</td><td>2</td>" in html
    for words in ("a dash, with dash: missing", "counts that disagree (1)", "backlogs (1)", "2016\u20132018, 2020"):
        assert words in html


def test_it_stays_small_whatever_the_data(page):
    places = [f"Synthetic place {number}" for number in range(500)]
    weeks = [(1, 20), (1, 21), (6, 900), (7, 19)]
    html = page(
        [[p, 2021, *week] for p in places for week in weeks], [[p, y, 900] for p in places for y in (1990, 2021)]
    )
    assert "of 500 are shown" in html
    assert len(html) < 150_000


def test_populations_alone(page):
    assert "Weeks and cases by place (0)" in page([], [["Elmbury", 2021, 900]])


def test_the_picture_tells_missing_from_zero_and_cuts_out_empty_years():
    weeks = ["1973-01-07", "1973-01-14", "1973-01-28", "2010-01-03"]
    early, late = coverage_figure(
        pd.DataFrame({"state": "Elmbury", "week_start": weeks, "cases": [3, 0, 2, 1]}), []
    ).axes
    cases, zero, missing, _ = early.images[0].get_array()[0]
    assert np.allclose([cases, zero], [to_rgb(BLUE), to_rgb(SKY)])
    assert missing.min() > 0.9
    assert (early.get_xlabel(), late.get_xlabel()) == ("1973", "2010")


def test_a_year_that_no_file_covers_has_no_missing_weeks():
    sundays = pd.date_range("2017-01-01", "2020-12-26", freq="7D")
    kept = sundays[(sundays < "2017-12-31") | (sundays >= "2019-12-29")]
    cases = pd.concat(
        pd.DataFrame({"state": name, "week_start": days, "cases": 1})
        for name, days in (("Elm", kept), ("Oak", kept.delete([5, 6, 70])))
    )
    assert [(each.missing, each.longest_gap, each.longest_run) for each in coverage(cases)] == [(0, 0, 52), (3, 2, 45)]
