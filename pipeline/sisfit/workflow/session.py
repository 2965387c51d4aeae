"""One run of Snakemake: reading its config, and what happens before its first job."""

import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import snakemake_logger_plugin_sisfit as progress
from sisfit.errors import InputError
from sisfit.settings.config import load_config
from sisfit.settings.config_file import (
    check_config_file,
    check_given_once,
    check_override_paths,
    original_of,
    readable_config,
)
from sisfit.workflow import check_platform, check_writable, internals
from sisfit.workflow.jobs import Jobs
from sisfit.workflow.locks import claim_locks, clear_locks_of_dead_runs
from sisfit.workflow.pool import Pool

_DEFAULT_CONFIG = Path("config/config.yaml")


class Session:
    def __init__(self, workflow: internals.Workflow) -> None:
        with _stopping_on_mistakes():
            check_platform()
        self._workflow = workflow
        self._given_files = internals.given_config_files(workflow)
        self._is_main, self._is_dry = internals.is_main_process(workflow), internals.is_dry_run(workflow)
        if self._is_main and not self._is_dry:
            clear_locks_of_dead_runs()
        self._earlier_locks = internals.lock_files()

    def default_config(self) -> str | None:
        """The example's config is read only when no other is given, so that a user's inherits nothing from it."""
        with _stopping_on_mistakes():
            return None if self._given_files else str(readable_config(_DEFAULT_CONFIG))

    def jobs(self, config: Mapping[str, Any]) -> Jobs:
        """Validate the config, or stop Snakemake with the message alone."""
        files = [_shown(file) for file in self._given_files]
        source = ", ".join(dict.fromkeys(str(original_of(file)) for file in files or [_DEFAULT_CONFIG]))
        with _stopping_on_mistakes():
            for file in files:
                check_config_file(file)
            jobs = Jobs(load_config(config, source), self._cores())
            # A cluster's job works from the settings that were written for it, and need not read the data again.
            if self._is_main:
                check_given_once(sys.argv[1:])
                check_override_paths(sys.argv[1:])
                jobs.check(source)
                jobs.find_outdated(self._is_dry)
        return jobs

    def shell_prefix(self) -> str:
        """In a rule, `sisfit` is the one installed beside Snakemake, whether or not that is on the PATH."""
        command = [sys.executable, "-P", "-m", "sisfit"]
        if self._is_main and not self._is_dry:
            # Without a socket, as when the temporary folder's path is too long for one, each job starts its own Python.
            with suppress(OSError):
                command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("client.py")), str(Pool().address)]
        copy = 'cat >"$1"' if progress.is_shown.is_set() else 'tee "$1"'
        prefix = f'set -euo pipefail; sisfit() (exec {shlex.join(command)} "$@"); {progress.TO_LOG}() (exec {copy}); '
        return prefix.replace("{", "{{").replace("}", "}}")

    def watch_rules(self, jobs: Jobs) -> None:
        """Call it after sisfit's last rule."""
        if self._is_main:
            internals.force_jobs(self._workflow, jobs.is_in_doubt)
            internals.alias_rule(self._workflow, "fit", "fit_batch", "check_batch")
            internals.alias_rule(self._workflow, "plot", "plot_batch")

    def start(self) -> None:
        claim_locks(self._earlier_locks)
        with _stopping_on_mistakes():
            for folder in sorted({file.parent for file in internals.files_to_write(self._workflow)}):
                check_writable(folder, "Change its permissions, or give another folder as `results`.")
        internals.lift_rate_limit(self._workflow)

    def _cores(self) -> int:
        from snakemake.exceptions import WorkflowError

        try:
            return int(self._workflow.cores)
        except WorkflowError:
            return 1


@contextmanager
def _stopping_on_mistakes() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"sisfit: error: {error}")
    except OSError as error:
        sys.exit(f"sisfit: error: {error.filename}: {error.strerror}")


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
