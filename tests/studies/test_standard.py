"""Each standard study shows what its description says. The slowest run with fewer replicates."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from sisfit.settings.studies import Study
from sisfit.studies.solving import run_study

CONFIG = yaml.safe_load((Path(__file__).parents[2] / "config" / "studies.yaml").read_text(encoding="utf-8"))
STUDIES = {study["name"]: study for study in CONFIG["studies"]}


def outcomes(name, **changes):
    return run_study(Study.model_validate(STUDIES[name] | changes), CONFIG["seed"])


def settled(outcome):
    return outcome.reference.infected[-30:].mean()


def errors(outcome, measure="largest"):
    return {solution.method: outcome.errors(solution)[measure] for solution in outcome.solutions}


@pytest.mark.parametrize("name", ["saturation-two-layer", "saturation-cliques", "saturation-regular"])
def test_a_larger_c_gives_a_larger_epidemic_up_to_the_weighted_graph(name):
    lowest, *_, highest, graph = map(settled, outcomes(name, replicates=30))
    assert lowest < 0.95 * highest
    assert highest == pytest.approx(graph, rel=0.025)


@pytest.mark.parametrize(("name", "first"), [("structure-two-layer", 1), ("structure-configuration", 0)])
def test_uneven_networks_start_faster_and_settle_lower(name, first):
    even, *others = outcomes(name, replicates=60)[first:]
    for uneven in others:
        assert uneven.reference.infected[8] > even.reference.infected[8]
        assert settled(uneven) < settled(even)


def test_the_closures_against_the_simulator():
    for outcome in outcomes("closures-two-layer", methods=["simulator", "groups", "closure"]):
        assert errors(outcome)["groups"] < errors(outcome)["closure"] / 5
        simulated, groups, closure = (solution.links["SI"][10] for solution in outcome.solutions)
        assert groups == pytest.approx(simulated, rel=0.04)
        assert closure > 1.1 * simulated
    assert all(abs(errors(outcome, "final")["closure"]) < 5 for outcome in outcomes("closures-regular", replicates=60))


def test_pairwise_beats_mean_field_on_sparse_graphs():
    for outcome in outcomes("pairwise", replicates=100, variants=STUDIES["pairwise"]["variants"][1:]):
        assert errors(outcome, "rms")["pairwise"] < errors(outcome, "rms")["mean_field"]


def test_the_sir_closures_are_exact_where_they_say_so():
    for outcome in outcomes("exact-sir"):
        assert all((errors(outcome)[solution.method] < 1e-7) == solution.exact for solution in outcome.solutions)


def test_the_averaged_models_error_grows_with_uneven_degrees():
    regular, random, hubs = (errors(outcome)["nimfa_averaged"] for outcome in outcomes("nimfa-degrees")[:3])
    assert regular < 1e-6 < random < hubs


def test_the_threshold_is_at_r0_of_one():
    for outcome in outcomes("rates"):
        R0 = 100 * outcome.swept["tau"] / outcome.swept["gamma"]
        assert outcome.reference.details["R0"] == pytest.approx(R0)
        assert outcome.reference.infected[-1] == pytest.approx(
            100 * max(1 - 1 / R0, 0), abs=0.75 if np.isclose(R0, 1) else 0.01
        )


def test_a_closure_is_exact_at_a_cut_vertex_and_not_on_a_triangle():
    star, lollipop, triangle = (list(one.reference.joint.values()) for one in outcomes("closing-at-a-node"))
    # Nobody may be infected anew, and node 1 must not recover: so each decays at gamma plus tau for each SI edge.
    t = np.linspace(0, 3, 61)
    assert star[0] == pytest.approx(0.3 * 0.7**3 * np.exp(-1.5 * t))
    assert lollipop[0] == pytest.approx(0.3 * 0.7**3 * np.exp(-2.5 * t))
    assert (star[1], lollipop[1]) == (pytest.approx(star[0]), pytest.approx(lollipop[0]))
    assert (triangle[1] - triangle[0]).max() > 0.02


def test_the_averaged_model_is_near_nimfa_on_the_small_graphs():
    for outcome in outcomes("nimfa-small-averaged"):
        gap = errors(outcome)["nimfa_averaged"]
        assert gap < 1e-7 if "0.05" in outcome.variant else 0.01 < gap < 1 / 5
