import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pytest
import yaml

from sisfit.cli import main
from sisfit.files import write_csv

ODD_NAME = "=Elm <b id=injected> $(touch ran) {x} $y$"


class Project:
    """A folder made by `sisfit init`, with synthetic counts under real states' names and one odd invented name."""

    def __init__(self, folder):
        self.folder, self.results = folder, folder / "my results"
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
        (self.folder / "mine.yaml").write_text(yaml.safe_dump(self.config))
        command = [sys.executable, "-m", "sisfit", "run", *options, "--configfile", "mine.yaml"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.folder, **pipes, **how)

    def run(self, *options, succeeds=True):
        process = self.start(*options)
        output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        assert "Traceback" not in output, output
        return output


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    project.output = project.run("--cores", "2")
    project.odd_name = ODD_NAME
    return project
