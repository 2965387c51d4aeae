"""Each simulator against a master equation, written here from the rules, over every state of a small network."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from sisfit.errors import InputError
from sisfit.models.adaptive import two_node as two_node_master
from sisfit.simulation.adaptive import sirs as adaptive_sirs
from sisfit.simulation.adaptive import sis as adaptive_sis
from sisfit.simulation.adaptive import two_node as adaptive_two_node

TIMES = [0.3, 1.0]
PATH = [(0, 1), (1, 2), (2, 3)]
SIS = {"p": 2, "r": 1, "alpha": 0.7, "omega": 1.5, "alpha_SI": 0.3, "alpha_II": 1.9, "omega_II": 0.9, "omega_SS": 0.4}
SIRS = {"p": 3, "r": 2, "q": 1.2, "w": 2.5}


def with_health(health, node, letter):
    return health[:node] + letter + health[node + 1 :]


def kind(health, link):
    return "".join(sorted((health[node] for node in link), key="SIR".index))


def pressure(health, links, node):
    return sum(node in link and kind(health, link) == "SI" for link in links)


def sis_moves(health, links):
    rates = SIS | {"alpha_SS": SIS["alpha"], "omega_SI": SIS["omega"]}
    for node, letter in enumerate(health):
        new, rate = ("S", SIS["r"]) if letter == "I" else ("I", SIS["p"] * pressure(health, links, node))
        yield (with_health(health, node, new), links), rate
    for pair in map(frozenset, combinations(range(len(health)), 2)):
        yield (health, links ^ {pair}), rates[f"{'omega' if pair in links else 'alpha'}_{kind(health, pair)}"]


def sirs_moves(health, links):
    for node, letter in enumerate(health):
        moves = {"S": ("I", SIRS["p"] * pressure(health, links, node)), "I": ("R", SIRS["r"]), "R": ("S", SIRS["q"])}
        yield (with_health(health, node, moves[letter][0]), links), moves[letter][1]
    for link in links:
        if kind(health, link) in ("SI", "IR"):
            (mover,) = (node for node in link if health[node] != "I")
            others = [node for node, letter in enumerate(health) if letter != "I" and node != mover]
            targets = {frozenset((mover, other)) for other in others} - links
            for target in targets:
                yield (health, links - {link} | {target}), SIRS["w"] / len(targets)


def exact_means(moves, columns):
    states = [("SISS", frozenset(map(frozenset, PATH)))]
    index, entries = {states[0]: 0}, []
    for source, state in enumerate(states):
        for target, rate in moves(*state):
            if target not in index:
                index[target] = len(states)
                states.append(target)
            entries += [(rate, index[target], source), (-rate, source, source)]
    rates, *places = zip(*entries, strict=True)
    generator = sparse.csr_array((np.array(rates, dtype=float), places))
    counts = [
        [[*health, *(kind(health, link) for link in links)].count(name) for name in columns] for health, links in states
    ]
    return np.array([expm_multiply(generator * t, np.eye(1, len(states))[0]) for t in TIMES]) @ counts


def assert_within_sampling_error(runs, expected):
    error = runs.std(axis=0) / np.sqrt(len(runs))
    assert np.abs((runs.mean(axis=0) - expected) / error).max() < 4


def test_sis_with_all_six_link_rates():
    runs = adaptive_sis.simulate(TIMES, N=4, links=PATH, infected=[1], replicates=50_000, seed=1, **SIS)
    assert_within_sampling_error(runs, exact_means(sis_moves, ["I", "SI", "II", "SS"]) * [1, 1, 2, 2])


def test_sirs():
    runs = adaptive_sirs.simulate(TIMES, N=4, links=PATH, infected=[1], replicates=50_000, seed=2, **SIRS)
    assert_within_sampling_error(runs, exact_means(sirs_moves, ["I", "R", "SI", "II", "IR", "SR", "RR", "SS"]))
    assert (runs[:, :, 2:].sum(axis=2) == len(PATH)).all()


def test_two_nodes():
    runs = adaptive_two_node.simulate(TIMES, links=[(0, 1)], infected=[1], replicates=50_000, seed=3, **SIRS)
    counts = [[state.count("I"), state.count("R"), state[2]] for state in two_node_master.STATES]
    assert_within_sampling_error(runs, two_node_master.solve(TIMES, **SIRS) @ counts)


def test_a_large_sirs_network_settles_two_percent_under_the_equations():
    links = list(nx.gnm_random_graph(5000, 50_000, seed=1).edges)
    times = np.linspace(0.2, 0.9, 700)
    (run,) = adaptive_sirs.simulate(times, N=5000, links=links, infected=range(2500), p=40, r=20, q=64, w=500, seed=1)
    # The equations give 3553.
    assert run[:, 0].mean() == pytest.approx(3489, abs=25)
    assert (run[:, 2:].sum(axis=1) == 50_000).all()


def test_sis_keeps_its_links_when_none_form_or_break():
    links = list(nx.gnm_random_graph(60, 200, seed=1).edges)
    runs = adaptive_sis.simulate(
        [0, 1, 5], N=60, links=links, infected=[0, 1, 2], p=1, r=1, alpha=0, omega=0, replicates=5
    )
    assert (runs @ [0, 2, 1, 1] == 400).all()
    assert runs[:, -1, 0].max() > 30


@pytest.mark.parametrize(("simulator", "rates"), [(adaptive_sis, SIS), (adaptive_sirs, SIRS)])
def test_the_seed_decides_and_the_threads_do_not(simulator, rates):
    def runs(**options):
        return simulator.simulate(TIMES, N=4, links=PATH, infected=[1], replicates=20, **rates, **options)

    assert np.array_equal(runs(seed=5), runs(seed=5, threads=3))
    assert not np.array_equal(runs(seed=5), runs(seed=6))


@pytest.mark.parametrize("simulator", [adaptive_sis, adaptive_sirs])
def test_nothing_happens_when_every_rate_is_zero(simulator):
    rates = dict.fromkeys(SIS if simulator is adaptive_sis else SIRS, 0)
    assert simulator.simulate([0, 9], N=3, links=[], infected=[2], **rates)[0, :, 0].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"links": [(0, 4)]}, "from 0 to 3"),
        ({"links": [(0, 1), (1, 0)]}, "listed twice"),
        ({"links": [(2, 2)]}, "to itself"),
        ({"links": [(0, 1, 2)]}, "pairs"),
        ({"infected": [-1]}, "from 0 to 3"),
        ({"infected": 2}, "list of nodes"),
        ({"N": 5001}, "5,000"),
        ({"omega": np.inf}, "omega is inf"),
        ({"replicates": 0}, "1 or more"),
    ],
)
def test_bad_input(change, words):
    with pytest.raises(InputError, match=words):
        adaptive_sis.simulate(TIMES, **{"N": 4, "links": PATH, "infected": [1]} | SIS | change)
