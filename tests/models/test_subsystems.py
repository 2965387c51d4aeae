import networkx as nx
import pytest
from pytest import approx

from sisfit.studies import sir_equations, solve

SIR = {"kind": "sir", "tau": 1, "gamma": 0.5}
PATH, STAR, LOLLIPOP = ({"kind": kind, "N": N} for kind, N in [("path", 3), ("star", 4), ("lollipop", 4)])


def chances(method, spec):
    solution = solve(method, spec, SIR, infected=[1], times=[1], by_node=True)
    return [curve[0] for curve in solution.by_node.values()], solution.exact


@pytest.mark.parametrize("method", ["master", "sir_blocks", "sir_pairs"])
def test_tree_values(method):
    assert chances(method, PATH) == (approx([0.60653066, 0.38340050, 0.16027034], abs=1e-8), True)
    assert chances(method, STAR) == (approx([0.60653066, 0.16027034, 0.16027034, 0.38340050], abs=1e-8), True)


def test_lollipop_values():
    exact = approx([0.60653066, 0.44840899, 0.44840899, 0.18468557], abs=1e-8)
    assert chances("master", LOLLIPOP) == (exact, True) == chances("sir_blocks", LOLLIPOP)
    assert chances("sir_pairs", LOLLIPOP) == (approx([0.60653066, 0.45761923, 0.45761923, 0.18664209], abs=1e-8), False)


def test_the_full_subsystem_of_the_path():
    lines = str(sir_equations(PATH, SIR)).splitlines()
    assert len(lines) == len(sir_equations(PATH, SIR)) == 13
    assert "<I2>' = tau <I1 S2> + tau <S2 I3> - gamma <I2>" in lines
    assert "<S1 I2>' = tau <S1 S2 I3> - tau <S1 I2> - gamma <S1 I2>" in lines
    assert "<I1 S2 I3>' = - 2 tau <I1 S2 I3> - 2 gamma <I1 S2 I3>" in lines


def test_closed_equations_show_their_closure_weights_and_labels():
    spec = {"kind": "edges", "edges": [["a", "b"], ["b", "c"]], "weights": [1, 2.5]}
    lines = str(sir_equations(spec, SIR | {"gamma_by_node": {"b": 2}}, closed=True)).splitlines()
    assert "<Sa Ib>' = - tau <Sa Ib> + 2.5 tau <Sa Sb><Sb Ic>/<Sb> - gamma_b <Sa Ib>" in lines


def test_the_size_of_sir_blocks_grows_linearly_with_the_number_of_blocks():
    def equations(triangles):
        chain = [[2 * index, 2 * index + 1, 2 * index + 2] for index in range(triangles)]
        return len(sir_equations(chain, SIR, closed=True))

    assert equations(30) - equations(20) == equations(20) - equations(10)


def test_both_closures_agree_on_a_large_tree_with_hubs():
    tree = nx.barabasi_albert_graph(400, 1, seed=1)
    pairs, blocks = (solve(method, tree, SIR, infected=[7], times=[1, 30]) for method in ("sir_pairs", "sir_blocks"))
    assert pairs.infected == approx(blocks.infected, abs=1e-7)
    # Each edge transmits with chance tau / (tau + gamma), so a node is reached with that to the power of its distance.
    reached = sum((2 / 3) ** distance for distance in nx.shortest_path_length(tree, 7).values())
    assert 400 - pairs.compartments["S"][-1] == approx(reached, abs=1e-6)
