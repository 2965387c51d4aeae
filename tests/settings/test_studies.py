import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sisfit.errors import InputError
from sisfit.settings.adaptive import AdaptiveStudy, is_adaptive
from sisfit.settings.base import validated
from sisfit.settings.studies import Study

STANDARD = yaml.safe_load((Path(__file__).parents[2] / "config" / "studies.yaml").read_text(encoding="utf-8"))
BASE = {
    "name": "demo",
    "network": {"kind": "two_layer", "N": 100, "H": 5, "M": 10},
    "dynamics": {"tau": 1, "c": 2},
    "infected": 10,
    "times": [0, 1],
    "methods": ["simulator"],
}


def study(**changes):
    return validated(Study, BASE | changes, "config")


@pytest.mark.parametrize("given", STANDARD["studies"], ids=lambda given: given["name"])
def test_a_dump_validates_back_to_itself(given):
    kind = AdaptiveStudy if is_adaptive(given["dynamics"]) else Study
    first = validated(kind, given, "config")
    assert kind.model_validate(json.loads(json.dumps(first.model_dump(mode="json")))) == first


def test_variants_change_keys_and_a_sweep_runs_on_each():
    variants = [
        {"name": "large", "network": {"M": 20}, "infected": [1]},
        {"name": "graph", "network": {"kind": "cycle", "N": 30}, "dynamics": {"c": None}, "methods": "nimfa"},
    ]
    cases = study(variants=variants, sweep={"tau": [0.5, 2], "N": 40}).cases()
    assert [case.name for case in cases][1:3] == ["large, tau = 2, N = 40", "graph, tau = 0.5, N = 40"]
    large, graph = cases[1].setting, cases[2].setting
    assert (large.network.H, large.network.M, large.network.N, large.dynamics.c, large.infected) == (
        5,
        20,
        40,
        2,
        ["1"],
    )
    assert (graph.network.kind, graph.dynamics.tau, graph.dynamics.c, graph.methods) == ("cycle", 0.5, None, ["nimfa"])


def test_a_grid_ends_at_its_end():
    assert study(times={"end": 0.3, "step": 0.1}).time_points() == [0, 0.1, 0.2, 0.3]
    assert study(times={"end": 1, "step": 0.4}).time_points() == [0, 0.4, 0.8, 1]


def test_numbers_may_arrive_as_text():
    assert study(dynamics={"tau": "1e-6"}, infected="5", replicates="7").dynamics.tau == 1e-6


def test_local_files_are_those_of_every_variant():
    variants = [{"name": "first"}, {"name": "second", "network": {"path": "b.json"}}]
    assert study(network={"kind": "file", "path": "a.txt"}, variants=variants).local_files() == ["a.txt", "b.json"]
    assert study().local_files() == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"methods": ["pairwise"]}, "saturate at c = 2. Methods that do: simulator, stepped, groups, closure"),
        ({"methods": ["master"]}, "master does not apply: .* 20 nodes"),
        ({"methods": ["simulator", "simulator"]}, "listed twice"),
        (
            {"network": {"kind": "complete", "N": 11}, "dynamics": {"kind": "sir", "tau": 1}, "methods": "sir_blocks"},
            "all meet",
        ),
        ({"network": {"kind": "two-layer"}}, "Did you mean 'two_layer'"),
        ({"network": {"kind": "cycle", "n": 5}}, "unknown key 'n'. Did you mean 'N'"),
        ({"network": {"kind": "path", "N": 10**9}}, "network.N: should be less"),
        ({"network": {"kind": "complete", "N": 10**5}}, "memberships"),
        ({"network": {"kind": "random_regular", "N": 11, "degree": 3}}, "must be even"),
        ({"network": {"kind": "erdos_renyi", "N": 11}}, "either `p`"),
        ({"network": {"kind": "edges", "edges": [["yes", False]]}}, "in quotes"),
        ({"network": {"kind": "edges", "edges": [[1, 2, 0.5]]}}, "may be a weight"),
        ({"network": {"kind": "edges", "edges": [[1, 2]], "weights": [1, 2]}}, "1 edges but 2 weights"),
        ({"dynamics": {"kind": "seir", "tau": 1}}, "seir needs `onset`"),
        ({"dynamics": {"tau": 1, "waning": 1}}, "sis has no `waning`"),
        ({"dynamics": {"tau": -1}}, "dynamics.tau: should be greater"),
        ({"dynamics": {"tau": 1, "gamma_by_node": {0: 1}}}, "gamma_by_node: there is no node '0'"),
        ({"infected": [101]}, "no node '101'"),
        ({"infected": 101}, "more than the 100 nodes"),
        ({"infected": 0.1}, "probability: 0.1"),
        ({"times": {"end": 1e6, "step": 1}}, "longer `step`"),
        ({"replicates": 0}, "replicates"),
        ({"name": "../up"}, "cannot name a folder"),
        ({"sweep": {"tua": [1]}}, "Did you mean 'tau'"),
        ({"sweep": {"tau": [1, 1]}}, "two variants named"),
        ({"sweep": {"H": [2.5]}}, "variant 'H = 2.5': network.H"),
        ({"variants": [{"name": "x", "dynamics": {"gama": 1}}]}, "variant 'x': dynamics: unknown key 'gama'"),
    ],
)
def test_mistakes_stop_before_any_job(changes, message):
    with pytest.raises(InputError, match=message):
        study(**changes)


def test_settings_load_without_numpy():
    check = "import sys, sisfit.settings.studies; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
