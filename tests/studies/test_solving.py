import networkx as nx
import numpy as np
import pytest
from pytest import approx

from sisfit.errors import InputError
from sisfit.settings.methods import METHODS
from sisfit.studies import solve

HOUSEHOLDS = {"kind": "two_layer", "N": 500, "H": 5, "M": 10}


@pytest.mark.parametrize(
    ("spec", "tau", "c", "expected"),
    [
        (HOUSEHOLDS, 0.18, 7, [127.959955, 216.247027, 286.324786]),
        (HOUSEHOLDS | {"M": 20}, 0.18, 7, [266.075092, 311.410691, 315.823400]),
        (
            {"kind": "configuration", "N": 500, "degrees": 16, "sizes": 20},
            0.03,
            10,
            [411.194872, 413.785237, 413.793103],
        ),
    ],
)
def test_closure_values(spec, tau, c, expected):
    assert solve("closure", spec, {"tau": tau, "c": c}, infected=50, times=[1, 2, 99]).infected == approx(
        expected, abs=1e-6
    )


def test_closure_and_groups_values_under_strong_saturation():
    case = HOUSEHOLDS, {"tau": 0.18, "c": 2}
    *early, settled = solve("closure", *case, infected=50, times=[1, 2, 99]).infected
    assert early == approx([126.214971, 173.318483], abs=1e-6)
    assert settled == approx(195.3693, abs=1e-4)
    groups = solve("groups", *case, infected=50, times=[1, 2, 5, 15]).infected
    assert groups == approx([90.032725, 119.429011, 161.878960, 169.635948], abs=1e-6)


def test_the_closure_reads_its_layers_from_any_hypergraph():
    homes = [range(first, first + 5) for first in range(0, 500, 5)]
    workplaces = [range(first, 500, 50) for first in range(50)]
    assert solve("closure", homes + workplaces, {"tau": 0.18, "c": 7}, infected=50, times=[1]).infected == approx(
        127.959955
    )


@pytest.mark.parametrize("by_node", [False, True], ids=["specialised", "general"])
@pytest.mark.parametrize(
    ("c", "expected"),
    [(1, [64.06, 69.18, 76.10, 80.25]), (2, [90.07, 118.42, 160.04, 168.96]), (10, [110.19, 170.94, 264.00, 274.39])],
)
def test_simulator_values(c, expected, by_node):
    dynamics = {"tau": 0.18, "c": c}
    sample = solve(
        "simulator", HOUSEHOLDS, dynamics, infected=50, times=[1, 2, 5, 15], replicates=1000, by_node=by_node
    )
    assert np.all(np.abs(sample.infected - expected) < 4 * np.hypot(sample.standard_error, 0.15))


def test_standard_errors_and_quantiles_of_pure_recovery():
    sample = solve(
        "simulator", {"kind": "path", "N": 400}, {"tau": 0}, infected=400, times=[np.log(2)], replicates=4000
    )
    assert sample.standard_error == approx(10 / np.sqrt(4000), rel=0.05)
    assert [float(curve[0]) for curve in sample.quantiles.values()] == approx(
        [183.6, 193.3, 200, 206.7, 216.4], abs=1.5
    )
    assert sample.details["changes"] == round(4000 * (400 - sample.infected[0]))


@pytest.mark.parametrize("method", ["simulator", "stepped"])
@pytest.mark.parametrize(
    "spec", [HOUSEHOLDS | {"N": 40}, {"kind": "erdos_renyi", "N": 30, "p": 0.2}, nx.cycle_graph(9)]
)
def test_results_depend_on_the_seed_and_not_on_the_threads(method, spec):
    def curve(**options):
        return solve(method, spec, {"tau": 1}, infected=3, times=[1, 2], replicates=70, **options).infected.tolist()

    assert curve(threads=1) == curve(threads=3) != curve(seed=2)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"groups"}))
@pytest.mark.parametrize("spec", [{"kind": "path", "N": 1}, {"kind": "erdos_renyi", "N": 3, "p": 0, "seed": 1}])
def test_without_edges_every_method_gives_pure_recovery(method, spec):
    kind = "sir" if method.startswith("sir") else "sis"
    solution = solve(method, spec, {"kind": kind, "tau": 5}, infected=[1], times=[0, 1], replicates=3000)
    assert solution.infected == approx([1, np.exp(-1)], abs=0.035 if solution.quantiles else 1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("infected", "rate"), [(0, 1), (6, 0), (2, 0)])
def test_nothing_happens_without_a_case_or_without_rates(method, infected, rate):
    dynamics = {"kind": "sir" if method.startswith("sir") else "sis", "tau": rate, "gamma": rate}
    spec = {"kind": "two_layer", "N": 6, "H": 2, "M": 3}
    for times in ([0], [0, 2]):
        assert solve(method, spec, dynamics, infected=infected, times=times, replicates=2).infected == approx(infected)


def test_starts_by_degree():
    def first_cases(rule):
        edges = {"kind": "edges", "nodes": ["alone"], "edges": [["a", "b", "c"], ["c", "d"]]}
        solution = solve("nimfa", edges, {"tau": 1}, infected=rule, times=[0], by_node=True)
        return [label for label, curve in solution.by_node.items() if curve[0]]

    assert first_cases({"highest_degree": 2}) == ["a", "c"]
    assert first_cases({"lowest_degree": 1}) == ["d"]


def test_any_labels_name_the_first_cases():
    solution = solve("master", nx.grid_2d_graph(2, 2), {"tau": 1}, infected={(0, 1)}, times=[0], by_node=True)
    assert {label: curve[0] for label, curve in solution.by_node.items()} == {
        (0, 0): 0,
        (0, 1): 1,
        (1, 0): 0,
        (1, 1): 0,
    }


@pytest.mark.parametrize(
    ("method", "spec", "dynamics", "options", "message"),
    [
        (
            "pairwise",
            [[1, 2, 3]],
            {"c": 1},
            {},
            "saturate at c = 1. Methods that do: master, simulator, stepped, closure.",
        ),
        ("nimfa", [[1, 2]], {"kind": "sir"}, {}, "not of sir. Methods that do: master, simulator, stepped, sir_blocks"),
        ("groups", [[1, 2]], {}, {}, "needs a network of kind two_layer"),
        ("master", nx.path_graph(21), {}, {}, "is 20 nodes.*Methods that do: simulator"),
        ("master", nx.cycle_graph(50_000), {}, {}, "is 20 nodes"),
        ("master", nx.path_graph(13), {"kind": "sir"}, {}, "is 12 nodes.*sir_blocks"),
        ("master", nx.path_graph(16), {"tau": 1e8}, {}, "would take too long"),
        ("sir_blocks", nx.grid_2d_graph(20, 20), {"kind": "sir"}, {"infected": 1}, "block of 400 nodes.*sir_pairs"),
        ("mastr", [[1, 2]], {}, {}, "Did you mean 'master'"),
        ("master", [["Ann", "Bo"]], {}, {"infected": ["Anne"]}, "no node 'Anne'. Did you mean 'Ann'"),
        ("master", [[1, 2]], {}, {"infected": 3}, "3 is more than the 2 nodes"),
        ("master", [[1, 2]], {}, {"times": [2, 1]}, "must rise"),
        ("master", [[1, 2]], {}, {"seed": -1}, "seed"),
    ],
)
def test_refusals(method, spec, dynamics, options, message):
    with pytest.raises(InputError, match=message):
        solve(method, spec, {"tau": 1} | dynamics, **{"infected": [1], "times": [1]} | options)
