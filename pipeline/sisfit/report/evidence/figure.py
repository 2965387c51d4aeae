"""Each source of evidence beside its fit, and the profile of c."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sisfit.evidence.records import CRITICAL, GroupRecord, SourceFit
from sisfit.fitting.results.records import Record
from sisfit.report.charts.axis import Axis, numbers
from sisfit.report.charts.chart import Chart, Mark
from sisfit.report.charts.lettering import shortened
from sisfit.report.charts.plate import Box, Plate
from sisfit.report.charts.plotting import figure_of
from sisfit.report.style import GREY, VERMILION

_COLUMNS, _COLUMN, _ROW, _WIDTH = 2, 440, 300, 350
_PROFILE_TOP = 15
_FEW = 0.2  # groups expected, below which a number infected that no group had is left off the chart


def group_figure(record: GroupRecord) -> Figure:
    return figure_of(plate_of(group_charts(record)))


def group_charts(record: GroupRecord) -> list[Chart]:
    return [*map(source_chart, record.tables), *([_profile_of_c(record)] if record.profile else [])]


def evidence_charts(record: Record, width: int = _WIDTH) -> list[Chart]:
    """Each survey and table, beside the quoted model."""
    sources = record.fits[record.lead].sources if record.fits else []
    return [source_chart(source, width) for source in sources if source.kind != "prior"]


def plate_of(charts: Sequence[Chart]) -> Plate:
    plate = Plate(_COLUMN * min(len(charts), _COLUMNS) + 10, _ROW * math.ceil(len(charts) / _COLUMNS))
    for index, chart in enumerate(charts):
        row, column = divmod(index, _COLUMNS)
        box = Box(70 + column * _COLUMN, 56 + row * _ROW, _WIDTH, 190)
        plate.place(chart, box, 36)
        plate.key(chart.key, box.left, box.top - 15, box.width)
    return plate


def source_chart(source: SourceFit, width: int = _WIDTH) -> Chart:
    """On a square-root scale, as in Tukey's rootogram: chance moves every bar alike, and the rare large counts show."""
    observed, expected = np.array(source.observed), np.array(source.expected)
    shown = np.flatnonzero((observed > 0) | (expected >= min(_FEW, expected.max())))
    cells = np.arange(shown[0], shown[-1] + 1)
    heights, fitted = np.sqrt(observed[cells]), np.sqrt(expected[cells])
    across = numbers(cells[0] - 0.7, cells[-1] + 0.7, "Found infected in a group", most=12, whole=True)
    if source.kind == "prevalence":
        across = Axis(-1.5, 1.5, [(0, source.about)])
    label = {"prevalence": "Positive", "panel": "Visits"}.get(source.kind, "Groups")
    roots = numbers(0, 1.08 * max(heights.max(), fitted.max(), 1), most=5, whole=True)
    up = Axis(0, roots.high, [(at, f"{at**2:,.0f}") for at, _ in roots.ticks], f"{label} (square-root scale)")
    sides, tops = np.add.outer(cells, [-0.35, 0.35, 0.5]).ravel(), np.add.outer(heights, [0, 0, np.nan]).ravel()
    marks = [
        Mark("dots", cells, fitted, colour=VERMILION, size=7, label="Fitted"),
        Mark("line", cells, fitted, colour=VERMILION),
        Mark("band", sides, 0 * tops, tops, GREY, opacity=0.45, label="Observed"),
    ]
    return Chart(shortened(source.term[0].upper() + source.term[1:], width, 13), across, up, marks)


def _profile_of_c(record: GroupRecord) -> Chart:
    c, deviance = np.array(record.profile).T
    margin = 0.03 * (c[-1] - c[0])
    across = numbers(c[0] - margin, c[-1] + margin, "c (saturation)")
    top = _PROFILE_TOP if np.median(deviance) < 2 * _PROFILE_TOP else 1.05 * deviance.max()
    marks = [
        Mark("line", c, deviance, colour=VERMILION, size=2),
        Mark("band", across[:2], [0, 0], [CRITICAL] * 2, GREY, opacity=0.25, label="Within the 95% interval"),
    ]
    return Chart("Profile likelihood of c", across, numbers(-0.02 * top, top, "Deviance from the best fit"), marks)
