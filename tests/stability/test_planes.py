import numpy as np
import pytest

from sisfit.errors import InputError
from sisfit.stability import bifurcation_diagram, bifurcation_plane, planes, stable_cycle
from sisfit.stability.loci import Loci

SIS = {"N": 500, "r": 5, "alpha": 0.1}
SIRS = {"N": 500, "K": 5000, "r": 20, "q": 16}


@pytest.fixture(autouse=True)
def few_rows(monkeypatch):
    monkeypatch.setattr(planes, "_ROWS", 5)
    monkeypatch.setattr(planes, "_SLICES", 3)


def row(plane, at):
    strips = [strip for strip in plane.strips if strip.at == pytest.approx(at)]
    return [strip.region for strip in strips], [strip.high for strip in strips[:-1]]


def test_the_sis_plane():
    plane = bifurcation_plane("adaptive_sis", SIS, {"p": [0.01, 100], "omega": [4, 40000]})
    threshold, hopf = plane.curves
    assert (threshold.kind, hopf.kind, hopf.closed, plane.stops) == ("transcritical", "hopf", True, [])
    assert threshold.values[:, 1] == pytest.approx(498 * threshold.values[:, 0] - 5, rel=1e-7)
    turns = {point.note: point.parameters["p"] for point in plane.points}
    assert turns["turns at a minimum of p"] == hopf.values[:, 0].min() == pytest.approx(0.072817, abs=5e-7)
    assert turns["turns at a maximum of p"] == hopf.values[:, 0].max() == pytest.approx(30.936557, abs=5e-7)
    regions, edges = row(plane, 400)
    assert regions == ["disease-free", "endemic", "oscillating", "endemic"]
    assert edges == pytest.approx([0.81325301, 0.83797697, 8.38097288], rel=3e-3)


@pytest.fixture(scope="module")
def sirs_plane():
    marks = {name: {"w": 400, "p": p} for name, p in [("A", 19), ("B", 22.5), ("C", 28)]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planes, "_ROWS", 5)
        patch.setattr(planes, "_SLICES", 3)
        return bifurcation_plane("adaptive_sirs", SIRS, {"p": [1, 30], "w": [0, 4000 / 9]}, marks=marks)


def test_the_sirs_plane(sirs_plane):
    plane = sirs_plane
    assert plane.stops == []
    assert sorted(curve.kind for curve in plane.curves) == ["fold", "hopf", "transcritical"]
    regions, edges = row(plane, 400)
    assert regions == ["disease-free", "oscillating", "bistable", "endemic"]
    assert edges[1:] == pytest.approx([22.932001, 23.285860], rel=1e-3)
    assert stable_cycle("adaptive_sirs", SIRS | {"w": 400, "p": edges[0] + 0.1}) is not None
    assert stable_cycle("adaptive_sirs", SIRS | {"w": 400, "p": edges[0] - 0.1}) is None

    # The Hopf curve ends on the fold curve, where neutral saddles take over.
    (end,) = (point for point in plane.points if "Bogdanov" in point.note)
    fold = bifurcation_diagram("adaptive_sirs", SIRS | {"w": end.parameters["w"]}, {"p": [1, 30]}, cycles=False).points[
        0
    ]
    assert [fold.parameters["p"], fold.I] == pytest.approx([end.parameters["p"], end.I], rel=1e-4)


def test_a_cycle_is_noticed_when_its_hopf_curve_lies_outside_the_plane(monkeypatch):
    monkeypatch.setattr(planes, "_ROWS", 1)
    monkeypatch.setattr(planes, "_SLICES", 1)
    plane = bifurcation_plane("adaptive_sirs", SIRS, {"p": [22.3, 22.7], "w": [399, 401]})
    assert (plane.curves, row(plane, 400)[0]) == ([], ["oscillating"])


def test_a_curve_between_the_slices_is_found_from_the_regions(monkeypatch):
    monkeypatch.setattr(planes, "_SLICES", 2)
    plane = bifurcation_plane("adaptive_sis", SIS, {"p": [0.01, 100], "omega": [4, 40000]})
    assert ([curve.kind for curve in plane.curves], plane.stops) == (["transcritical", "hopf"], [])


def test_a_boundary_with_no_curve_is_still_drawn_and_is_reported(monkeypatch):
    monkeypatch.setattr(Loci, "add_slice", lambda *_: None)
    plane = bifurcation_plane("mean_field", {"N": 501, "n": 10}, {"tau": [0, 1], "gamma": [1, 6]})
    assert [stop.what for stop in plane.stops] == ["boundary"]
    assert row(plane, 3.5) == (["disease-free", "endemic"], pytest.approx([0.35 * 500 / 501], abs=2e-4))


def test_the_closure_in_a_plane():
    plane = bifurcation_plane("closure", {"N": 500, "c": 2, "M": 10, "gamma": 1}, {"H": [2, 9], "tau": [0.01, 0.2]})
    ((H, tau),) = (curve.values.T for curve in plane.curves)
    assert tau == pytest.approx(1 / (H + 8))
    assert np.array_equal(np.sort(H[[0, -1]]), [2, 9])


def test_zones_tell_regions_apart_by_their_unstable_equilibria(sirs_plane):
    zones = [zone for zone in sirs_plane.zones if zone.at == pytest.approx(400)]
    assert [(zone.region, zone.contents) for zone in zones] == [
        ("disease-free", "stable: disease-free; unstable: none"),
        ("disease-free", "stable: disease-free; unstable: 2 endemic"),
        ("oscillating", "stable: disease-free, a cycle; unstable: 2 endemic"),
        ("bistable", "stable: disease-free, 1 endemic; unstable: 1 endemic"),
        ("endemic", "stable: 1 endemic; unstable: disease-free"),
    ]
    assert zones[0].high == pytest.approx(17.839397, rel=1e-3)
    assert sum(zone.high - zone.low for zone in sirs_plane.zones) == pytest.approx(5 * 29)


def test_a_mark_is_named_from_its_own_equilibria(sirs_plane):
    assert [(mark.name, mark.region, len(mark.equilibria)) for mark in sirs_plane.marks] == [
        ("A", "disease-free", 3),
        ("B", "oscillating", 3),
        ("C", "endemic", 2),
    ]
    assert list(sirs_plane.marks[0].parameters) == ["p", "w"]


@pytest.mark.parametrize(
    ("place", "words"), [({"p": 5}, "a value for p and w"), ({"p": 5, "w": 9}, "9 is outside"), ([5, 1], "names and")]
)
def test_a_mark_needs_a_place_on_the_plane(place, words):
    with pytest.raises(InputError, match=f"marks.A.*{words}"):
        bifurcation_plane("adaptive_sirs", SIRS, {"p": [1, 30], "w": [0, 4]}, marks={"A": place})
