"""[SI], joint states and starts by node, against conservation laws, closed forms and the unlumped master equation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.sparse.linalg import expm_multiply

from sisfit import InputError, master_equation, nimfa_equations, sir_equations, solve
from sisfit.settings.methods import METHODS
from sisfit.settings.studies import Study

HYPERGRAPH = {"kind": "edges", "edges": [[1, 2, 3, 5], [2, 3], [3, 4], [1, 4]], "weights": [1, 2, 0.5, 1]}
ARROWS = {"kind": "edges", "edges": [[1, 2], [2, 3], [3, 1], [3, 4]], "weights": [1, 2, 0.5, 1], "directed": True}
SIR = {"kind": "sir", "tau": 1, "gamma": 0.5}


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"simulator", "stepped"}))
def test_each_method_changes_at_tau_times_its_own_si(method):
    spec = {"kind": "two_layer", "N": 6, "H": 2, "M": 3, "seed": 1}
    dynamics = {"kind": "sir" if method.startswith("sir") else "sis", "tau": 0.7, "gamma": 1.3}
    dynamics |= {"c": 1.2} if method in ("master", "groups", "closure") else {}
    found = solve(method, spec, dynamics, infected=[1, 2], times=[0.499, 0.5, 0.501], links=True)
    slope = (found.infected[2] - found.infected[0]) / 0.002
    assert slope == approx(0.7 * found.links["SI"][1] - 1.3 * found.infected[1], abs=1e-4)


@pytest.mark.parametrize("method", ["simulator", "stepped"])
@pytest.mark.parametrize(("spec", "first"), [(HYPERGRAPH, 2 * 1.5 + 2 + 1), (ARROWS, 2)])
def test_a_simulators_si_is_the_master_equations(method, spec, first):
    case = spec, {"kind": "seirs", "tau": 1, "c": 1.5, "onset": 3, "waning": 1}
    options = {"infected": [1, 2], "times": [0, 0.5, 1], "links": True, "replicates": 4000}
    exact = solve("master", *case, **options).links["SI"]
    sample = solve(method, *case, **options)
    assert (exact[0], sample.links["SI"][0]) == approx((first, first))
    assert sample.links["SI"] == approx(exact, abs=0.1)
    assert np.array_equal(sample.infected, solve(method, *case, **options | {"links": False}).infected)


def test_si_on_redrawn_networks_from_a_random_start():
    options = {"infected": 20, "times": [0], "links": True, "replicates": 300}
    found = solve("simulator", {"kind": "two_layer", "N": 100, "H": 5, "M": 10}, {"tau": 0}, **options)
    assert found.links["SI"] == approx(13 * 80 * 20 / 99, rel=0.01)


@pytest.mark.parametrize("spec", [{"kind": "complete", "N": 5}, {"kind": "cycle", "N": 5}])
@settings(max_examples=12)
@given(st.dictionaries(st.integers(1, 5), st.sampled_from("SIR"), min_size=1))
def test_any_joint_state_is_the_sum_over_the_full_states_that_hold_it(spec, state):
    whole = master_equation(spec, SIR)
    names = whole.states()
    start = [name.count("I") == 1 and "R" not in name for name in names] / np.float64(5)
    chances = expm_multiply(whole.generator, start)
    holds = [all(name[node - 1] == letter for node, letter in state.items()) for name in names]
    text = " ".join(f"{letter}{node}" for node, letter in state.items())
    assert solve("master", spec, SIR, infected=1, times=[1], joint=text).joint[text] == approx(chances @ holds)


def test_a_joint_state_in_closed_form():
    t, text = np.array([0, 1, 2]), '<I"Ann Lee" SBo>'
    found = solve("master", [["Ann Lee", "Bo"]], SIR, infected=["Ann Lee"], times=t, joint=[text, "<SBo>/<IBo>"])
    assert found.joint[text] == approx(np.exp(-1.5 * t))
    assert found.joint["<SBo>/<IBo>"][0] == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"joint": "<I1 S2"}, "cannot read '<I1 S2'"),
        ({"joint": ""}, "cannot read"),
        ({"joint": "<I1>/<S2><S3>"}, "put the products first"),
        ({"joint": "<I1 S1>"}, "names a node twice"),
        ({"joint": "<E1>"}, "sir has no compartment E"),
        ({"joint": "<I9>"}, "joint: there is no node '9'"),
        ({"joint": "<I1>", "methods": "simulator"}, "only the method master"),
        ({"infected": {"probability": {9: 0.5}}}, "infected: there is no node '9'"),
        ({"infected": {"probability": {1: 2}}}, "less than or equal to 1"),
        ({"infected": {"probability": [0.5, 0.5]}}, "2 chances for 3 nodes"),
    ],
)
def test_mistakes_are_refused_in_a_config_and_in_python(keys, words):
    keys = {"infected": [1], "times": [1], "methods": "master"} | keys
    with pytest.raises(ValueError, match=words):
        Study.model_validate({"name": "a", "network": {"kind": "path", "N": 3}, "dynamics": SIR} | keys)
    with pytest.raises(InputError, match=words):
        solve(keys.pop("methods"), {"kind": "path", "N": 3}, SIR, **keys)


@pytest.mark.parametrize("chances", [{"b": 0.2, "a": 0.9}, np.array([0.9, 0.2, 0]), pd.Series({"b": 0.2, "a": 0.9})])
def test_a_chance_for_each_node_mixes_the_pure_starts(chances):
    def curves(method, infected):
        found = solve(
            method, [["a", "b"], ["b", "c"]], SIR, infected=infected, times=[0, 1], by_node=True, replicates=5000
        )
        return np.array(list(found.by_node.values()))

    mixture = sum(share * curves("master", list(nodes)) for nodes, share in [("a", 0.72), ("b", 0.02), ("ab", 0.18)])
    assert mixture[:, 0] == approx([0.9, 0.2, 0])
    for method, tolerance in [("master", 1e-10), ("sir_pairs", 1e-8), ("simulator", 0.03)]:
        assert curves(method, {"probability": chances}) == approx(mixture, abs=tolerance)


def test_equations_have_no_start_and_so_offer_no_course():
    pair = [[1, 2]]
    for equations in (master_equation(pair, SIR), sir_equations(pair, SIR), nimfa_equations(pair, {"tau": 1})):
        assert not hasattr(equations, "course")
