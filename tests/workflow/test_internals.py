"""Guards on sisfit.workflow.internals: each test fails if Snakemake stops behaving as sisfit takes it to.

`is_dry_run` and `given_config_files` are also held by the tests of dry runs and of configs, `force_jobs` and
`files_to_write` by test_damage.py, and `alias_rule` by test_batches.py.
"""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

WAITING = """
rule wait:
    input: "people.csv"
    output: "waited"
    shell: "touch waiting; for _ in $(seq 600); do test -e go && break; sleep 0.1; done; touch {output}"
"""


def locks(project):
    return sorted(path.name for path in (project.folder / ".snakemake" / "locks").glob("*"))


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)


def test_a_killed_run_resumes_but_only_on_its_own_host_and_not_in_a_dry_run(small, workers):
    process = small.start("table", "--cores", "1", start_new_session=True)
    wait_for(small.results / "analyses" / "each" / "series.json", process)
    (worker,) = workers(process.pid)
    process.kill()
    process.communicate()
    assert not (small.results / "fits.csv").exists()
    with suppress(psutil.TimeoutExpired, psutil.NoSuchProcess):
        worker.wait(timeout=1)
    assert not worker.is_running() or worker.status() == "zombie"
    assert locks(small) == ["0.input.lock", "0.output.lock"]

    small.run("table", "--dry-run")
    (note,) = (small.folder / ".snakemake" / "sisfit" / "runs").iterdir()
    own = note.read_text()
    note.write_text(json.dumps(json.loads(own) | {"host": "another-login-node"}))
    assert "cannot be locked" in small.run("table", succeeds=False)
    assert len(locks(small)) == 2

    note.write_text(own)
    small.run("table")
    assert (small.results / "fits.csv").exists()
    assert locks(small) == []


def test_the_locks_of_live_runs_stay(small):
    (small.folder / "Other.smk").write_text(WAITING)
    with (small.folder / "Snakefile").open("a") as snakefile:
        snakefile.write(WAITING)
    for command in (["snakemake", "--snakefile", "Other.smk"], ["sisfit", *small.words(["wait"])]):
        with subprocess.Popen([sys.executable, "-m", *command], cwd=small.folder, start_new_session=True) as other:
            try:
                wait_for(small.folder / "waiting", other)
                small.run("--dry-run")
                assert "cannot be locked" in small.run("wait", succeeds=False)
                assert len(locks(small)) == 2
            finally:
                os.killpg(other.pid, signal.SIGKILL)
        (small.folder / "waiting").unlink()
        small.run("--unlock")


def test_a_local_run_has_no_limit_on_jobs_per_second(small):
    output = small.run("ingest", "--max-jobs-per-timespan", "1/5s", "--verbose")
    assert "Submitting maximum 1 job(s)" in output
    assert "rate limit reached" not in output


def test_a_job_that_snakemake_starts_apart_uses_the_settings_that_were_written_for_it(small):
    """A `run` rule's process, like a cluster's job, is not the main one. It must not ask for the data again."""
    with (small.folder / "Snakefile").open("a") as snakefile:
        snakefile.write(
            'rule hide:\n    output: touch("hidden")\n    shell: "rm people.csv"\n'
            'rule apart:\n    input: "hidden"\n    output: "apart.txt"\n'
            '    run: shell("echo {jobs.config.gamma} {jobs.outdated} >{output}")\n'
        )
    small.config["gamma"] = 0.5
    small.run("apart")
    assert (small.folder / "apart.txt").read_text() == "0.5 {}\n"
