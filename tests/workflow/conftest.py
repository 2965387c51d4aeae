import json
import subprocess
import sys
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import psutil
import pytest
import yaml

from sisfit.cli import main
from sisfit.files import write_csv
from sisfit.workflow.pool import Pool

ODD_NAME = "=Elm <b id=injected> $(touch ran) {x} $y$"


class Project:
    """A folder made by `sisfit init`, with synthetic counts under real states' names and one odd invented name."""

    def __init__(self, folder, sisfit):
        self.folder, self.results, self.sisfit, self.encoding = folder, folder / "my results", sisfit, "utf-8"
        main(["init", str(folder)])
        rng, weeks = np.random.default_rng(1), np.arange(30)
        means = {
            "Ohio": 80 * np.exp(0.05 * weeks),
            "Utah": 300 * np.exp(-0.05 * weeks),
            "Iowa": np.full(30, 9000),
            "Maine": np.full(2, 10),
            ODD_NAME: np.full(30, 50),
        }
        sunday = date(1973, 1, 7)
        rows = [
            (name, sunday + timedelta(weeks=n), y) for name in means for n, y in enumerate(rng.poisson(means[name]))
        ]
        write_csv(folder / "synthetic cases.csv", ["state", "week_start", "cases"], rows)
        write_csv(folder / "people.csv", ["state", "year", "population"], [(name, 1973, 10**6) for name in means])
        period = {"start": sunday, "end": date(1973, 8, 4)}
        self.config = {
            "surveillance": "synthetic cases.csv",
            "population": "people.csv",
            "results": self.results.name,
            "parameters": {"H": {"min": 4, "max": 5}, "M": {"min": 9, "max": 11}},
            "simulator": {"precision": 0.05},
            "analyses": [
                {"name": "each", "states": "all", "rolling": {"window": 15, "step": 15}, **period},
                {"name": "joint", "states": ["oh", "UT"], "shared": ["H", "M"], "models": ["closure"], **period},
            ],
        }

    def start(self, *options, **how):
        """`sisfit run` in a process of its own, as a user starts it."""
        command = [sys.executable, "-m", "sisfit", *self.words(options)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, **pipes | how)

    def run(self, *options, succeeds=True):
        status, output = self.sisfit(self.folder, self.words(options))
        assert (status == 0) == succeeds, output
        assert "Traceback" not in output, output
        return output

    def words(self, options):
        (self.folder / "mine.yaml").write_text(yaml.safe_dump(self.config, allow_unicode=True), self.encoding)
        return ["run", *options, "--configfile", "mine.yaml"]

    def add_to_snakefile(self, text):
        with (self.folder / "Snakefile").open("a") as snakefile:
            snakefile.write(text)

    def made(self):
        """The results, without the records of how they were made."""
        files = {path.relative_to(self.results).as_posix(): path for path in self.results.rglob("*") if path.is_file()}
        records = ("logs", "benchmarks", ".settings")
        return {name: path.read_bytes() for name, path in files.items() if not name.startswith(records)}

    def keep_it_small(self):
        """One quick model for two states, for tests of what runs rather than of what it finds."""
        first = self.config["analyses"][0] | {"states": ["Ohio"], "rolling": False}
        self.config |= {
            "models": ["closure"],
            "parameters": {"c": 2, "H": 4, "M": 10},
            "validation": False,
            "sensitivity": False,
            "analyses": [first, first | {"name": "second", "states": ["Utah"]}],
        }
        return self


@pytest.fixture(scope="session")
def warm_sisfit(tmp_path_factory):
    """Runs the command as `Project.start` does, without waiting for Snakemake and the workers to load each time."""
    scratch = tmp_path_factory.mktemp("warm")
    command = [sys.executable, Path(__file__).with_name("warm_sisfit.py"), Pool().address, scratch]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def sisfit(folder, words):
            print(json.dumps([str(folder), words]), file=server.stdin, flush=True)
            return int(server.stdout.readline()), (scratch / "output").read_text()

        yield sisfit


@pytest.fixture
def workers():
    """Finds the live workers that a process, by default this one, has started."""

    def of(pid=None):
        found = set()
        for child in psutil.Process(pid).children():
            with suppress(psutil.NoSuchProcess):
                found |= {child} if "sisfit.cli.worker" in child.cmdline() else set()
        return found

    return of


@pytest.fixture
def new_project(tmp_path_factory, warm_sisfit):
    return lambda: Project(tmp_path_factory.mktemp("project"), warm_sisfit)


@pytest.fixture
def project(new_project):
    return new_project()


@pytest.fixture
def small(project):
    return project.keep_it_small()


@pytest.fixture(scope="session")
def finished(tmp_path_factory, warm_sisfit):
    project = Project(tmp_path_factory.mktemp("project"), warm_sisfit)
    project.output = project.run("--cores", "2")
    project.odd_name = ODD_NAME
    return project
