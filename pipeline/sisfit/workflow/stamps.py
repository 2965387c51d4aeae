"""What decides that a result is out of date: the content that it was made from, never a file's date.

Each job has two small inputs under `.settings/` in the results. NAME.json holds its settings. NAME.key is a checksum of
those, of the code that its command can import, of the users' files that it reads, and of the keys of the jobs before
it. So a job knows of every edit that bears on it, even if the files in between have been deleted. Rule `job_settings`
rewrites those that differ.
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

    def add(name: str, commands: str, settings: Any, after: Sequence[str] = (), files: Sequence[str] = ()) -> None:
        text = json.dumps(settings, indent=1)
        parts = [text, *(fingerprint(f"sisfit.cli.{command}") for command in commands.split()), *_versions()]
        parts += [made[earlier].key for earlier in after] + [f"{file} {sha256(Path(file))}" for file in files]
        made[name] = Stamp(text, hashlib.sha256(json.dumps(parts).encode()).hexdigest())

    whole = config.model_dump(mode="json")
    add("ingest", "ingest", _only(whole, DataSettings.model_fields), files=config.local_files())
    formats = {"formats": sorted(set(config.figures.formats))}
    figures = formats | {"disease": config.disease, "source": config.figures.source}
    add("plot_data", "plot_data", figures, ["ingest"])
    for analysis, (folder, settings) in zip(config.analyses, _by_folder(whole["analyses"]), strict=True):
        places = {"event_states": {event.name: event.states for event in analysis.events if event.states}}
        cutting = ["name", "states", "start", "end"] + ["validation"] * config.real_time
        add(f"scale/{folder}", "scale", _only(settings, cutting) | places, ["ingest"])
        fitting = {"seed": config.seed, "analysis": settings}
        add(f"fit/{folder}", "calendar fit", fitting, [f"scale/{folder}"], analysis.local_files())
        add(f"plot/{folder}", "plot", figures, [f"fit/{folder}"])
    for tables, (folder, settings) in zip(config.group_analyses, _by_folder(whole["group_analyses"]), strict=True):
        add(f"fit_groups/{folder}", "fit_groups", settings | formats, files=tables.local_files())
    for study, (folder, settings) in zip(config.studies, _by_folder(whole["studies"]), strict=True):
        add(f"study/{folder}", "study", {"seed": config.seed, "study": settings} | formats, files=study.local_files())
    for diagram, (folder, settings) in zip(config.bifurcations, _by_folder(whole["bifurcations"]), strict=True):
        add(f"bifurcation/{folder}", "bifurcation", {"bifurcation": settings} | formats, files=diagram.local_files())

    names = {part: [entry["name"] for entry in whole[part]] for part in ("analyses", "studies", "bifurcations")}
    add("table", "table", _only(names, ["analyses"]), [name for name in made if name.startswith("fit/")])
    add("report", "report", names | {"data": config.has_data, "config": whole}, list(made))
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
