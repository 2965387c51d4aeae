import json
import os
import signal
import time

import pandas as pd
import pytest

from sisfit.files import sha256

with_the_finished_run = pytest.mark.xdist_group("finished")


@with_the_finished_run
def test_every_place_has_its_rows_and_a_failure_is_said_loudly(finished):
    fits = pd.read_csv(finished.results / "fits.csv")
    assert set(fits.analysis) == {"each", "joint"}
    each = fits[fits.analysis == "each"]
    statuses = {"'" + finished.odd_name: "ok", "Iowa": "failed", "Maine": "skipped", "Ohio": "ok", "Utah": "ok"}
    assert list(zip(each.state, each.status, strict=True)) == [item for item in statuses.items() for _ in range(3)]
    closure = each[each.model == "closure"].set_index("state")
    assert closure.growth[["Ohio", "Utah"]].tolist() == pytest.approx([0.05, -0.05], abs=0.006)
    assert closure.N["Ohio"] == 7000
    assert "at_risk_fraction" in closure.note["Iowa"]
    assert "FAILED: each, Iowa, closure" in finished.output.split("(100%) done")[-1]
    assert not (finished.folder / "ran").exists()
    assert len(fits[fits.analysis == "joint"][["H", "M"]].drop_duplicates()) == 1


@with_the_finished_run
def test_a_states_folder_holds_its_curves_and_provenance(finished):
    folder = finished.results / "analyses" / "each" / "ohio"
    curves = pd.read_csv(folder / "curves.csv")
    assert list(curves) == ["week_start", "observed", "closure", "groups", "simulator"]
    record = json.loads((folder / "fit.json").read_text())
    rmse = ((curves.observed - curves.simulator) ** 2).mean() ** 0.5
    assert record["models"]["simulator"]["rmse"] == pytest.approx(rmse)
    assert (record["format_version"], record["seed"], record["settings"]["gamma"]) == (1, 1, 1)
    assert record["inputs"][0]["sha256"] == sha256(finished.folder / "synthetic cases.csv")
    rolling = pd.read_csv(finished.results / "rolling.csv")
    assert rolling[rolling.state == "Ohio"].first_week.unique().tolist() == ["1973-01-07", "1973-04-22"]


@with_the_finished_run
def test_snakemakes_own_report(finished):
    finished.run("--report", "snakemake.html")
    assert "fits.csv" in (finished.folder / "snakemake.html").read_text()


def test_a_killed_run_resumes_and_an_edit_refits_one_analysis_alone(project):
    first = project.config["analyses"][0] | {"states": ["Ohio"], "rolling": False}
    project.config["analyses"] = [first, first | {"name": "second", "states": ["Utah"], "models": ["closure"]}]
    kept, edited = (project.results / "analyses" / path / "fit.json" for path in ("each/ohio", "second/utah"))

    process = project.start("--cores", "1", start_new_session=True)
    while not (project.results / "logs" / "fit").exists() and process.poll() is None:
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert not (project.results / "fits.csv").exists()
    project.run("--cores", "1")
    table, written = (project.results / "fits.csv").read_text(), kept.stat().st_mtime_ns

    project.config["analyses"][1]["gamma"] = 0.5
    project.run()
    assert json.loads(edited.read_text())["settings"]["gamma"] == 0.5
    assert kept.stat().st_mtime_ns == written

    del project.config["analyses"][1]["gamma"]
    kept.unlink()
    assert "threads: 2" in project.run("--cores", "4", "--forcerun", "table")
    assert (project.results / "fits.csv").read_text() == table
    assert "Nothing to be done" in project.run()


def test_an_unknown_state_stops_the_run_before_any_fit(project):
    project.config["analyses"][1]["states"] = ["Ohoi"]
    assert "analyses[joint].states: unknown state 'Ohoi'. Did you mean 'Ohio'?" in project.run(succeeds=False)
    assert not (project.results / "logs" / "fit").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"modles": []}, "mine.yaml: unknown key 'modles'"), ({"population": "gone.csv"}, "population: there is no file")],
)
def test_a_mistake_in_the_config_stops_the_run_at_once(project, change, message):
    project.config |= change
    assert message in project.run(succeeds=False)
    assert not project.results.exists()


def test_ingest_alone_needs_no_analyses(project):
    del project.config["analyses"]
    project.run("ingest")
    assert {path.name for path in (project.results / "data").iterdir()} == {
        "cases.csv",
        "population.csv",
        "report.json",
    }


def test_studies_and_bifurcations_need_no_data(project):
    network = {"kind": "edges", "edges": [[1, 2, 3], [2, 3], [3, 4], [1, 4]]}
    study = {"name": "small", "network": network, "infected": [1], "times": [0, 1], "methods": ["master"]}
    diagram = {"name": "rewiring", "model": "adaptive_sis", "vary": {"p": [0.1, 50]}}
    project.config = {
        "studies": [study | {"dynamics": {"kind": "sis", "tau": 1, "gamma": 1, "c": 2}}],
        "bifurcations": [diagram | {"parameters": {"N": 500, "r": 5, "alpha": 0.1, "omega": 400}}],
    }
    project.run()
    results = project.folder / "results"
    assert pd.read_csv(results / "studies/small/curves.csv").infected.iloc[-1] == pytest.approx(1.71727003)
    assert pd.read_csv(results / "bifurcations/rewiring/points.csv").p.max() == pytest.approx(8.38097288)
    assert "rewiring" in (results / "report.html").read_text()
    assert not (results / "fits.csv").exists()
