import numpy as np
import pytest
from scipy.linalg import expm

from sisfit.errors import InputError
from sisfit.models.adaptive import sirs as adaptive_sirs
from sisfit.models.adaptive import sis as adaptive_sis
from sisfit.report.studies.files import write_study
from sisfit.report.studies.section import section
from sisfit.settings.adaptive import AdaptiveStudy
from sisfit.studies import master_equation, solve
from sisfit.studies.adaptive import run_adaptive_study

SIS = {"p": 0.5, "r": 2, "alpha": 0.02, "omega": 1}
SIRS = {"p": 1, "r": 2, "q": 3, "w": 4}


def outcomes(kind, rates, threads=1, **keys):
    given = {"name": "a", "network": {"kind": "erdos_renyi", "N": 300, "edges": 3000}, "infected": 60, "replicates": 20}
    given |= {"times": [0, 0.2, 1], "methods": ["simulator", "pairwise"], "dynamics": {"kind": kind, **rates}}
    return run_adaptive_study(AdaptiveStudy.model_validate(given | keys), seed=1, threads=threads)


@pytest.mark.parametrize(("model", "rates"), [(adaptive_sis, SIS), (adaptive_sirs, SIRS)])
def test_the_simulator_and_the_equations_start_alike_and_stay_close(model, rates):
    (outcome,) = outcomes("adaptive_" + model.__name__.rpartition(".")[2], rates)
    simulated, pairwise = outcome.solutions
    assert outcome.reference is simulated
    assert pairwise.infected == pytest.approx(model.infected([0, 0.2, 1], N=300, K=3000, I0=60, **rates), rel=1e-7)
    assert simulated.infected == pytest.approx(pairwise.infected, rel=0.05)
    assert sum(simulated.compartments.values()) == pytest.approx([300] * 3)
    assert list(simulated.links) == list(pairwise.links)
    for kind, curve in pairwise.links.items():
        assert simulated.links[kind] == pytest.approx(curve, rel=0.12, abs=30), kind  # 1% of the links
    if model is adaptive_sirs:
        assert [*simulated.links["mean_degree"], *pairwise.links["mean_degree"]] == pytest.approx([20] * 6)


def test_named_nodes_set_the_first_link_counts():
    star = {"network": {"kind": "edges", "edges": [[1, 2], [1, 3], [1, 4], [3, 4]]}, "methods": "pairwise"}
    (outcome,) = outcomes("adaptive_sis", SIS, infected=[1, 2], **star)
    expected = adaptive_sis.solve([0, 0.2, 1], [2, 2, 2, 2], N=4, **SIS)[:, 0]
    assert outcome.solutions[0].infected == pytest.approx(expected)


@pytest.mark.parametrize("infected", [[2], 1.5, {"probability": 0.3}])
def test_two_nodes_from_any_start(infected):
    keys = {"network": {"kind": "complete", "N": 2}, "methods": ["master", "simulator"], "replicates": 2000}
    (outcome,) = outcomes("adaptive_two_node", SIRS, infected=infected, **keys)
    master, simulated = outcome.solutions
    assert (np.abs(simulated.infected - master.infected) <= 4 * simulated.standard_error).all()
    for kind, chance in master.links.items():
        assert simulated.links[kind] == pytest.approx(chance, abs=4 * 0.5 / np.sqrt(2000))


def test_variants_closures_and_threads_reach_the_report(tmp_path):
    rates = SIRS | {"closure": ["mean_degree", "poisson"]}
    keys = {"variants": [{"name": "<slow>", "dynamics": {"w": 1}}], "sweep": {"p": [1, 2]}, "replicates": 3}
    results = outcomes("adaptive_sirs", rates, **keys)
    assert [outcome.variant for outcome in results] == ["<slow>, p = 1", "<slow>, p = 2"]
    assert [one.method for one in results[1].solutions] == ["simulator", "pairwise", "pairwise_poisson"]
    changed = SIRS | {"w": 1, "p": 2, "closure": "poisson"}
    assert results[1].solutions[2].infected == pytest.approx(
        adaptive_sirs.infected([0, 0.2, 1], N=300, K=3000, I0=60, **changed)
    )
    threaded = outcomes("adaptive_sirs", rates, threads=2, **keys)
    assert np.array_equal(threaded[0].solutions[0].infected, results[0].solutions[0].infected)
    write_study(tmp_path, results, settings={}, seed=1)
    assert "&lt;slow&gt;, p = 2" in section(tmp_path)


