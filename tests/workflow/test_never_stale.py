"""Whatever was edited, deleted or run before, a target is what a fresh project makes of the same config and data."""

import copy
import json
import os
import random
import shutil
import time

import pytest

from sisfit.files import entry_folder
from sisfit.fitting.results.tables import TABLES

COUNTS = "synthetic cases.csv"
# For a longer search: SISFIT_TEST_SEEDS=20 pytest tests/workflow/test_never_stale.py
SEEDS = range(int(os.environ.get("SISFIT_TEST_SEEDS", "1")))


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def results_of(project):
    return {name: data for name, data in contents(project.results).items() if not name.startswith(("logs", "bench"))}


def correct_a_count(project, rng, modified=None):
    """The file keeps its size, and gets a date before any result."""
    path = project.folder / COUNTS
    lines = path.read_text().split("\n")
    row = rng.randrange(1, 60)
    lines[row] = lines[row][:-1] + str((int(lines[row][-1]) + rng.randrange(1, 10)) % 10)
    path.write_text("\n".join(lines))
    os.utime(path, (modified or 1e9,) * 2)


def change_gamma(project, rng):
    settings = rng.choice([project.config, *project.config["analyses"]])
    settings["gamma"] = 0.5 if settings.get("gamma", 1) == 1 else 1


def change_states(project, rng):
    rng.choice(project.config["analyses"])["states"] = rng.choice([["Ohio"], ["Utah"], ["Maine", "Utah"]])


def share_or_not(project, _):
    second = project.config["analyses"][-1]
    second["shared"] = [] if second.get("shared") else ["tau"]


def drift_or_not(project, _):
    first = project.config["analyses"][0]
    first["drift"] = not first.get("drift")


def rename_an_analysis(project, rng):
    project.config["analyses"][-1]["name"] = rng.choice(["second", "Año 1"])


def delete_outputs(project, rng):
    paths = sorted(path for path in project.results.rglob("*") if not {"logs", "benchmarks"} & set(path.parts))
    for path in rng.sample(paths, min(len(paths), 4)):
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink(missing_ok=True)


def delete_snakemakes_records(project, _):
    shutil.rmtree(project.folder / ".snakemake", ignore_errors=True)


EDITS = [correct_a_count, change_gamma, change_states, share_or_not, drift_or_not, rename_an_analysis]
LOSSES = [delete_outputs, delete_outputs, delete_snakemakes_records]


def targets(project, rng):
    """Each target, with the endings of the files that it promises."""
    analysis = rng.choice(project.config["analyses"])
    state = f"analyses/{entry_folder(analysis['name'])}/{analysis['states'][-1].lower()}"
    files = ["fits.csv", "data/cases.csv", f"{state}/fit.json", f"{state}/curves.csv", f"{state}/fit.png"]
    rules = {"project": [""], "html_report": ["report.html"], "table": [f"{name}.csv" for name in TABLES]}
    rules |= {"scale": ["series.json"], "fit": ["fit.json", "curves.csv"]}
    return rules | {f"{project.results.name}/{file}": [file] for file in files}


@pytest.mark.parametrize("seed", SEEDS)
def test_random_edits_and_targets_always_give_the_results_of_a_fresh_run(small, new_project, seed):
    rng, story = random.Random(seed), []
    small.run()
    for step in range(7):
        for edit in [*rng.sample(EDITS, rng.randrange(3)), *rng.sample(LOSSES, rng.randrange(2))]:
            edit(small, rng)
            story.append(edit.__name__)
        choices = targets(small, rng)
        target = "project" if step == 6 else rng.choice(list(choices))
        story.append(f"run {target}")
        small.run(target)

        fresh = new_project()
        fresh.config = copy.deepcopy(small.config)
        shutil.copy(small.folder / COUNTS, fresh.folder)
        fresh.run(target)
        wanted = {name: data for name, data in results_of(fresh).items() if name.endswith(tuple(choices[target]))}
        found = results_of(small)
        assert wanted, story
        assert [name for name, data in wanted.items() if found.get(name) != data] == [], story
    assert "Nothing to be done" in small.run()


def test_a_file_target_works_the_first_time_and_follows_the_config_and_the_data(small):
    target, fit, rng = "my results/fits.csv", small.results / "analyses/each/ohio/fit.json", random.Random(1)
    small.run(target)
    small.config["gamma"] = 0.5
    assert "report" not in small.run(target).splitlines()[-1]
    assert json.loads(fit.read_text())["settings"]["gamma"] == 0.5
    for modified in (1e9, time.time() + 10**6):
        before = fit.read_text()
        correct_a_count(small, rng, modified)
        small.run(target)
        assert fit.read_text() != before


def test_a_calendar_and_its_fits_follow_the_counts_of_places_outside_the_analysis(small):
    small.config["analyses"][0] |= {"drift": True}
    calendar, fit = (small.results / "analyses" / "each" / name for name in ("calendar.json", "ohio/fit.json"))
    small.run("fit")
    before = calendar.read_text(), fit.stat().st_mtime_ns
    assert not (small.results / "analyses" / "second" / "calendar.json").exists()
    counts = small.folder / COUNTS
    counts.write_text("".join(line for line in counts.read_text().splitlines(True) if not line.startswith("Iowa")))
    small.run("fit")
    assert calendar.read_text() != before[0]
    assert fit.stat().st_mtime_ns > before[1]


def test_a_file_added_to_a_folder_is_read(small):
    (small.folder / "counts").mkdir()
    shutil.copy(small.folder / COUNTS, small.folder / "counts")
    small.config["surveillance"] = "counts"
    small.run("ingest")
    (added := small.folder / "counts" / "more {1}.csv").write_text("state,week_start,cases\nTexas,1973-01-07,77\n")
    os.utime(added, (1e9, 1e9))
    small.run("ingest")
    assert "Texas,1973-01-07,77" in (small.results / "data" / "cases.csv").read_text()


def test_an_edit_is_seen_through_deleted_files_and_lost_records(small):
    small.run("table")
    small.config["gamma"] = 0.5
    small.run("my results/.settings/table.key", "fit")
    before = (small.results / "fits.csv").read_text()
    shutil.rmtree(small.results / "analyses")
    shutil.rmtree(small.folder / ".snakemake")
    small.run("table")
    assert (small.results / "fits.csv").read_text() != before


def test_a_dry_run_shows_an_edit_and_changes_nothing(small):
    def state():
        # Snakemake itself saves the dates that it has seen.
        return {name: data for name, data in contents(small.folder).items() if "iocache" not in name}

    small.words([])
    before = state()
    assert "rule ingest:" in small.run("--dry-run")
    assert state() == before
    assert not small.results.exists()

    small.run("table")
    small.config["analyses"][1]["gamma"] = 0.5
    small.words([])
    before = state()
    plan = small.run("table", "--dry-run")
    assert "analysis=second, state=utah" in plan
    assert "state=ohio" not in plan
    assert state() == before
    del small.config["analyses"][1]["gamma"]
    assert "Nothing to be done" in small.run("table")
