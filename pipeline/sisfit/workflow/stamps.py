"""What decides that a result is out of date: the content that it was made from, never a file's date.

Each job has two small inputs under `.settings/` in the results. NAME.json holds its settings. NAME.key is a checksum of
those, of its code, of the users' files that it reads, and of the keys of the jobs before it. So a job knows of every
edit that bears on it, even if the files in between have been deleted. Rule `job_settings` rewrites those that differ.
"""

import hashlib
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

from sisfit.files import entry_folder, sha256
from sisfit.fingerprint import fingerprint
from sisfit.settings.config import Config
from sisfit.settings.data import DataSettings

FOLDER = ".settings"
# Imports run one way, so a stage's code is its own layer and those below it.
_READING = ("cli", "settings", "surveillance")
_FITTING = (*_READING, "networks", "models", "simulation", "kalman", "stability", "studies", "fitting")
_DRAWING = (*_FITTING, "report")
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "lmfit", "networkx", "matplotlib", "holidays")


class Stamp(NamedTuple):
    text: str
    key: str

    def is_at(self, stem: Path) -> bool:
        with suppress(OSError, ValueError):
            return self == tuple(Path(f"{stem}.{suffix}").read_text(encoding="utf-8") for suffix in ("json", "key"))
        return False


def stamps(config: Config) -> dict[str, Stamp]:
    """Every job's stamp, by its path under FOLDER."""
    made: dict[str, Stamp] = {}

    def add(
        name: str, code: Sequence[str], settings: Any, after: Sequence[str] = (), files: Sequence[str] = ()
    ) -> None:
        text = json.dumps(settings, indent=1)
        parts = [text, fingerprint(*code), *_versions()]
        parts += [made[earlier].key for earlier in after] + [f"{file} {sha256(Path(file))}" for file in files]
        made[name] = Stamp(text, hashlib.sha256(json.dumps(parts).encode()).hexdigest())

    whole = config.model_dump(mode="json")
    add("ingest", _READING, _only(whole, DataSettings.model_fields), files=config.local_files())
    add("plot_data", _DRAWING, {}, ["ingest"])
    for folder, analysis in _by_folder(whole["analyses"]):
        add(f"scale/{folder}", _READING, _only(analysis, ("name", "states", "start", "end")), ["ingest"])
        add(f"fit/{folder}", _FITTING, {"seed": config.seed, "analysis": analysis}, [f"scale/{folder}"])
        add(f"plot/{folder}", _DRAWING, {}, [f"fit/{folder}"])
    for study, (folder, settings) in zip(config.studies, _by_folder(whole["studies"]), strict=True):
        add(f"study/{folder}", _DRAWING, {"seed": config.seed, "study": settings}, files=study.local_files())
    for diagram, (folder, settings) in zip(config.bifurcations, _by_folder(whole["bifurcations"]), strict=True):
        add(f"bifurcation/{folder}", _DRAWING, {"bifurcation": settings}, files=diagram.local_files())

    names = {part: [entry["name"] for entry in whole[part]] for part in ("analyses", "studies", "bifurcations")}
    add("table", _FITTING, _only(names, ["analyses"]), [name for name in made if name.startswith("fit/")])
    add("report", _DRAWING, names | {"data": config.has_data, "config": whole}, list(made))
    return made


def _only(settings: Mapping[str, Any], keys: Any) -> dict[str, Any]:
    return {key: settings[key] for key in keys}


def _by_folder(entries: Sequence[dict[str, Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    return ((entry_folder(entry["name"]), entry) for entry in entries)


@cache
def _versions() -> list[str]:
    found = [str(sys.version_info[:3])]
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found.append(f"{library} {version(library)}")
    return found