@pytest.mark.parametrize(
    ("network", "infected", "words"),
    [
        ({"edges": [[1, 2], [2, 3]], "weights": [1, 2]}, 1, "no weight"),
        ({"edges": [[1, 2], [2, 1]]}, 1, "linked twice"),
    ],
)
def test_what_only_the_built_network_shows(network, infected, words):
    with pytest.raises(InputError, match=rf"studies\[a\]: .*{words}"):
        outcomes("adaptive_sis", SIS, network={"kind": "edges", **network}, infected=infected)


def test_solve_takes_adaptive_dynamics_too():
    dynamics = {"kind": "adaptive_two_node", "p": 2, "r": 1, "q": 0.5, "w": 1.5}
    found = solve("master", [["Ann", "Bo"]], dynamics, infected=["Ann"], times=[0.5, 1, 2])
    assert found.infected == pytest.approx([0.89531315, 0.58156796, 0.22569729], abs=1e-8)
    with pytest.raises(InputError, match="Use master or simulator"):
        solve("nimfa", [["Ann", "Bo"]], dynamics, infected=["Ann"], times=[1])


@pytest.mark.parametrize("method", ["simulator", "pairwise"])
def test_links_follow_their_closed_forms_when_health_is_frozen(method):
    """Each pair is then a two-state chain of its own."""
    rates = {"kind": "adaptive_sis", "p": 0, "r": 0, "alpha": 1, "omega_SS": 3, "omega": 2, "omega_II": 0.5}
    t = np.array([0, 0.2, 1])
    links = solve(method, {"kind": "complete", "N": 60}, rates, infected=20, times=t, replicates=100).links
    expected = {"SI": 800 * np.exp(-2 * t), "II": 190 * np.exp(-t / 2), "SS": 780 * (1 + 3 * np.exp(-4 * t)) / 4}
    expected["mean_degree"] = sum(expected.values()) / 30
    for kind, curve in expected.items():
        assert links[kind] == pytest.approx(curve, rel=0.04 if method == "simulator" else 1e-7)


@pytest.mark.parametrize(("kind", "rates"), [("adaptive_sis", SIS), ("adaptive_sirs", SIRS)])
def test_everyone_may_start_infected(kind, rates):
    simulated, pairwise = outcomes(kind, rates, infected=300)[0].solutions
    (nearly,) = outcomes(kind, rates, infected=299.999, methods="pairwise")[0].solutions
    assert (pairwise.infected[0], pairwise.links["II"][0]) == (300, 3000)
    assert pairwise.infected == pytest.approx(nearly.infected, rel=1e-4)
    assert pairwise.infected == pytest.approx(simulated.infected, rel=0.04)
    for changes, expected in [({"p": 0}, 300 * np.exp([0, -0.4, -2])), ({"r": 0}, 300)]:
        (frozen,) = outcomes(kind, rates | changes, infected=300, methods="pairwise")[0].solutions
        assert frozen.infected == pytest.approx(expected, rel=1e-7)


def test_the_master_equation_of_two_nodes():
    dynamics = {"kind": "adaptive_two_node", "p": 2, "r": 1, "q": 0.5, "w": 1.5}
    equation = master_equation([[1, 2]], dynamics)
    states, P = equation.states(), equation.generator.toarray()
    assert (len(set(states)), P[states.index("S I"), states.index("S-I")]) == (18, 1.5)
    assert P.sum(axis=0) == pytest.approx(0)
    assert equation.infected @ expm(P)[:, states.index("S-I")] == pytest.approx(0.58156796, abs=1e-8)
    assert [block.shape for block in equation.blocks(1)] == [(8, 8), (8, 8), (8, 2)]
    with pytest.raises(InputError, match="needs 2 nodes"):
        master_equation([[1, 2], [2, 3]], dynamics)
    with pytest.raises(InputError, match="Use adaptive_two_node"):
        master_equation([[1, 2]], {"kind": "adaptive_sis", **SIS})
