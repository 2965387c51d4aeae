"""Each job's own settings, and the files and resources that follow from the config."""

import csv
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sisfit.errors import InputError
from sisfit.files import read_json, write_text
from sisfit.fingerprint import fingerprint
from sisfit.settings.config import Config, load_config
from sisfit.settings.config_file import check_config_file
from sisfit.settings.data import DataSettings

_SETTINGS_FOLDER = Path(".snakemake/sisfit")
_MOST_THREADS = 8
_STATES_IN_ALL = 51
_SOLVERS = ("settings", "networks", "models", "simulation")
# The code that each stage's results depend on, beside its own command.
_CODE = {
    "ingest": ("settings/data.py", "surveillance"),
    "scale": ("surveillance/series.py", "surveillance/places.py"),
    "fit": ("settings", "models", "simulation", "fitting"),
    "table": ("fitting/records.py",),
    "plot": ("report",),
    "plot_data": ("report",),
    "study": (*_SOLVERS, "studies", "report"),
    "bifurcation": (*_SOLVERS, "stability", "report"),
    "report": ("report", "fitting"),
}

Wildcards = Any


@contextmanager
def _stopping_on_mistakes() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"sisfit: error: {error}")


def checked(config_file: str) -> str:
    """The name of a config file, if Snakemake can read it."""
    with _stopping_on_mistakes():
        check_config_file(Path(config_file))
    return config_file


