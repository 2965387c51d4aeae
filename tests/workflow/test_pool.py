import os
import subprocess
import sys
from pathlib import Path

import pytest

from sisfit.workflow import client
from sisfit.workflow.pool import Pool


@pytest.fixture
def job(tmp_path):
    """Starts `sisfit table` on a settings file, as a rule does."""
    address = Pool().address

    def start(settings, address=address):
        words = ["table", "--settings", settings, "--out", "fits.csv"]
        command = [sys.executable, "-I", "-S", client.__file__, address, *words]
        return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    (tmp_path / "none.json").write_text('{"analyses": []}')
    os.mkfifo(tmp_path / "slow.json")
    return start


def ended(process):
    return process.communicate(timeout=30)[1], process.returncode


def test_one_worker_serves_jobs_in_turn_each_with_its_own_messages_and_status(job, workers, tmp_path):
    others = workers()
    (tmp_path / "odd.json").write_text("[]")
    assert ended(job("gone.json")) == ("sisfit: error: gone.json: No such file or directory\n", 2)
    message, status = ended(job("odd.json"))
    assert ("Traceback" in message, status) == (True, 1)
    assert ended(job("none.json")) == ("", 0)
    assert (tmp_path / "fits.csv").read_text().startswith("analysis,state")
    assert len(workers() - others) == 1


def test_a_killed_worker_fails_its_job_alone_and_a_killed_job_stops_its_worker(job, workers, tmp_path):
    others = workers()
    stuck = job("slow.json")
    with Path(tmp_path, "slow.json").open("w"):
        (worker,) = workers() - others
        worker.kill()
        message, status = ended(stuck)
    assert ("was killed" in message, status) == (True, 1)

    stuck = job("slow.json")
    with Path(tmp_path, "slow.json").open("w"):
        (worker,) = workers() - others
        stuck.kill()
        assert worker.wait(timeout=30) == 1
    assert ended(job("none.json")) == ("", 0)


def test_without_a_pool_the_job_runs_by_itself(job, tmp_path):
    assert ended(job("none.json", address=tmp_path / "no-pool")) == ("", 0)
    assert (tmp_path / "fits.csv").exists()


def test_a_progress_bar_leaves_no_process_that_holds_the_jobs_output_open(job, tmp_path, monkeypatch):
    """As on macOS and Python 3.14, where a lock from multiprocessing starts one."""
    (tmp_path / "sitecustomize.py").write_text(
        "import multiprocessing, tqdm, sisfit.cli.table as table\n"
        "multiprocessing.set_start_method('spawn')\n"
        "table.run = lambda _: tqdm.tqdm(desc='a bar').close()\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    message, status = ended(job("none.json"))
    assert ("a bar" in message, status) == (True, 0)
