"""Files as format 1 wrote them. fit.json is of Project Tycho's five counts for Wyoming in 1972.

fit-with-drift.json is of synthetic counts, and has the keys that release 0.2.0 added. So is fit-with-events.json, with
those of 0.3.0.
"""

import csv
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from sisfit.cli import main
from sisfit.files import plain
from sisfit.fitting.results.store import read_record
from sisfit.fitting.results.tables import TABLES
from sisfit.report.bifurcations import section as bifurcation_section
from sisfit.report.data import section as data_section
from sisfit.report.fits.findings import findings
from sisfit.report.studies import section as study_section
from sisfit.settings.config import load_config

STORED = Path(__file__).parent / "1"


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    for picture in ("coverage.png", "study.png", "errors.png", "diagram.png"):
        (tmp_path / picture).touch()
    return tmp_path


def test_the_config_means_what_it_meant():
    config = load_config(yaml.safe_load((STORED / "config.yaml").read_text()), "config.yaml")
    stored = json.loads((STORED / "fit.json").read_text())["settings"]
    assert config.analyses[0] == type(config.analyses[0]).model_validate(stored)


def test_the_fit_gives_the_same_rows_and_can_be_drawn(folder):
    record = read_record(folder / "fit.json")
    with (folder / "fits.csv").open(newline="") as stream:
        for stored, row in zip(csv.DictReader(stream), TABLES["fits"].rows([record]), strict=True):
            for column, text in stored.items():
                value = "" if pd.isna(row[column]) else row[column]
                assert value == (text if isinstance(value, str) else pytest.approx(float(text)))
    assert findings([record])[0].text.startswith("Counts in Wyoming show no certain trend: +3")
    assert main(["plot", "--fit", str(folder / "fit.json")]) == 0


@pytest.mark.parametrize("name", ["fit.json", "fit-with-drift.json", "fit-with-events.json"])
def test_nothing_of_the_fit_is_lost_in_reading_it(name):
    def holds(now, then):
        if isinstance(then, dict):
            return all(holds(now.get(key), value) for key, value in then.items())
        if isinstance(then, list):
            return all(holds(*pair) for pair in zip(now, then, strict=True))
        return now == then

    assert holds(plain(read_record(STORED / name).stored()), json.loads((STORED / name).read_text()))


@pytest.mark.parametrize(
    ("module", "words"), [(data_section, "cases.csv"), (study_section, "master"), (bifurcation_section, "8.38")]
)
def test_the_other_results_still_go_into_a_report(folder, module, words):
    assert words in module.section(folder)
