"""report.html, put together from the results on disk."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

import yaml

from sisfit import __version__
from sisfit.files import entry_folder
from sisfit.fitting.results.records import Record, SensitivityRow
from sisfit.fitting.results.scores import by_method, scores, skills
from sisfit.fitting.results.store import read_analysis
from sisfit.fitting.results.tables import TABLES
from sisfit.report.bifurcations import section as bifurcation_section
from sisfit.report.data import section as data_section
from sisfit.report.fits.findings import findings
from sisfit.report.fits.findings.counts import verdict
from sisfit.report.fits.findings.wording import Pace, percent
from sisfit.report.fits.tile_map import tiles
from sisfit.report.html import render
from sisfit.report.studies import section as study_section
from sisfit.settings.parameters import PARAMETERS


def page(
    results: Path, analyses: list[str], studies: list[str], bifurcations: list[str], data: bool, config: dict[str, Any]
) -> str:
    views = [_analysis(name, results / "analyses" / entry_folder(name)) for name in analyses]
    return render(
        "report.html",
        # The analysis that covers most places is the one that a reader came for.
        analyses=sorted(views, key=lambda view: -sum(bool(place["fits"]) for place in view["places"])),
        data=data_section.section(results / "data") if data else None,
        studies={name: study_section.section(results / "studies" / entry_folder(name)) for name in studies},
        bifurcations={
            name: bifurcation_section.section(results / "bifurcations" / entry_folder(name)) for name in bifurcations
        },
        config=config,
        config_text=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        version=__version__,
        percent=percent,
        parameters=list(PARAMETERS),
    )


def _analysis(name: str, folder: Path) -> dict[str, Any]:
    by_folder = read_analysis(folder)
    records = list(by_folder.values())
    places = [_place(path, record) for path, record in by_folder.items()]
    return {
        "name": name,
        "first": records[0],
        "findings": findings(records),
        "places": places,
        "by_state": {place["record"].state: place for place in places},
        "tiles": tiles([record.state for record in records]),
        "forecasts": skills(records),
        "by_horizon": scores((row for each in records for row in each.validation), lambda row: (row.ahead, row.method)),
        "pace": Pace.of(records),
        "sensitivity": _sensitivity(records),
    }


def _place(folder: Path, record: Record) -> dict[str, Any]:
    fits = record.fits
    return {
        "anchor": f"fit/{folder.parent.name}/{folder.name}",
        "folder": folder,
        "record": record,
        "fits": fits,
        "rows": list(TABLES["fits"].rows([record])),
        "trend": verdict(record),
        "forecasts": by_method(record.validation),
    }


def _sensitivity(records: Sequence[Record]) -> list[dict[str, Any]]:
    """A row per model and changed assumption, with medians over the places that every change leaves fittable."""
    groups: dict[tuple[str, str, float], list[SensitivityRow]] = {}
    for record in records:
        complete = all(row.status == "ok" for row in record.sensitivity)
        for row in record.sensitivity:
            groups.setdefault((row.model, row.assumption, row.factor), []).extend([row] if complete else [])
    return [
        {
            "model": model,
            "assumption": assumption,
            "factor": factor,
            "places": len(rows),
            "rising": sum(row.growth.low > 0 for row in rows),
            "falling": sum(row.growth.high < 0 for row in rows),
            "growth": median(row.growth.value for row in rows),
            **{key: median(getattr(row, key) for row in rows) for key in ("tau", "R0")},
        }
        for (model, assumption, factor), rows in groups.items()
        if rows
    ]