class Jobs:
    def __init__(self, config: Config, cores: int | None) -> None:
        self.config, self.cores = config, cores or 1
        self.results = Path(config.results).as_posix()
        self.analyses = {analysis.name: analysis for analysis in config.analyses}
        self.studies = {study.name: study for study in config.studies}
        self.bifurcations = {bifurcation.name: bifurcation for bifurcation in config.bifurcations}
        self.has_data = bool(config.surveillance or config.population)

    @classmethod
    def from_config(cls, given: Mapping[str, Any], files: Sequence[Any], cores: int | None) -> "Jobs":
        """Validate the config, or stop Snakemake with the message alone."""
        source = ", ".join(dict.fromkeys(str(_shown(Path(file))) for file in files)) or "config"
        with _stopping_on_mistakes():
            for file in files:
                check_config_file(_shown(Path(file)))
            jobs = cls(load_config(given, source), cores)
            jobs._check(source)
        return jobs

    def ingest_settings(self, _: Wildcards) -> str:
        return _settings_file("ingest", self.config.model_dump(mode="json", include=set(DataSettings.model_fields)))

    def scale_settings(self, wildcards: Wildcards) -> str:
        period = self.analyses[wildcards.analysis].model_dump(mode="json", include={"name", "states", "start", "end"})
        return _settings_file("scale", period)

    def fit_settings(self, wildcards: Wildcards) -> str:
        return self._seeded("fit", "analysis", self.analyses[wildcards.analysis])

    def study_settings(self, wildcards: Wildcards) -> str:
        return self._seeded("study", "study", self.studies[wildcards.study])

    def bifurcation_settings(self, wildcards: Wildcards) -> str:
        entry = self.bifurcations[wildcards.bifurcation]
        return _settings_file("bifurcation", {"bifurcation": entry.model_dump(mode="json")})

    def table_settings(self, _: Wildcards) -> str:
        return _settings_file("table", {"analyses": list(self.analyses)})

    def report_settings(self, _: Wildcards) -> str:
        parts = {"analyses": [*self.analyses], "studies": [*self.studies], "bifurcations": [*self.bifurcations]}
        return _settings_file("report", parts | {"data": self.has_data, "config": self.config.model_dump(mode="json")})

    @staticmethod
    def code(stage: str) -> Any:
        """An input that changes with the code of a stage that has no settings."""
        return lambda _: _settings_file(stage, {})

    def data_files(self, _: Wildcards) -> list[str]:
        return self.config.local_files()

    def study_files(self, wildcards: Wildcards) -> list[str]:
        return self.studies[wildcards.study].local_files()

    def bifurcation_files(self, wildcards: Wildcards) -> list[str]:
        return self.bifurcations[wildcards.bifurcation].local_files()

    def fit_source(self, wildcards: Wildcards) -> str:
        """A state is fitted from its series, unless it was fitted together with others."""
        name = "shared.json" if self.analyses[wildcards.analysis].shared else "series.json"
        return f"{self.results}/analyses/{wildcards.analysis}/{name}"

    def for_every_state(self, name: str, checkpoints: Any) -> Any:
        """An input of that file in each state's folder. It waits for every analysis, so one unknown state stops all."""

        def files(_: Wildcards) -> list[str]:
            scaled = [Path(checkpoints.scale.get(analysis=analysis).output.series) for analysis in self.analyses]
            return [(path.parent / folder / name).as_posix() for path in scaled for folder in read_json(path)["places"]]

        return files

    @property
    def fit_threads(self) -> int:
        """Cores go to separate jobs first, and to the replicates within a job when there are cores to spare."""
        return self._share(sum(1 if each.shared else _places(each.states) for each in self.analyses.values()))

    @property
    def study_threads(self) -> int:
        return self._share(len(self.studies))

    def fit_memory(self, wildcards: Wildcards) -> int:
        """In MB. The simulator takes up to 60 bytes a node and thread; no US state has 40 million people."""
        analysis = self.analyses[wildcards.analysis]
        together = _places(analysis.states) if analysis.shared else 1
        return round(800 + 50 * together + 60 * 40 * analysis.at_risk_fraction * self.fit_threads)

    def fit_minutes(self, wildcards: Wildcards) -> int:
        """A generous limit: a year of one state takes seconds."""
        analysis = self.analyses[wildcards.analysis]
        weeks = (analysis.end - analysis.start).days / 7
        refits = analysis.validation.origins if analysis.validation else 0
        refits += round(weeks / analysis.rolling.step) if analysis.rolling else 0
        together = _places(analysis.states) if analysis.shared else 1
        return round(10 + together * (weeks / 26 + refits / 5))

    def announce(self) -> None:
        """The run's last words: where the report is, and any failed fit again, so that it cannot scroll away."""
        with suppress(FileNotFoundError), Path(self.results, "fits.csv").open(encoding="utf-8", newline="") as stream:
            for row in csv.DictReader(stream):
                if row["status"] == "failed" and row["analysis"] in self.analyses:
                    print(f"FAILED: {row['analysis']}, {row['state']}, {row['model']}: {row['note']}", file=sys.stderr)
        if (page := Path(self.results, "report.html")).exists():
            print(f"The report is {page}", file=sys.stderr)

    def _share(self, jobs: int) -> int:
        return min(max(self.cores // max(jobs, 1), 1), _MOST_THREADS)

    def _seeded(self, stage: str, key: str, entry: Any) -> str:
        return _settings_file(stage, {"seed": self.config.seed, key: entry.model_dump(mode="json")})

    def _check(self, source: str) -> None:
        if not (self.has_data or self.studies or self.bifurcations):
            raise InputError(f"{source}: there is nothing to do. Add `analyses`, `studies` or `bifurcations`.")
        wanted = [(key, getattr(self.config, key)) for key in ("surveillance", "population")]
        for part in ("studies", "bifurcations"):
            wanted += [(f"{part}[{entry.name}].network", entry.local_files()) for entry in getattr(self.config, part)]
        for key, paths in wanted:
            for path in (each for each in paths if isinstance(each, str)):
                if not Path(path).is_file():
                    raise InputError(
                        f"{source}: {key}: there is no file {path!r}. Give its path from the folder that you run in."
                    )
                if set(path) & set("{}"):
                    raise InputError(f"{source}: {key}: Snakemake cannot use a path with braces. Rename {path!r}.")


def _places(states: list[str]) -> int:
    return sum(_STATES_IN_ALL if state.casefold() == "all" else 1 for state in states)


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


@cache
def _library_versions() -> str:
    return " ".join(version(name) for name in ("numpy", "scipy", "pandas", "numba", "lmfit", "matplotlib"))


def _settings_file(stage: str, settings: Mapping[str, Any]) -> str:
    """A file of one job's settings, named by a checksum of them and of the stage's code.

    It is an input of the job. So a job reruns when its own settings or code change, and at no other edit.
    """
    text = json.dumps(settings, indent=1)
    code = fingerprint(*_CODE[stage], f"cli/{stage}.py") + _library_versions()
    path = _SETTINGS_FOLDER / f"{stage}-{hashlib.sha256((code + text).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        write_text(path, text)
    return path.as_posix()
