"""Run one study's methods side by side, and write their curves, errors and figures."""

import argparse
from pathlib import Path

from pydantic import Field

from sisfit.errors import InputError
from sisfit.files import read_json, sha256
from sisfit.settings.base import Whole, validated
from sisfit.settings.config import AnyStudy
from sisfit.settings.figures import Figures

_QUIET_SECONDS = 5


class _StudyJob(Figures):
    seed: Whole = Field(ge=0)
    study: AnyStudy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help='JSON: {"seed": 1, "study": {...}}')
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    parser.add_argument("--threads", type=int, default=1, help="for replicates; the results do not depend on it")


def run(arguments: argparse.Namespace) -> None:
    job = validated(_StudyJob, read_json(arguments.settings), str(arguments.settings))
    if arguments.threads < 1:
        raise InputError("--threads must be 1 or more.")

    from tqdm import tqdm

    from sisfit.report.studies.files import write_study
    from sisfit.studies.solving import run_study

    study = job.study
    solutions = sum(len(case.setting.methods) for case in study.cases())
    look = "{l_bar}{bar}| {elapsed} gone, {remaining} left"
    with tqdm(total=solutions + 1e-6, desc=study.name, bar_format=look, delay=_QUIET_SECONDS, mininterval=2) as bar:
        outcomes = run_study(study, job.seed, arguments.threads, bar.update)
    checksums = {path: sha256(Path(path)) for path in study.local_files()}
    write_study(
        arguments.out,
        outcomes,
        settings=study.model_dump(mode="json"),
        seed=job.seed,
        checksums=checksums,
        formats=job.formats,
    )
