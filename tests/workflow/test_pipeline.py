import json
import re

import pandas as pd
import pytest

from sisfit.files import sha256
from sisfit.fitting.results.store import read_analysis
from sisfit.report.fits.findings import headlines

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
    assert "FAILED: each, Iowa, closure" in "".join(finished.output.splitlines()[-4:])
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


def test_an_edit_refits_one_analysis_alone_and_cores_change_nothing(project):
    first = project.config["analyses"][0] | {"states": ["Ohio"], "rolling": False}
    project.config["analyses"] = [first, first | {"name": "second", "states": ["Utah"], "models": ["closure"]}]
    kept, edited = (project.results / "analyses" / path / "fit.json" for path in ("each/ohio", "second/utah"))
    project.run("table", "--cores", "1")
    table, written = (project.results / "fits.csv").read_text(), kept.stat().st_mtime_ns

    project.config["analyses"][1]["gamma"] = 0.5
    project.run("table")
    assert json.loads(edited.read_text())["settings"]["gamma"] == 0.5
    assert kept.stat().st_mtime_ns == written

    del project.config["analyses"][1]["gamma"]
    kept.unlink()
    assert "--threads 2" in project.run("table", "--cores", "4", "--printshellcmds")
    assert (project.results / "fits.csv").read_text() == table
    assert "Nothing to be done" in project.run("table")


@with_the_finished_run
def test_the_blocks_go_to_the_log_and_the_run_ends_with_the_findings_and_the_report(finished):
    assert finished.output.endswith("The report is my results/report.html\n")
    records = list(read_analysis(finished.results / "analyses" / "each").values())
    assert f"Findings of each: - {headlines(records)[0].text}" in " ".join(finished.output.split())
    assert "rule fit:" not in finished.output
    assert "synthetic cases.csv" in finished.output
    assert "rule fit:" in min((finished.folder / ".snakemake" / "log").iterdir()).read_text()


@with_the_finished_run
def test_the_report_says_what_the_counts_did(finished):
    text = (finished.results / "report.html").read_text()
    assert "Counts rise in 1 of 4 places, namely Ohio. Counts fall in 1 of 4 places, namely Utah." in text
    assert "Of 6 rolling windows of 15 weeks, counts rise in 2 and fall in 2." in text
    assert "The fit FAILED for Iowa" in text
    assert "Skipped: Maine" in text


@with_the_finished_run
def test_each_jobs_cost_is_that_of_its_work(finished):
    cost = pd.read_csv(finished.results / "benchmarks/fit/each/ohio.tsv", sep="\t").iloc[0]
    assert cost.max_rss > 50
    assert 0 < cost.cpu_time <= 2 * cost.s


def test_snakemakes_lint_misses_only_conda(project):
    """Jobs run the sisfit that is installed beside Snakemake, so a conda environment would be built and never used."""
    titles = set(re.findall(r"^ +\* (.*):$", project.run("--lint", succeeds=False), re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_a_snakefile_under_workflow_with_a_rule_of_its_own_and_a_config_in_utf_16(small):
    (small.folder / "workflow").mkdir()
    snakefile = (small.folder / "Snakefile").rename(small.folder / "workflow" / "Snakefile")
    mine = 'rule mine:\n    input: rules.table.output.fits\n    output: "mine.txt"\n    shell: "{}"\n'
    snakefile.write_text(snakefile.read_text() + mine.format("sisfit --version >{output}; cat {input:q} >>{output}"))
    small.encoding = "utf-16"
    small.config["analyses"][0]["name"] = "Año 1"
    assert "Findings of Año 1:" in small.run("mine", "project")
    assert (small.results / "analyses" / "año-1" / "ohio" / "fit.png").exists()
    assert "Año 1" in (small.results / "report.html").read_text()
    assert re.fullmatch(r"sisfit \S+\nanalysis,.*Ohio.*Utah.*", (small.folder / "mine.txt").read_text(), re.DOTALL)
    small.config["gama"] = 1
    assert "error: mine.yaml: unknown key 'gama'" in small.run(succeeds=False)


def test_the_snakefile_loads_no_numerical_library(small):
    heavy = {"scipy", "pandas", "numba", "matplotlib"}  # Snakemake itself loads numpy
    with (small.folder / "Snakefile").open("a") as snakefile:
        snakefile.write(f"import atexit, sys\natexit.register(lambda: print({heavy} & set(sys.modules)))\n")
    output = small.run("table")
    assert "Findings of" in output
    assert output.endswith("set()\n")


def test_an_unknown_state_stops_the_run_before_any_fit(project):
    project.config["analyses"][1]["states"] = ["Ohoi"]
    assert "analyses[joint].states: unknown state 'Ohoi'. Did you mean 'Ohio'?" in project.run(succeeds=False)
    assert not (project.results / "logs" / "fit").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"modles": []}, "mine.yaml: unknown key 'modles'"),
        ({"population": "gone.csv"}, "population: there is no file"),
        ({"results": "people.csv"}, "people.csv: this is not a folder"),
    ],
)
def test_a_mistake_in_the_config_stops_the_run_at_once(project, change, message):
    project.config |= change
    assert message in project.run(succeeds=False)
    assert not project.results.exists()


