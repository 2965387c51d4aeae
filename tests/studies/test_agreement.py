"""Methods against one another on random small networks, and against a master equation written out by brute force."""

from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from sisfit.models.master import MasterSolver
from sisfit.models.process import Start
from sisfit.models.subsystems import SubsystemSolver
from sisfit.networks import network
from sisfit.settings.dynamics import Dynamics
from sisfit.simulation.exact import ExactSimulator
from sisfit.simulation.rng import streams
from sisfit.studies import solve

WAYS = {"sparse": (1e-6, None), "mixed": (3, None), "dense": (1e9, False), "nodes": (1e9, True)}
TIMES = [0, 0.3, 1, 2.5]
KINDS = ["si", "sis", "sir", "sirs", "seis", "seir", "seirs"]
SIR = {"kind": "sir", "tau": 1.3, "gamma": 0.6}
seeds = st.integers(0, 2**32)


def random_case(seed, kind, N):
    """A network and dynamics, with weights, direction, saturation and a gamma per node each in some cases."""
    rng = np.random.default_rng(seed)
    directed = bool(rng.random() < 0.25)
    sizes = [2] * 2 * N if directed else rng.integers(1, N + 1, N)
    edges = [rng.choice(N, size, replace=False).tolist() for size in sizes]
    weights = rng.choice([0, 0.2, 1, 3], len(edges)).tolist() if rng.random() < 0.5 else None
    dynamics = {"kind": kind, "tau": rng.uniform(0.2, 1.5), "c": [None, None, 0.5, 1, 1.5][rng.integers(5)]}
    if kind != "si":
        dynamics |= {"gamma": rng.uniform(0.3, 2), "gamma_by_node": {1: 2.5} if rng.random() < 0.3 else {}}
    dynamics |= {"onset": 1.7} if "e" in kind else {}
    dynamics |= {"waning": 0.8} if kind.endswith("rs") else {}
    return {
        "kind": "edges",
        "nodes": list(range(N)),
        "edges": edges,
        "weights": weights,
        "directed": directed,
    }, dynamics


def brute_force(spec, dynamics, first):
    """Each node's chance of being in I, straight from the definition."""
    kind, N = dynamics["kind"].upper(), len(spec["nodes"])
    following = dict(pairwise(kind))
    states = {state: index for index, state in enumerate(product(dict.fromkeys(kind), repeat=N))}
    P = np.zeros((len(states), len(states)))
    for (state, column), node in product(states.items(), range(N)):
        gamma = dynamics.get("gamma_by_node", {}).get(node, dynamics.get("gamma"))
        pressure = sum(
            weight * min(sum(state[member] == "I" for member in edge), dynamics["c"] or N)
            for edge, weight in zip(spec["edges"], spec["weights"] or [1] * 99, strict=False)
            if node in edge[spec["directed"] :]
        )
        rates = {"S": dynamics["tau"] * pressure, "E": dynamics.get("onset"), "I": gamma, "R": dynamics.get("waning")}
        if state[node] in following:
            P[states[(*state[:node], following[state[node]], *state[node + 1 :])], column] += rates[state[node]]
            P[column, column] -= rates[state[node]]
    start = states[tuple("I" if node == first else "S" for node in range(N))]
    return np.array([expm(P * time)[:, start] for time in TIMES]) @ (np.array(list(states)) == "I")


def by_node(solution):
    return np.array(list(solution.by_node.values())).T


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(seeds)
def test_master_equation_matches_brute_force(kind, seed):
    spec, dynamics = random_case(seed, kind, N=3 if len(kind) > 3 else 4)
    solution = solve("master", spec, dynamics, infected=[0], times=TIMES, by_node=True)
    np.testing.assert_allclose(by_node(solution), brute_force(spec, dynamics, 0), atol=1e-11)
    np.testing.assert_allclose(sum(solution.compartments.values()), solution.N)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_drawing_events_matches_the_master_equation(kind, way):
    replicates = 10_000
    for seed in range(8):
        spec, keys = random_case((seed, len(kind)), kind, N=5)
        built, dynamics = network(spec), Dynamics(**keys)
        start = Start.on(built, [["0"], 1.5][seed % 2])
        truth = MasterSolver(built, dynamics, start, lump=True).course(TIMES, by_node=True)
        runs = ExactSimulator(built, dynamics, *WAYS[way]).run(start, TIMES, streams(seed, replicates), by_node=True)
        chances = truth.by_node.clip(0, 1)
        margin = 4.5 * np.sqrt(chances * (1 - chances) / replicates) + 2 / replicates
        assert np.all(np.abs(runs.tally / replicates - chances) <= margin)
        margin = 4.5 * runs.sizes.std(axis=0) / np.sqrt(replicates) + 3 / replicates
        assert np.all(np.abs(runs.sizes.mean(axis=0) - truth.compartments) <= margin)


@pytest.mark.parametrize("kind", KINDS)
def test_small_steps_match_the_master_equation(kind):
    for seed in range(2):
        case = random_case((seed, len(kind), 1), kind, N=5)
        truth = solve("master", *case, infected={"probability": 0.3}, times=[0, 0.3, 1])
        sample = solve("stepped", *case, infected={"probability": 0.3}, times=[0, 0.3, 1], dt=0.002, replicates=3000)
        assert np.all(np.abs(sample.infected - truth.infected) < 4.5 * sample.standard_error)


