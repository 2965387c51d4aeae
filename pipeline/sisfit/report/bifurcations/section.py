"""A bifurcation analysis's part of the report, from the files in its folder."""

from pathlib import Path

from markupsafe import Markup

from sisfit.errors import InputError
from sisfit.files import read_json
from sisfit.report.html import render

FORMAT_VERSION = 1
_MEANINGS = {
    "disease-free": "every outbreak dies out",
    "endemic": "the infection settles at one steady level",
    "oscillating": "outbreaks recur and no endemic level is stable; where the disease-free state is stable too, "
    "the start decides between the two",
    "bistable": "two equilibria are stable, and the start decides which is reached",
}


def section(folder: Path) -> Markup:
    """The setting, the figure, anything that could not be continued, and tables of the bifurcations and cycles."""
    path = folder / "bifurcation.json"
    record = read_json(path)
    if record.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path} was written by another version of sisfit. Delete it and run again.")
    settings = record["settings"]
    return render(
        "bifurcation.html",
        record=record,
        settings=settings,
        varied=list(settings["vary"]),
        fixed={name: value for name, value in settings["parameters"].items() if name not in settings["vary"]},
        meanings={name: meaning for name, meaning in _MEANINGS.items() if name in record["regions"]},
        marks=record.get("marks", []),
        figure=folder / "diagram.png",
    )
