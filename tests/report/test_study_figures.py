"""A study's figures say what they show, and hide nothing."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from sisfit import InputError, draw_network, solve
from sisfit.report import style
from sisfit.report.studies import curves, links, nodes
from sisfit.report.studies.drawing import risk_of
from sisfit.report.studies.variants import Variants
from sisfit.settings.adaptive import AdaptiveStudy
from sisfit.settings.methods import METHODS
from sisfit.settings.studies import Study
from sisfit.studies.solving import run_study

CONFIG = yaml.safe_load((Path(__file__).parents[2] / "config" / "studies.yaml").read_text(encoding="utf-8"))
STUDIES = {study["name"]: study for study in CONFIG["studies"]}


def solved(name, variants, **changes):
    given = STUDIES[name] | {"variants": [STUDIES[name]["variants"][index] for index in variants]} | changes
    return Variants(name, run_study((AdaptiveStudy if "adaptive" in name else Study).model_validate(given), 1))


def words(legend):
    return [text.get_text() for text in legend.get_texts()]


def test_simulations_bands_and_fixed_parameters_are_named():
    drawn = solved("adaptive-sis", [0, 3], replicates=3, times={"end": 3, "step": 0.1})
    figure, _ = curves.by_variant(drawn)
    assert all(part in figure.get_suptitle() for part in ("mean of simulator runs", "r = 5, alpha = 0.1", "N = 500"))
    assert words(figure.legends[0])[1:] == [
        "D, oscillating: p 5, omega 500\n3 of 3 runs died out",
        "two standard errors",
    ]
    assert "middle 90% of simulator runs" in words(curves.by_method(drawn)[0].legends[0])

    simulated = drawn.outcomes[0].solutions[0]
    portrait = links.portraits(drawn)[0].axes[0].lines[0]
    assert np.array_equal(portrait.get_data(), [simulated.infected, simulated.links["SI"]])


def test_nodes_with_one_curve_share_a_line_and_a_variants_own_rates_are_given():
    prism, slow = nodes.node_curves(solved("nimfa-small", [0, 7]))[0].axes
    assert (words(prism.get_legend()), words(slow.get_legend())) == (["1", "2, 6", "3, 5", "4"], ["all"])
    assert prism.get_title("left") == "prism, from node 1\ntau = 1"


def test_errors_share_one_scale_and_one_set_of_axes():
    drawn = solved("nimfa-degrees", [0, 2, 6])
    gaps = [np.subtract(*(one.infected for one in outcome.solutions[::-1])) for outcome in drawn.outcomes]
    ((low, high),) = {axes.get_ylim() for axes in curves.errors(drawn)[0].axes}
    assert low < np.min(gaps) < np.max(gaps) < high
    together, _ = curves.errors_together(drawn)
    assert np.array_equal([line.get_ydata() for line in together.axes[0].lines[:3]], gaps)
    assert ["(no error)" in label for label in words(together.legends[0])] == [True, False, False, False]


def test_methods_that_can_meet_differ_in_colour():
    for apart in (("sir_blocks", "sir_pairs"), ("groups", "closure")):
        met = [method for method in METHODS if method not in apart]
        assert len({style.line_of(method)["color"] for method in met}) == len(met)


HOME = [["Ann", "Bo", "$\\x$"], ["Bo", "Di"]]


def test_a_drawing_colours_each_node_by_its_risk(tmp_path):
    times = np.linspace(0, 2, 201)
    found = solve("master", HOME, {"tau": 0}, infected=["Di"], times=times, by_node=True)
    assert risk_of(found)["Di"] == pytest.approx((1 - np.exp(-2)) / 2, abs=1e-5)
    figure = draw_network(HOME, found, time=1)
    axes, bar = figure.axes
    assert bar.get_ylim() == pytest.approx((0, np.exp(-1)))
    assert bar.get_ylabel() == "Chance of being infected, at t = 1, by master"
    brightness = axes.collections[-1].get_facecolors().sum(axis=1)
    assert [text.get_text() for text in axes.texts][brightness.argmin()] == "Di"
    figure.savefig(tmp_path / "drawing.png")


@pytest.mark.parametrize(
    ("risk", "time", "message"),
    [
        ({"Ann": 1}, None, "no number for the node 'Bo'"),
        ({"Anne": 1}, None, "Did you mean 'Ann'"),
        ([1, 2], None, "a mapping"),
        (False, None, "by_node=True"),
        (True, 0.7, "0.7 was not recorded"),
    ],
)
def test_a_drawing_needs_a_risk_for_every_node(risk, time, message):
    if isinstance(risk, bool):
        risk = solve("master", HOME, {"tau": 1}, infected=1, times=[0, 1], by_node=risk)
    with pytest.raises(InputError, match=message):
        draw_network(HOME, risk, time=time)