def test_a_growing_outbreak_on_a_large_graph_matches_the_lumped_equation():
    """It begins with sparse events and ends with dense ones."""
    case = {"kind": "complete", "N": 300}, {"tau": 0.008}
    truth = solve("master", *case, infected=2, times=[1, 3, 5, 9])
    sample = solve("simulator", *case, infected=2, times=[1, 3, 5, 9], replicates=4000)
    assert np.all(np.abs(sample.infected - truth.infected) < 4 * sample.standard_error)


def assert_lumping_is_exact(source, keys, infected):
    built, dynamics = network(source), Dynamics(**keys)
    start = Start.on(built, infected)
    lumped, whole = (MasterSolver(built, dynamics, start, lump=lump).course(TIMES, True) for lump in (True, False))
    np.testing.assert_allclose(lumped.compartments, whole.compartments, atol=1e-11)
    np.testing.assert_allclose(lumped.by_node, whole.by_node, atol=1e-11)


@given(seeds, st.sampled_from(KINDS), st.sampled_from([["0"], 2.0, 1.25]))
def test_lumped_matches_unlumped_on_random_hypergraphs(seed, kind, infected):
    assert_lumping_is_exact(*random_case(seed, kind, N=5), infected)


@given(seeds, st.booleans(), st.sampled_from([["0"], 3.0]))
def test_lumped_matches_unlumped_on_random_symmetric_networks(seed, directed, infected):
    rng = np.random.default_rng(seed)
    motifs = [rng.choice(8, 2 if directed else rng.integers(2, 5), replace=False) for _ in range(2)]
    edges = [((motif + turn) % 8).tolist() for motif in motifs for turn in range(0, 8, rng.choice([1, 2, 4]))]
    spec = {"kind": "edges", "nodes": list(range(8)), "edges": edges, "directed": directed}
    assert_lumping_is_exact(spec, {"tau": 0.8, "c": 1.5}, infected)


@given(seeds, st.booleans(), st.sampled_from([[0], [1, 4], {"probability": 0.2}]))
def test_sir_blocks_matches_the_master_equation(seed, directed, infected):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(7, int(rng.integers(5, 11)) + 4 * directed, seed, directed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.3, 2) for edge in graph.edges}, "weight")
    dynamics = SIR | {"gamma_by_node": {2: 1.5}}
    truth, blocks = (
        solve(method, graph, dynamics, infected=infected, times=TIMES, by_node=True)
        for method in ("master", "sir_blocks")
    )
    assert blocks.exact
    np.testing.assert_allclose(by_node(blocks), by_node(truth), rtol=0, atol=1e-8)
    np.testing.assert_allclose(blocks.compartments["R"], truth.compartments["R"], rtol=0, atol=1e-7)

    built = network(graph)
    full = SubsystemSolver(built, Dynamics(**dynamics), closed=False).course(Start(by_node(truth)[0]), TIMES, True)
    np.testing.assert_allclose(full.by_node, by_node(truth), rtol=0, atol=1e-8)


@given(seeds, st.booleans(), st.sampled_from([[0], [1, 4], {"probability": 0.2}]))
def test_sir_pairs_matches_the_master_equation_on_trees(seed, directed, infected):
    rng = np.random.default_rng(seed)
    tree = nx.random_labeled_tree(7, seed=seed)
    tree = tree.to_directed() if directed else tree
    nx.set_edge_attributes(tree, {edge: rng.choice([0, 0.5, 1, 2]) for edge in tree.edges}, "weight")
    truth, pairs = (
        solve(method, tree, SIR, infected=infected, times=TIMES, by_node=True) for method in ("master", "sir_pairs")
    )
    assert pairs.exact
    np.testing.assert_allclose(by_node(pairs), by_node(truth), rtol=0, atol=1e-8)


def test_a_fixed_number_placed_at_random_is_not_an_exact_start_for_the_sir_closures():
    case = {"kind": "path", "N": 4}, SIR
    truth = solve("master", *case, infected=1, times=[1])
    for method in ("sir_pairs", "sir_blocks"):
        closed = solve(method, *case, infected=1, times=[1])
        assert not closed.exact
        assert abs(closed.infected - truth.infected) > 0.01


@given(seeds)
def test_nimfa_bounds_the_master_equation_from_above(seed):
    spec, dynamics = random_case(seed, "sis", N=5)
    truth, bound = (
        by_node(solve(method, spec, dynamics | {"c": None}, infected=[0], times=TIMES, by_node=True))
        for method in ("master", "nimfa")
    )
    assert np.all(bound >= truth - 1e-9)


def test_without_saturation_a_hypergraph_is_its_clique_expansion():
    spec = {"kind": "edges", "edges": [*combinations(range(5), 3), (4, 5), (0, 1, 2, 5)]}
    curves = [
        solve("master", spec | {"clique_expansion": expand}, {"tau": 0.3}, infected=[5], times=TIMES).infected
        for expand in (False, True)
    ]
    np.testing.assert_allclose(*curves, atol=1e-12)


def test_on_a_random_network_equations_are_averaged_over_the_simulators_networks():
    case = {"kind": "erdos_renyi", "N": 5, "p": 0.4}, {"tau": 2}
    truth = solve("master", *case, infected=[1], times=[1], replicates=150)
    sample = solve("simulator", *case, infected=[1], times=[1], replicates=1500)
    assert truth.details["networks"] == 150
    assert abs(truth.infected - sample.infected) < 4 * np.hypot(truth.standard_error, sample.standard_error)
