"""All that sisfit asks of Snakemake beyond its documented interface. tests/workflow/test_internals.py guards each."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

Workflow = Any


def is_dry_run(workflow: Workflow) -> bool:
    return bool(workflow.output_settings.dryrun)


def is_main_process(workflow: Workflow) -> bool:
    """False in the Snakemake that a cluster's job starts to run its one rule."""
    return bool(workflow.is_main_process)


def given_config_files(workflow: Workflow) -> list[Path]:
    """Those named by --configfile."""
    return [Path(file) for file in workflow.overwrite_configfiles or []]


def lift_rate_limit(workflow: Workflow) -> None:
    """Only a cluster needs the limit on jobs per second, and no option turns it off.

    For every finished job it adds one more scan of all waiting jobs each second, which with hundreds of places takes
    a whole core.
    """
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def force_jobs(workflow: Workflow, is_in_doubt: Callable[[Path], bool]) -> None:
    """Have each job of the rules so far run if its `receipt` log is in doubt. Only jobs that a target needs are asked.

    `--forcerun` would also make them targets, and an extra input would run them once more when it went away.
    """

    def ask(rule: Any, wildcards: Any) -> list[str]:
        if is_in_doubt(Path(rule.log.receipt.apply_wildcards(wildcards))):
            workflow.dag.forcefiles.update(rule.expand_output(wildcards)[0])
        return []

    for rule in workflow.rules:
        if rule.log.get("receipt"):
            rule.set_input(partial(ask, rule))


def alias_rule(workflow: Workflow, name: str, *others: str) -> None:
    """Have --forcerun, --until and --omit-from mean the other rules too, where they name this one."""

    # The options are known only once the Snakefile has been read.
    def follow(rule: Any, _: Any) -> list[str]:
        if workflow.get_rule(name) in workflow.dag.forcerules:
            workflow.dag.forcerules.add(rule)
        for names in (workflow.dag.untilrules, workflow.dag.omitrules):
            if name in names:
                names.add(rule.name)
        return []

    for rule in map(workflow.get_rule, others):
        rule.set_input(partial(follow, rule))


def files_to_write(workflow: Workflow) -> list[Path]:
    """The outputs and logs of the jobs that will run, as far as those are known."""
    return [Path(file) for job in workflow.dag.needrun_jobs() for file in job.products()]


def lock_files() -> dict[str, int]:
    """Snakemake's locks in this folder, each with the time it was written, since their names are used again.

    A run writes N.input.lock and N.output.lock before `onstart`. They do not say whose they are.
    """
    found = {}
    for path in Path(".snakemake/locks").glob("*.lock"):
        with suppress(FileNotFoundError):
            found[str(path)] = path.stat().st_mtime_ns
    return found
