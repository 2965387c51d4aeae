from datetime import date
from pathlib import Path

import pytest
import yaml

from sisfit.errors import InputError
from sisfit.settings.config import load_config
from sisfit.settings.config_file import check_config_file
from sisfit.settings.fit import Analysis

ROOT = Path(__file__).parents[2]
FILES = {"surveillance": "cases.csv", "population": "people.csv"}
ANALYSIS = {"name": "a", "states": ["Ohio"], "start": date(1973, 1, 1), "end": "1973-12-31"}


def load(own=None, **top):
    return load_config(FILES | {"analyses": [ANALYSIS | (own or {})]} | top, "my.yaml")


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_configs_are_valid_and_survive_a_job_file(path):
    check_config_file(path)
    config = load_config(yaml.safe_load(path.read_text(encoding="utf-8")), path.name)
    assert config.analyses or config.studies
    for analysis in config.analyses:
        assert Analysis.model_validate(analysis.model_dump(mode="json")) == analysis


def test_an_analysis_overrides_the_top_level_key_by_key():
    top = {"gamma": 2, "parameters": {"H": 4, "c": {"start": 3, "max": 6}, "M": {"max": 12}}}
    (analysis,) = load({"parameters": {"c": {"min": 2}, "M": 7}, "validation": False}, **top).analyses
    parameters = analysis.parameters
    assert (analysis.gamma, parameters.H, parameters.M, analysis.validation) == (2, 4, 7, None)
    assert (parameters.c.start, parameters.c.min, parameters.c.max) == (3, 2, 6)


def test_text_from_the_command_line_is_coerced():
    given = {"seed": "7", "parameters": {"tau": {"min": "1e-6"}, "H": "4", "I0": "1e2"}, "rolling": "True"}
    config = load({"states": "all", "models": "closure"}, **given)
    (analysis,) = config.analyses
    assert (config.seed, analysis.states, analysis.models, analysis.rolling.window) == (7, ["all"], ["closure"], 26)
    assert (analysis.parameters.tau.min, analysis.parameters.H, analysis.parameters.I0) == (1e-6, 4, 100)


@pytest.mark.parametrize(
    ("own", "top", "message"),
    [
        ({}, {"gama": 1}, "my.yaml: unknown key 'gama'. Did you mean 'gamma'?"),
        ({"state": "Ohio"}, {}, "analyses[a]: unknown key 'state'. Did you mean 'states'?"),
        ({"parameters": {"h": 3}}, {}, "analyses[a].parameters: unknown key 'h'. Did you mean 'H'?"),
        ({"end": "1972-01-01"}, {}, "analyses[a]: end (1972-01-01) is before start (1973-01-01). Swap them."),
        ({"end": "2200-01-01"}, {}, "limit of 10,000 weeks"),
        ({"start": 1973}, {}, "analyses[a].start: '1973' is not a date. Write year-month-day"),
        ({"start": "1973-02-30"}, {}, "is not a date"),
        ({"name": "../up"}, {}, "analyses[../up].name: '../up' cannot name a folder"),
        ({"models": ["group"]}, {}, "analyses[a].models[1]: unknown model 'group'. Did you mean 'groups'?"),
        ({}, {"parameters": {"c": {"min": 5, "max": 2}}}, "my.yaml: parameters.c: min (5) is above max (2)"),
        ({}, {"parameters": {"H": {"start": 12}}}, "parameters.H: start (12) is outside min to max (2 to 10)"),
        ({}, {"parameters": {"H": 2.5}}, "parameters.H: should be a valid integer"),
        ({}, {"parameters": {"I0": "last"}}, "parameters.I0: should be 'fit' or 'first'"),
        ({}, {"parameters": {"tau": "fit"}}, "parameters.tau: give a number to fix it, or {min, max}"),
        ({}, {"parameters": {"tau": [0.1, 2]}}, "parameters.tau: give a number to fix it, or {min, max}"),
        ({}, {"validation": {"horizon": 105}}, "validation.horizon: should be less than or equal to 104"),
        ({}, {"holidays": "GB-EGN"}, "GB has no subdivision 'EGN' with holidays of its own. Did you mean 'ENG'?"),
        ({}, {"gamma": True}, "gamma: give a number, not true"),
        ({}, {"gamma": float("nan")}, "gamma: should be a finite number"),
        ({}, {"at_risk_fraction": 7}, "at_risk_fraction: should be less than or equal to 1"),
        ({}, {"simulator": {"max_replicates": 10**9}}, "simulator.max_replicates: should be less than"),
        ({"shared": ["I0"], "parameters": {"I0": "first"}}, {}, "Use `I0: fit`"),
        ({}, {"population": []}, "population: `analyses` need this key"),
        ({}, {"analyses": [ANALYSIS, ANALYSIS | {"name": "A"}]}, "two entries are named 'a'"),
        ({}, {"analyses": [ANALYSIS | {"name": "a b"}, ANALYSIS | {"name": "a-b"}]}, "named 'a b' and 'a-b'"),
        ({}, {"analyses": [{"name": "b"}]}, "analyses[b].states: this key is required"),
        ({}, {"results": "{out}"}, "results: Snakemake cannot use a folder"),
    ],
)
def test_a_mistake_names_its_key_and_the_mend(own, top, message):
    with pytest.raises(InputError) as caught:
        load(own, **top)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"analyses:\n  - name: a\n    gamma: 1\n    gamma: 2\n", "line 4: 'gamma' is also on line 3"),
        (b"analyses:\n  - {end: 1973-02-30}\n", "line 2: there is no day 1973-02-30"),
        (b"analyses:\n\t- name: a\n", "line 2: .*indent with spaces"),
        ("name: Año".encode("cp1252"), "Save it as UTF-8"),
        ("seed: 1\nseed: 2".encode("utf-16"), "line 2: 'seed' is also on line 1"),
        (b"holidays: NO", "line 1: YAML reads NO as false. Write 'NO' for Norway"),
        (b"results: 2021_01", "line 1: YAML reads 2021_01 as 202101. Write '2021_01'"),
        (b"analyses:\n  - {name: 1.10}", "line 2: YAML reads 1.10 as 1.1"),
        (b"analyses:\n  - {name: 2021, states: [48, 01001]}", "line 2: YAML reads 01001 as 513"),
    ],
)
def test_a_mistake_in_the_text_names_its_line(tmp_path, text, message):
    (tmp_path / "my.yaml").write_bytes(text)
    with pytest.raises(InputError, match=message):
        check_config_file(tmp_path / "my.yaml")
