"""fit.png: the counts, each model's curve, the bands and the residuals."""

import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from sisfit.fitting.results.records import Record
from sisfit.report.fits.axes import mark_dates, week_positions
from sisfit.report.style import GREEN, GREY, INK, line_of, styled

_HEADROOM = 1.6  # a band may run off the top rather than squash the counts


def fit_figure(record: Record) -> Figure:
    fits = record.fits
    title = f"{record.state}, {record.start} to {record.end}"
    if not fits:
        return _no_fit(title, record)
    weeks, observed = week_positions(record), np.array(record.observed, dtype=float)
    lead = record.lead
    dot = 6 if weeks.size < 20 else 4 if weeks.size < 120 else 2.5

    with styled(9, 5.6, layout=None) as figure:
        margins = {"left": 0.09, "right": 0.975, "top": 0.835, "bottom": 0.115, "hspace": 0.1}
        counts, residuals = figure.subplots(2, 1, sharex=True, height_ratios=[3, 1], gridspec_kw=margins)
        figure.text(0.09, 0.975, f"{title} (N = {record.N:,})", size=12, weight="bold", va="top")
        counts.plot(weeks, observed, "o", color=INK, markersize=dot, zorder=5, clip_on=False, label="reported")
        for offset, (model, fit) in enumerate(fits.items()):
            curve, line = np.array(fit.curve, dtype=float), line_of(model)
            counts.plot(weeks, curve, **line, linewidth=1.8, label=f"{model} (rmse {fit.rmse:.4g})")
            beside = weeks + 0.35 * (offset - (len(fits) - 1) / 2)
            residuals.plot(beside, observed - curve, "o", color=line["color"], markersize=0.7 * dot)
        tops = [np.nanmax(fits[lead].band[1])]
        counts.fill_between(
            weeks,
            *np.array(fits[lead].band),
            color=GREY,
            alpha=0.22,
            linewidth=0,
            label=f"95% of counts expected ({lead})",
        )
        if spread := "simulator" in fits and fits["simulator"].spread:
            tops.append(np.nanmax(spread[1]))
            counts.plot(weeks, spread[0], ":", color=GREEN, linewidth=1.2, label="95% of single simulations")
            counts.plot(weeks, spread[1], ":", color=GREEN, linewidth=1.2)
        highest = max(np.nanmax(observed), *(np.nanmax(fit.curve) for fit in fits.values()))
        counts.set_ylim(0, 1.05 * min(max(highest, *tops), _HEADROOM * highest))
        counts.set_ylabel("Cases per week")
        counts.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1.01), borderaxespad=0, borderpad=0)
        residuals.axhline(0, color=INK, linewidth=0.6)
        residuals.set_ylabel("Reported \N{MINUS SIGN} fitted\n(cases per week)")
        residuals.set_xlabel("Week beginning")
        for axes in (counts, residuals):
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        mark_dates(residuals, weeks)
    return figure


def _no_fit(title: str, record: Record) -> Figure:
    first = next(iter(record.models.values()))
    reason = " ".join([f"{first.status.capitalize()}:", *first.notes, *record.notes])
    with styled(9, 1.5, layout=None) as figure:
        figure.text(0.03, 0.88, title, size=12, weight="bold", va="top")
        figure.text(0.03, 0.62, textwrap.fill(reason, 125), va="top")
    return figure
