"""report.html, put together from the results on disk."""

from pathlib import Path
from typing import Any

import yaml

from sisfit import __version__
from sisfit.files import entry_folder, write_text
from sisfit.fitting.data.time_unit import WEEK
from sisfit.report.bifurcations import section as bifurcation_section
from sisfit.report.caption import Caption
from sisfit.report.data import section as data_section
from sisfit.report.evidence import section as group_section
from sisfit.report.fits.section import AnalysisView
from sisfit.report.fits.table import estimate_cell, parameters_in_use, trend_cell
from sisfit.report.fits.tile_map import ARROWS, svg_path
from sisfit.report.html import render
from sisfit.report.methods import methods
from sisfit.report.studies import section as study_section
from sisfit.report.style import ACCIDENT, FORECAST, IN_THE_DARK, SHARED, TINTS, VERDICTS
from sisfit.report.this_week import ThisWeek


def page(
    results: Path, analyses: list[str], studies: list[str], bifurcations: list[str], data: bool, config: dict[str, Any]
) -> str:
    """Writes methods.md on the way, since both come from the same records."""
    caption = Caption(config["disease"], config.get("figures", {}).get("source", ""))
    # The analysis that covers most places is the one that a reader came for.
    sections = sorted(
        (AnalysisView(results / "analyses" / entry_folder(name), caption) for name in analyses),
        key=lambda each: -each.fitted,
    )
    written = methods([section.records for section in sections], config) if sections else None
    if written:
        write_text(results / "methods.md", written.markdown())
    return render(
        "report.html",
        methods=written,
        analyses=sections,
        this_week=ThisWeek.read(results) if data and config.get("series") == "nowcast" else None,
        caption=caption,
        unit=sections[0].first.unit if sections else WEEK,
        credit=caption.credit_for(sections[0].first) if sections else caption.credit([]),
        calendars=_by_calendar(sections),
        in_use=parameters_in_use(record for section in sections for record in section.records),
        data=data_section.section(results / "data") if data else None,
        groups={
            each["name"]: group_section.section(results / "analyses" / entry_folder(each["name"]))
            for each in config.get("group_analyses", [])
        },
        studies={name: study_section.section(results / "studies" / entry_folder(name)) for name in studies},
        bifurcations={
            name: bifurcation_section.section(results / "bifurcations" / entry_folder(name)) for name in bifurcations
        },
        config=config,
        config_text=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        version=__version__,
        colours={"verdicts": VERDICTS, "tints": TINTS, "forecast": FORECAST, "dark": IN_THE_DARK}
        | {"accident": ACCIDENT, "shared": SHARED},
        arrows=ARROWS,
        svg_path=svg_path,
        trend_cell=trend_cell,
        estimate_cell=estimate_cell,
    )


def _by_calendar(sections: list[AnalysisView]) -> list[list[AnalysisView]]:
    """Analyses that learned the same season and holidays show them once."""
    groups: dict[str, list[AnalysisView]] = {}
    for section in sections:
        if section.said("season", "holidays"):
            groups.setdefault(repr(section.dated.calendar), []).append(section)
    return list(groups.values())
