import subprocess
import sys

import pytest

from sisfit.errors import InputError
from sisfit.settings.base import validated
from sisfit.settings.bifurcations import Bifurcation

FIXED = {"N": 500, "r": 5, "alpha": 0.1, "omega": 400}
ENTRY = {"name": "a", "model": "adaptive_sis", "parameters": FIXED, "vary": {"p": [0.1, 50]}}
NIMFA = {"model": "nimfa", "parameters": {"gamma": 1}, "vary": {"tau": [0, 1]}}
SIRS = {"model": "adaptive_sirs", "parameters": {"N": 10, "K": 20, "r": 1, "q": 1, "w": 1}}


@pytest.mark.parametrize(
    "change", [{}, {"vary": {"p": ["1e-2", 9], "omega_SI": [0, 5]}}, NIMFA | {"network": {"kind": "star", "N": 5}}]
)
def test_a_dump_validates_back_to_itself(change):
    entry = validated(Bifurcation, ENTRY | change, "config")
    again = validated(Bifurcation, entry.model_dump(mode="json"), "dump")
    assert (again, list(again.vary)) == (entry, list(entry.vary))


def test_network_files_are_listed():
    entry = validated(Bifurcation, ENTRY | NIMFA | {"network": {"kind": "file", "path": "links.txt"}}, "config")
    assert entry.local_files() == ["links.txt"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "adaptive-sis"}, "model: .*Did you mean 'adaptive_sis'"),
        ({"parameters": FIXED | {"omgea": 1}}, "parameters: .*Did you mean 'omega'"),
        ({"parameters": {"N": 500}}, "no value for r, alpha, omega"),
        ({"parameters": FIXED | {"alpha": 0}}, "parameters.alpha: give a number from"),
        ({"parameters": FIXED | {"r": True}}, "parameters.r: give a number"),
        ({"vary": {"tau": [0, 1]}}, "vary: unknown parameter 'tau'"),
        ({"vary": {}}, "one or two"),
        ({"vary": {"p": [0, 1], "r": [1, 2], "N": [5, 9]}}, "one or two"),
        ({"vary": {"p": [5, 1]}}, "vary.p: .*not a range"),
        ({"vary": {"p": [1, float("inf")]}}, "vary.p: .*not a range"),
        ({"vary": {"p": 5}}, r"vary.p: give a range as \[low, high\]"),
        ({"vary": {"p": [1, 2, 3]}}, r"vary.p: give a range as \[low, high\]"),
        ({"vary": {"p": [-1, 2]}}, "vary.p: give a number from 0"),
        ({"closure": "poisson"}, "only adaptive_sirs"),
        ({"network": {"kind": "star", "N": 5}}, "only nimfa"),
        (NIMFA, "nimfa needs one"),
        (NIMFA | {"network": {"kind": "star", "N": 500}}, "at most 200 nodes"),
        (SIRS | {"closure": "poison"}, "Did you mean 'poisson'"),
        (SIRS | {"vary": {"p": [0, 1], "K": [5, 46]}}, "vary.K: 10 nodes allow at most 45"),
        ({"model": "groups", "parameters": {}, "vary": {"H": [2, 5]}}, "cannot vary smoothly"),
        ({"name": "../up"}, "cannot name a folder"),
    ],
)
def test_mistakes(change, words):
    with pytest.raises(InputError, match=words):
        validated(Bifurcation, ENTRY | change, "config")


def test_the_settings_load_without_numpy():
    code = "import sys, sisfit.settings.adaptive, sisfit.settings.bifurcations; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
