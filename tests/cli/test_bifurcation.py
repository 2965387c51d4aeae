import json

import pandas as pd
import pytest
from PIL import Image

from sisfit.cli import main
from sisfit.errors import InputError
from sisfit.report.bifurcations.section import section
from sisfit.stability import arclength, planes

SIS = {"name": "rewiring", "model": "adaptive_sis", "parameters": {"N": 500, "r": 5, "alpha": 0.1, "omega": 400}}


def run(folder, **entry):
    settings = folder / "settings.json"
    settings.write_text(json.dumps({"bifurcation": SIS | entry}))
    return main(["bifurcation", "--settings", str(settings), "--out", str(folder)])


def test_one_parameter(tmp_path):
    assert run(tmp_path, vary={"p": [5, 50]}) == 0
    points, branches, cycles = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("points", "branches", "cycles"))
    assert points[["kind", "p", "note"]].to_numpy().tolist() == [["hopf", pytest.approx(8.38097288), "supercritical"]]
    endemic = branches[branches.branch == 2]
    assert (endemic.stable == (endemic.p > points.p[0])).all()
    assert cycles.p.iloc[[0, -1]].tolist() == [5, points.p[0]]
    record = json.loads((tmp_path / "bifurcation.json").read_text())
    assert (record["format_version"], record["complete"], record["settings"]["name"]) == (1, True, "rewiring")
    assert Image.open(tmp_path / "diagram.png").width == 900
    page = section(tmp_path)
    assert all(words in page for words in ("omega = 400", "8.380973", "data:image/png", "stable cycle"))
    assert "not complete" not in page


def test_two_parameters(tmp_path, monkeypatch):
    monkeypatch.setattr(planes, "_ROWS", 10)
    (tmp_path / "cycles.csv").write_text("left by an earlier run")
    fixed, vary = {"N": 500, "n": 10}, {"tau": [0, 1], "gamma": [1, 6]}
    assert (
        run(tmp_path, model="mean_field", parameters=fixed, vary=vary, marks={"<A>": {"gamma": 1.002, "tau": 0.2}}) == 0
    )
    curve, regions = pd.read_csv(tmp_path / "branches.csv"), pd.read_csv(tmp_path / "regions.csv")
    assert curve.tau.to_numpy() == pytest.approx(0.0998 * curve.gamma)
    endemic = regions[regions.region == "endemic"]
    assert endemic.tau_low.to_numpy() == pytest.approx(0.0998 * endemic.gamma)
    assert list(pd.read_csv(tmp_path / "points.csv"))[:4] == ["kind", "tau", "gamma", "I"]
    assert not (tmp_path / "cycles.csv").exists()
    zones = pd.read_csv(tmp_path / "zones.csv").query("region == 'endemic'")
    assert zones.tau_low.tolist() == endemic.tau_low.tolist()
    assert (zones.disease_free_stable.any(), set(zones.stable_endemic), set(zones.unstable_endemic)) == (
        False,
        {1},
        {0},
    )
    page = section(tmp_path)
    assert all(words in page for words in ("<strong>endemic</strong>", "&lt;A&gt;", "stable node at I&nbsp;=&nbsp;250"))


def test_a_stopped_branch_is_reported_everywhere(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(arclength, "_MOST_POINTS", 70)
    assert run(tmp_path, vary={"p": [0.1, 50]}, cycles=False) == 0
    record = json.loads((tmp_path / "bifurcation.json").read_text())
    stopped = pd.read_csv(tmp_path / "branches.csv").query("branch == 2")
    assert not record["complete"]
    assert not stopped.complete.any()
    assert record["stops"][0]["parameters"]["p"] == pytest.approx(stopped.p.iloc[-1])
    assert "branch 2 stopped at p = " in capsys.readouterr().err
    assert "not complete" in section(tmp_path)


def test_bad_settings_give_a_message_and_no_results(tmp_path, capsys):
    assert run(tmp_path, vary={"q": [0, 1]}) == 2
    assert "unknown parameter 'q'" in capsys.readouterr().err
    (tmp_path / "settings.json").write_text("bifurcation: yaml")
    assert main(["bifurcation", "--settings", str(tmp_path / "settings.json"), "--out", str(tmp_path)]) == 2
    assert "settings.json: this is not JSON" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["settings.json"]


def test_a_record_of_another_version_is_refused(tmp_path):
    (tmp_path / "bifurcation.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="another version"):
        section(tmp_path)
