import os
import subprocess
import sys

import pytest

MODULE = """
from sisfit.compiled import kernel
from helper import offset

@kernel
def answer():
    return offset() + 1
"""
HELPER = "from sisfit.compiled import inlined\n\n@inlined\ndef offset():\n    return {}\n"
JOB = "from kernels import answer; print(answer(), len(answer.stats.cache_misses))"
WITHOUT_FLOCK = """
import errno, fcntl
def flock(*_):
    raise OSError(errno.{}, "no locks here")
fcntl.flock = flock
import sisfit.compiled
sisfit.compiled.LONGEST_WAIT = 0.2
"""


def run_jobs(count, folder, **environment):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | {key: str(path) for key, path in environment.items()}
    command = [sys.executable, "-c", JOB]
    jobs = [
        subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) for _ in range(count)
    ]
    return sorted(job.communicate()[0].strip() for job in jobs)


def test_jobs_that_start_together_compile_once_and_again_only_when_a_helper_changes(tmp_path):
    source, unusable = tmp_path / "source", tmp_path / "a-file" / "cache"
    source.mkdir()
    unusable.parent.touch()
    (source / "kernels.py").write_text(MODULE)
    (source / "helper.py").write_text(HELPER.format(41))
    homeless = {"NUMBA_CACHE_DIR": unusable, "XDG_CACHE_HOME": unusable, "HOME": unusable, "TMPDIR": tmp_path}
    assert run_jobs(3, source, **homeless) == ["42 0", "42 0", "42 1"]
    assert {path.name for path in source.iterdir()} == {"kernels.py", "helper.py"}
    (source / "helper.py").write_text(HELPER.format(1))
    assert run_jobs(1, source, **homeless) == ["2 1"]


@pytest.mark.parametrize("error", ["ENOLCK", "ENOSYS", "EAGAIN"])
def test_a_lock_that_cannot_be_had_or_is_never_released_does_not_stop_compiling(tmp_path, error):
    (tmp_path / "kernels.py").write_text(MODULE)
    (tmp_path / "helper.py").write_text(HELPER.format(41))
    (tmp_path / "sisfit").mkdir()
    (tmp_path / "sisfit" / "kernels.lock").write_text("left by a killed job on another node")
    job = WITHOUT_FLOCK.format(error) + JOB
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", job], cwd=tmp_path, env=environment, timeout=40, text=True)
    assert printed == "42 1\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_compiles_after_its_parent_has(tmp_path):
    (tmp_path / "kernels.py").write_text(MODULE + "\n@kernel\ndef other():\n    return offset()\n")
    (tmp_path / "helper.py").write_text(HELPER.format(41))
    job = "import os, kernels; kernels.answer(); os.wait() if os.fork() else print(kernels.other())"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", job], cwd=tmp_path, env=environment, text=True) == "41\n"
