"""A study's part of the report, from the files that `write_study` left in its folder."""

from pathlib import Path

from markupsafe import Markup

from sisfit.errors import InputError
from sisfit.files import read_json
from sisfit.report.html import render
from sisfit.report.studies.files import FORMAT_VERSION

_MOST_ROWS_UNFOLDED = 40


def section(folder: Path) -> Markup:
    """The study's description, its figures, and each method's error against the most exact one."""
    record = read_json(folder / "study.json")
    if record.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{folder / 'study.json'} was written by another version of sisfit. Delete it and run again.")
    variants = record["variants"]
    methods = [method for variant in variants for method in variant["methods"]]
    return render(
        "study.html",
        description=record["settings"].get("description", ""),
        figures=[(folder / name, caption) for name, caption in record["figures"].items()],
        variants=variants,
        compared=any(method["errors"] for method in methods),
        sampled=any(method["largest_standard_error"] is not None for method in methods),
        detailed=any(method["details"] for method in methods),
        folded=len(methods) > _MOST_ROWS_UNFOLDED,
        notes=list(dict.fromkeys((method["method"], method["note"]) for method in methods if method["note"])),
    )
