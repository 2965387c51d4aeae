"""The files and resources of each job, as they follow from the config."""

import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sisfit import receipts
from sisfit.errors import InputError
from sisfit.files import entry_folder
from sisfit.settings.config import Config
from sisfit.settings.data import FILE_KEYS, matching_files
from sisfit.workflow import nearest_folder, stamps
from sisfit.workflow.batches import FILES, batches, places_in, size_of

_MOST_THREADS = 8
_STATES_IN_ALL = 51
_SPARE_MINUTES = 10

Wildcards = Any


class Jobs:
    def __init__(self, config: Config, cores: int) -> None:
        self.config, self.cores = config, cores
        self.results = Path(config.results).as_posix()
        self.analyses = {entry_folder(analysis.name): analysis for analysis in config.analyses}
        self.group_analyses = {entry_folder(analysis.name): analysis for analysis in config.group_analyses}
        self.studies = {entry_folder(study.name): study for study in config.studies}
        self.bifurcations = {entry_folder(bifurcation.name): bifurcation for bifurcation in config.bifurcations}
        self.has_data = config.has_data
        self.outdated: dict[str, stamps.Stamp] = {}
        self._doubts: dict[Path, list[Path]] = {}

    def check(self, source: str) -> None:
        if not (self.has_data or self.group_analyses or self.studies or self.bifurcations):
            raise InputError(f"{source}: there is nothing to do. Add `analyses`, `studies` or `bifurcations`.")
        nearest_folder(Path(self.results))
        for key, path in self._users_files():
            if not Path(path).is_file():
                raise InputError(
                    f"{source}: {key}: there is no file {path!r}. Give its path from the folder that you run in."
                )

    def find_outdated(self, dry_run: bool) -> None:
        self.outdated = {
            job: stamp
            for job, stamp in stamps.stamps(self.config).items()
            if not stamp.is_at(Path(self.results, stamps.FOLDER, job))
        }
        # Beside the results, the file gets its time from the same clock as they do.
        folder = Path(".snakemake") if not dry_run and Path(".snakemake").is_dir() else None
        self._now = tempfile.NamedTemporaryFile(prefix="sisfit-now-", dir=folder)  # noqa: SIM115

    def is_in_doubt(self, receipt: Path) -> bool:
        """Whether, as the run began, a job's files were not as it had left them."""
        if receipt not in self._doubts:
            self._doubts[receipt] = receipts.doubtful_files(receipt)
            for file in self._doubts[receipt]:
                if file != receipt and file.exists():
                    print(f"sisfit: note: {file} is not what its job wrote, so it will be made again.", file=sys.stderr)
        return bool(self._doubts[receipt])

    def vouches_for(self, job: str) -> bool:
        """Whether this run has checked a job's files, and so those of all the jobs before it."""
        receipt = Path(self.logs(job)["receipt"])
        return receipt in self._doubts and not receipts.doubtful_files(receipt)

    def now(self, _: Wildcards) -> str:
        """A file newer than any result. As an input, it makes Snakemake run a job whatever its own records say."""
        return self._now.name

    def settings(self, job: str) -> dict[str, str]:
        """The two inputs that carry a job's settings, and make it rerun at any edit that bears on it."""
        stem = f"{self.results}/{stamps.FOLDER}/{job}"
        return {"settings": f"{stem}.json", "key": f"{stem}.key"}

    def logs(self, job: str) -> dict[str, str]:
        return {
            "messages": f"{self.results}/logs/{job}.log",
            "cost": f"{self.results}/benchmarks/{job}.tsv",
            "receipt": f"{self.results}/{receipts.FOLDER}/{job}.json",
        }

    def batch_mark(self, stage: str, analysis: str = "{analysis}", batch: str = "{batch}") -> str:
        """A rule cannot declare files whose names it learns on the way, so this output stands for a batch's."""
        return f"{self.results}/{stamps.FOLDER}/batches/{analysis}/{batch}.{stage}"

    def data_files(self, _: Wildcards) -> list[str]:
        return _as_inputs(self.config.local_files())

    def analysis_files(self, wildcards: Wildcards) -> list[str]:
        return _as_inputs(self.analyses[wildcards.analysis].local_files())

    def group_files(self, wildcards: Wildcards) -> list[str]:
        return _as_inputs(self.group_analyses[wildcards.analysis].local_files())

    def study_files(self, wildcards: Wildcards) -> list[str]:
        return _as_inputs(self.studies[wildcards.study].local_files())

    def bifurcation_files(self, wildcards: Wildcards) -> list[str]:
        return _as_inputs(self.bifurcations[wildcards.bifurcation].local_files())

    @property
    def nowcast_files(self) -> list[str]:
        names = ("nowcast.csv", "this_week.csv", "data/reports.npz") if self.config.real_time else ()
        return [f"{self.results}/{name}" for name in names]

    @property
    def joint_analyses(self) -> list[str]:
        return [name for name, analysis in self.analyses.items() if analysis.fits_together]

    @property
    def analyses_with_calendars(self) -> list[str]:
        return [name for name, analysis in self.analyses.items() if analysis.needs_calendar]

    def calendar(self, wildcards: Wildcards) -> list[str]:
        needed = self.analyses[wildcards.analysis].needs_calendar
        return [f"{self.results}/analyses/{wildcards.analysis}/calendar.json"] if needed else []

    def fit_source(self, wildcards: Wildcards) -> str:
        """A state is fitted from its series, unless it was fitted together with others."""
        name = "shared.json" if self.analyses[wildcards.analysis].fits_together else "series.json"
        return f"{self.results}/analyses/{wildcards.analysis}/{name}"

    def for_every_state(self, checkpoints: Any, stage: str) -> Callable[[Wildcards], list[str]]:
        """An input of what a stage makes for each state. It waits for every analysis: one unknown state stops all."""

        def files(_: Wildcards) -> list[str]:
            scaled = {name: Path(checkpoints.scale.get(analysis=name).output.series) for name in self.analyses}
            return [file for analysis, series in scaled.items() for file in self._made_by(stage, analysis, series)]

        return files

    @property
    def fit_threads(self) -> int:
        """Cores go to separate jobs first, and to the replicates within a job when there are cores to spare."""
        return self._share(sum(1 if each.fits_together else _places(each.states) for each in self.analyses.values()))

    @property
    def study_threads(self) -> int:
        return self._share(len(self.studies))

    def fit_memory(self, wildcards: Wildcards) -> int:
        """In MB. The simulator takes up to 60 bytes a node and thread; no US state has 40 million people."""
        analysis = self.analyses[wildcards.analysis]
        together = _places(analysis.states) if analysis.fits_together else 1
        return round(800 + 50 * together + 60 * 40 * analysis.at_risk_fraction * self.fit_threads)

    def fit_minutes(self, wildcards: Wildcards) -> int:
        """A generous limit: a year of one state takes seconds."""
        analysis = self.analyses[wildcards.analysis]
        weeks = (analysis.last_day - analysis.start).days / 7
        refits = analysis.validation.origins if analysis.validation else 0
        refits += round(weeks / analysis.rolling.step) if analysis.rolling else 0
        together = _places(analysis.states) if analysis.fits_together else 1
        return round(_SPARE_MINUTES + together * (weeks / 26 + refits / 5))

    def batch_minutes(self, wildcards: Wildcards) -> int:
        fits = 0 if self.analyses[wildcards.analysis].fits_together else size_of(wildcards.batch)
        return _SPARE_MINUTES + fits * (self.fit_minutes(wildcards) - _SPARE_MINUTES)

    def _made_by(self, stage: str, analysis: str, series: Path) -> list[str]:
        places = places_in(series)
        marks = [self.batch_mark(stage, analysis, batch) for batch in batches(len(places), self.config.places_per_job)]
        return marks or [(series.parent / place / name).as_posix() for place in places for name in FILES[stage]]

    def _users_files(self) -> Iterator[tuple[str, str]]:
        """Each with the key that names it."""
        for key in FILE_KEYS:
            sources = [source for source in getattr(self.config, key) if isinstance(source, str)]
            yield from ((key, path) for source in sources for path in matching_files(source))
        for analysis in self.config.group_analyses:
            yield from ((f"analyses[{analysis.name}]", path) for path in analysis.local_files())
        for part, key in (("analyses", ""), ("studies", ".network"), ("bifurcations", ".network")):
            for entry in getattr(self.config, part):
                yield from ((f"{part}[{entry.name}]{key}", path) for path in entry.local_files())

    def _share(self, jobs: int) -> int:
        return min(max(self.cores // max(jobs, 1), 1), _MOST_THREADS)


def one_of(names: Mapping[str, object]) -> str:
    """A wildcard's constraint. With no names it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def calendar_option(wildcards: Wildcards, input: Any) -> list[str]:
    return [f"--calendar={path}" for path in input.calendar]


def _as_inputs(files: Iterable[str]) -> list[str]:
    """Users' files that Snakemake can take as inputs. The job's key covers them all.

    It reads braces as wildcards and <word> as a variable, and fails a job whose input is dated in the future.
    """
    return [file for file in files if not set(file) & set("{}<") and Path(file).stat().st_mtime <= time.time()]


def _places(states: list[str]) -> int:
    return sum(_STATES_IN_ALL if state.casefold() == "all" else 1 for state in states)
