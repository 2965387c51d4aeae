"""One analysis, as the page's templates read it."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from sisfit.fitting.results.records import Record, SensitivityRow
from sisfit.fitting.results.scores import scores, skills
from sisfit.fitting.results.store import read_analysis
from sisfit.report.caption import Caption, period
from sisfit.report.fits.briefing import briefing, cautions, changes_in
from sisfit.report.fits.calendar import holidays, season_chart
from sisfit.report.fits.findings import Finding, findings
from sisfit.report.fits.findings.wording import Pace
from sisfit.report.fits.overview import funnel_chart, panels
from sisfit.report.fits.place import packed_place
from sisfit.report.fits.tile_map import tile_of
from sisfit.report.fits.weekly import counts_chart
from sisfit.surveillance.places import STATES, STRATUM, TERRITORIES

_CODES = {name: code for code, name in (STATES | TERRITORIES).items()}
_FLAGS = {"completeness": "counts in doubt", "misfit": "a curve misses its counts", "failed": "a fit failed"}
_FLAGS["disagreement"] = "sources disagree"


class PackedPlace(NamedTuple):
    anchor: str
    record: Record
    code: str  # a state's postal code
    packed: str


class AnalysisView:
    def __init__(self, folder: Path, caption: Caption) -> None:
        by_folder = read_analysis(folder)
        self.records = records = list(by_folder.values())
        self.first, self.name, self.anchor = records[0], records[0].analysis, f"analysis/{folder.name}"
        self.pace = pace = Pace.of(records)
        self.places = [
            PackedPlace(
                f"fit/{folder.name}/{path.name}", record, _postal_code(record), packed_place(record, pace, caption)
            )
            for path, record in by_folder.items()
        ]
        self.fitted = sum(bool(record.fits) for record in records)
        self.where = records[0].state if len(records) == 1 else f"{len(records):,} places"
        self.period = period(records[0])
        self.findings = findings(records)
        self.answers, self.of_the_model = briefing(records, self.findings)
        self.changed = {record.state: found for record in records if (found := changes_in(record))}
        self.suspect = {record.state: found for record in records if (found := cautions(record))}
        self.flags = [flag for kind, flag in _FLAGS.items() if self.said(kind)]

        self.anchors = {place.record.state: place.anchor for place in self.places}
        self.panels = panels(records)
        shown = (record for panel in self.panels for _, record in (*panel.mapped, *panel.grid) if record)
        self.tiles = {record.state: tile_of(record, pace) for record in shown}
        self.funnel = funnel_chart(records, pace) if len(self.tiles) < len(records) else None
        self.only_chart = counts_chart(records[0]) if len(records) == self.fitted == 1 else None

        self.dated = next((record for record in records if record.calendar), records[0])
        self.season, self.holidays = season_chart(self.dated), holidays(self.dated)
        self.skills = skills(records)
        self.by_horizon = scores((row for each in records for row in each.validation), lambda r: (r.ahead, r.method))
        self.sensitivity = _sensitivity(records)

    def said(self, *kinds: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind in kinds]

    def rest(self, *shown: str) -> list[Finding]:
        """The findings that are neither headlines nor of these kinds."""
        headlines = self.of_the_model + [each for answer in self.answers for each in answer.findings]
        return [each for each in self.findings if each not in headlines and each.kind not in shown]


def _postal_code(record: Record) -> str:
    return _CODES.get(record.state.partition(STRATUM)[0], "")


def _sensitivity(records: Sequence[Record]) -> list[dict[str, Any]]:
    """A row per model and changed assumption, with medians over the sound fits that every change leaves fittable."""
    groups: dict[tuple[str, str, float], list[SensitivityRow]] = {}
    for record in records:
        complete = all(row.status == "ok" for row in record.sensitivity)
        for row in record.sensitivity:
            fit = record.fits.get(row.model) or record.fits.get(record.lead)
            sound = complete and fit and not fit.misfits
            groups.setdefault((row.model, row.assumption, row.factor), []).extend([row] if sound else [])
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
