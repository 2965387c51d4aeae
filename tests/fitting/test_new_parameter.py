"""A parameter is one declaration and the equation that uses it. This adds one to a copy of the package."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sisfit

DECLARATION = """
    Parameter("fatigue", "fatigue", "tau falls by this much a week.", Number, (-0.01, 0.01), scale="linear"),"""
EQUATION = "\n        taus *= 2.718281828 ** (-values.fatigue * times)"
STAGES = """
from sisfit.cli import main
fit = "analyses/a/elm/fit.json"
assert not main(f"fit --settings job.json --series analyses/a/series.json --state elm --out {fit}".split())
assert not main(f"plot --fit {fit}".split())
assert not main("table --settings table.json --out fits.csv".split())
assert not main("report --settings report.json --out report.html".split())
"""


def add(path, after, text):
    before = path.read_text()
    assert after in before
    path.write_text(before.replace(after, after + text, 1))


def test_a_toy_parameter_is_fitted_tabled_and_reported(tmp_path):
    package = shutil.copytree(Path(sisfit.__file__).parent, tmp_path / "code" / "sisfit")
    add(package / "settings/parameters.py", "_DECLARED = [", DECLARATION)
    add(package / "fitting/dynamics/hypergraph.py", "times, taus = weekly(values, forcing)", EQUATION)

    rates = 1.05 * np.exp(-0.002 * np.arange(1, 40)) - 1
    counts = np.random.default_rng(1).poisson(3000 * np.exp(np.append(0, rates.cumsum())))
    place = {"state": "Elm", "first_week": "1973-01-07", "counts": counts.tolist(), "population": 1e10, "notes": []}
    analysis = {"name": "a", "states": ["Elm"], "start": "1973-01-07", "end": "1973-10-13", "models": ["closure"]}
    analysis |= {"parameters": {"c": 2, "H": 5, "M": 10}, "validation": False, "sensitivity": False}
    config = {"disease": "gonorrhea", "seed": 1}
    files = {
        "job.json": {"seed": 1, "analysis": analysis},
        "analyses/a/series.json": {"inputs": [], "places": {"elm": place}},
        "table.json": {"analyses": ["a"]},
        "report.json": {"analyses": ["a"], "studies": [], "bifurcations": [], "data": False, "config": config},
    }
    (tmp_path / "analyses/a").mkdir(parents=True)
    for name, content in files.items():
        (tmp_path / name).write_text(json.dumps(content))
    environment = os.environ | {"PYTHONPATH": str(package.parent), "NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", STAGES], cwd=tmp_path, env=environment, check=True)

    with (tmp_path / "fits.csv").open() as stream:
        (row,) = csv.DictReader(stream)
    value, low, high = (float(row[f"fatigue{end}"]) for end in ("", "_low", "_high"))
    assert value == pytest.approx(0.002, rel=0.05)
    assert 0.001 < low < 0.002 < high < 0.003
    assert re.search(r"The counts determine fatigue under closure: 0\.00(2|19)", (tmp_path / "report.html").read_text())
