import json

import pandas as pd
import pytest

from sisfit.cli import main
from sisfit.report.studies.section import section

STUDY = {
    "name": "demo",
    "network": {"kind": "edges", "edges": [[1, 2, 3], [2, 3], [3, 4], [1, 4]]},
    "dynamics": {"kind": "sis", "tau": 1, "gamma": 1, "c": 2},
    "infected": [1],
    "times": [0, 0.5, 1, 2],
    "methods": ["closure", "simulator", "master"],
}


@pytest.fixture
def run(tmp_path):
    def run(out="out", threads=1, **changes):
        (tmp_path / "job.json").write_text(json.dumps({"seed": 1, "study": STUDY | changes}))
        words = ["--settings", tmp_path / "job.json", "--out", tmp_path / out, "--threads", threads]
        return main(["study", *map(str, words)]), tmp_path / out

    return run


def test_curves_and_errors_against_the_most_exact_method(run):
    status, folder = run()
    curves = pd.read_csv(folder / "curves.csv")
    assert status == 0
    assert list(curves)[:4] == ["variant", "method", "t", "infected"]
    infected = curves.pivot(index="t", columns="method", values="infected")
    assert list(infected["master"]) == pytest.approx([1, 1.62041508, 1.71727003, 1.56370655], abs=1e-8)
    assert list(curves.susceptible + curves.infected) == pytest.approx([4] * 12)

    record = json.loads((folder / "study.json").read_text())
    (variant,) = record["variants"]
    assert (record["format_version"], variant["reference"]) == (1, "master")
    assert [method["exact"] for method in variant["methods"]] == [False, True, True]
    assert variant["methods"][0]["errors"]["largest"] == pytest.approx((infected.closure - infected.master).abs().max())
    assert section(folder).count("<figure ") == len(list(folder.glob("*.png"))) == 2


def test_every_file_is_the_same_for_any_number_of_threads(run):
    changes = {"network": {"kind": "random_tree", "N": 12}, "methods": ["simulator"], "by_node": True, "replicates": 40}
    one, three = (run(str(threads), threads, **changes)[1] for threads in (1, 3))
    assert {path.name for path in one.iterdir()} == {"curves.csv", "nodes.csv", "study.json", "study.png", "nodes.png"}
    assert all(path.read_bytes() == (three / path.name).read_bytes() for path in one.iterdir())

    (one / "links.csv").write_text("left by an earlier run")
    run("1", methods=["master"])
    assert {path.name for path in one.iterdir()} == {"curves.csv", "study.json", "study.png"}


def test_users_text_stays_text(run):
    names = ["=1+1", "<script>$\\x$"]
    _, folder = run(
        network={"kind": "edges", "edges": [names]},
        infected=1,
        methods=["master"],
        by_node=True,
        description="<b>bold</b>",
        variants=[{"name": name} for name in names],
    )
    nodes = pd.read_csv(folder / "nodes.csv")
    assert set(nodes.node) == set(nodes.variant) == {"'=1+1", names[1]}
    page = section(folder)
    assert "&lt;script&gt;" in page
    assert "<script>" not in page and "<b>" not in page


@pytest.mark.parametrize(
    ("sweep", "caption"),
    [({"tau": [0.1, 0.2, 0.4, 0.8], "gamma": [0.5, 1, 2, 4]}, "R0 = 1"), ({"tau": list(range(13))}, "at t = 2.")],
)
def test_a_long_sweep_is_drawn_as_final_values(run, sweep, caption):
    _, folder = run(methods=["mean_field"], sweep=sweep)
    captions = json.loads((folder / "study.json").read_text())["figures"]
    assert caption in captions["study.png"]
    assert "a colour for each tau" in captions["sweep-curves.png"]


def test_links_and_joint_states_have_tables_of_their_own(run):
    _, folder = run(methods=["master"], links=True, joint=["I1 S2"])
    links, joint = (pd.read_csv(folder / name) for name in ("links.csv", "joint.csv"))
    assert (links.SI[0], links.mean_degree.isna().all()) == (3, True)
    assert joint.iloc[0].tolist() == ["base", "master", "I1 S2", 0, 1]
    assert {path.name for path in folder.glob("*.png")} == {"study.png", "links.png", "joint.png"}


def test_a_mistake_that_only_the_file_shows_names_the_study_and_writes_nothing(run, tmp_path, capsys):
    (tmp_path / "edges.txt").write_text("1 2 3 4\n4 5\n")
    status, folder = run(network={"kind": "file", "path": str(tmp_path / "edges.txt")}, methods=["simulator", "nimfa"])
    assert status == 2
    assert "studies[demo]: nimfa does not apply" in capsys.readouterr().err
    assert not folder.exists()