def test_the_mend_for_a_folder_named_like_a_number_works(project):
    project.run("ingest", "--config", "results=./2021_01")
    assert (project.folder / "2021_01" / "data" / "cases.csv").exists()


def test_configs_and_overrides_given_twice_are_merged(small):
    (small.folder / "first.yaml").write_text("seed: 5\nresults: overruled\nparameters: {tau: 0.5}")
    twice = [
        "--configfile=first.yaml",
        "my results/.settings/fit/each.json",
        "-C",
        "gamma=0.5",
        "--config",
        "drift=true",
    ]
    small.run(*twice)
    job = json.loads((small.results / ".settings/fit/each.json").read_text())
    found = job["analysis"]["parameters"] | job["analysis"]
    assert (job["seed"], found["tau"], found["c"], found["gamma"], found["drift"]) == (5, 0.5, 2, 0.5, True)
    plain = small.sisfit(small.folder, ["snakemake", "--configfile", "first.yaml", "--configfile", "mine.yaml"])
    assert plain[0] == 1
    assert "--configfile is given twice, and Snakemake would drop the first" in plain[1]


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
    study = {"name": "A small one", "network": network, "infected": [1], "times": [0, 1], "methods": ["master"]}
    study["by_node"] = True
    diagram = {"name": "rewiring", "model": "adaptive_sis", "vary": {"p": [0.1, 50]}}
    project.config = {
        "figures": {"formats": "svg"},
        "studies": [study | {"dynamics": {"kind": "sis", "tau": 1, "gamma": 1, "c": 2}}],
        "bifurcations": [diagram | {"parameters": {"N": 500, "r": 5, "alpha": 0.1, "omega": 400}}],
    }
    project.run()
    results = project.folder / "results"
    assert pd.read_csv(results / "studies/a-small-one/curves.csv").infected.iloc[-1] == pytest.approx(1.71727003)
    assert pd.read_csv(results / "bifurcations/rewiring/points.csv").p.max() == pytest.approx(8.38097288)
    assert len(list(results.glob("*/*/*.svg"))) == len(list(results.glob("*/*/*.png"))) > 2
    assert "rewiring" in (results / "report.html").read_text()
    assert not (results / "fits.csv").exists()

    undeclared = results / "studies/a-small-one/nodes.csv"
    content = undeclared.read_text()
    undeclared.unlink()
    project.run()
    assert undeclared.read_text() == content
    assert "Nothing to be done" in project.run()


@with_the_finished_run
def test_the_console_gives_every_analysis_with_its_fitted_values(finished):
    joint = " ".join(finished.output.partition("Findings of joint:")[2].split())
    fits = pd.read_csv(finished.results / "fits.csv").query("analysis == 'joint' and state == 'Ohio'")
    assert f"Ohio (closure): tau {fits.tau.item():.3g}" in joint
    assert " ".join(finished.output.split()).count("At the default `gamma`") == 1
