"""diagnostics.png: why a parameter is or is not determined, whether the search settled, and what the residuals do."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sisfit.fitting.results.records import ModelFit, Record
from sisfit.report.fits.axes import mark_dates, week_positions
from sisfit.report.style import GREY, INK, line_of, styled

_COLUMNS, _ROW_INCHES, _LEGEND_INCHES = 3, 2.6, 0.35
_MEANINGS = {"c": "c (saturation)", "H": "H (household size)", "M": "M (workplace size)"}
_PROFILE_TOP = 3


def diagnostics_figure(record: Record) -> Figure:
    fits = record.fits
    searched = {model: fit for model, fit in fits.items() if fit.profiles or fit.starts}
    panels: list[Callable[[Axes], None]] = [
        partial(_profile, searched, name)
        for name in _MEANINGS
        if any(name in fit.profiles for fit in searched.values())
    ]
    if mapped := [model for model, fit in searched.items() if fit.loss_map]:
        model = "groups" if "groups" in mapped else mapped[0]
        panels.append(partial(_loss_map, model, fits[model]))
    if any(fit.starts for fit in searched.values()):
        panels.append(partial(_starts, searched))
    if fits:
        panels.append(partial(_autocorrelation, record))
    if any(row.status == "ok" for row in record.rolling):
        panels += [partial(_rolling, record, "trend"), partial(_rolling, record, "R0")]

    rows = math.ceil(len(panels) / _COLUMNS)
    height = rows * _ROW_INCHES + _LEGEND_INCHES
    with styled(9, height, layout=None) as figure:
        if not panels:
            figure.text(0.03, 0.5, "There is no fit to diagnose.", va="center")
            return figure
        top, bottom = 1 - (_LEGEND_INCHES + 0.3) / height, 0.5 / height
        grid = figure.add_gridspec(
            rows, _COLUMNS, left=0.08, right=0.98, top=top, bottom=bottom, wspace=0.42, hspace=0.55
        )
        for index, draw in enumerate(panels):
            draw(figure.add_subplot(grid[divmod(index, _COLUMNS)]))
        keys = [Line2D([], [], label=model, **line_of(model)) for model in fits]
        figure.legend(handles=keys, ncols=len(keys), loc="upper left", bbox_to_anchor=(0.06, 1))
    return figure


def _profile(fits: dict[str, ModelFit], name: str, axes: Axes) -> None:
    for model, fit in fits.items():
        if name in fit.profiles:
            values, excess = np.array(fit.profiles[name], dtype=float).T
            axes.plot(values, np.fmin(excess, 10 * _PROFILE_TOP), marker=".", **line_of(model))
    axes.axhspan(-0.1, 1, color=GREY, alpha=0.18, linewidth=0)
    axes.set(title=f"Profile of {name}", xlabel=_MEANINGS[name], ylabel="Extra loss / 95% limit")
    axes.set(ylim=(-0.1, _PROFILE_TOP), yticks=range(_PROFILE_TOP + 1))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def _loss_map(model: str, fit: ModelFit, axes: Axes) -> None:
    H, M, ratio, excess = np.array(fit.loss_map, dtype=float).T
    above = np.full((int(np.ptp(H)) + 1, int(np.ptp(M)) + 1), np.nan)
    above[(H - H.min()).astype(int), (M - M.min()).astype(int)] = 100 * (ratio - 1)
    extent = (M.min() - 0.5, M.max() + 0.5, H.min() - 0.5, H.max() + 0.5)
    most = min(max(float(np.nanquantile(above, 0.9)), 5), 300)
    picture = axes.imshow(above, origin="lower", aspect="auto", extent=extent, cmap="cividis_r", vmin=0, vmax=most)
    plausible = excess <= 1
    dark = 100 * (ratio - 1) > most / 2
    for cells, colour in ((plausible & dark, "white"), (plausible & ~dark, INK)):
        axes.plot(M[cells], H[cells], ".", color=colour, markersize=2)
    axes.plot(
        fit.estimates["M"].value,
        fit.estimates["H"].value,
        "*",
        color="white",
        markeredgecolor=INK,
        markersize=11,
        clip_on=False,
    )
    axes.set(title=f"Loss above best, % ({model})", xlabel=_MEANINGS["M"], ylabel=_MEANINGS["H"])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.figure.colorbar(picture, ax=axes, pad=0.03, fraction=0.06, extend="max", ticks=MaxNLocator(3))


def _starts(fits: dict[str, ModelFit], axes: Axes) -> None:
    highest = 5.0
    for model, fit in fits.items():
        above = np.fmin(100 * (np.array(fit.starts, dtype=float) - 1), 100)
        axes.plot(np.arange(above.size) + 1, above, marker="o", markersize=4, **line_of(model))
        highest = max(highest, above.max(initial=0))
    axes.set(title="Searches from other starts", xlabel="Start, best first", ylabel="Loss above best, % (to 100)")
    axes.set_ylim(-0.05 * highest, 1.05 * highest)
    axes.locator_params(nbins=5, integer=True)


def _autocorrelation(record: Record, axes: Axes) -> None:
    chance = 1.96 / math.sqrt(record.weeks)
    axes.axhspan(-chance, chance, color=GREY, alpha=0.18, linewidth=0)
    for model, fit in record.fits.items():
        lags = np.arange(len(fit.autocorrelation)) + 1
        axes.plot(lags, fit.autocorrelation, marker="o", markersize=4, **line_of(model))
    axes.set(
        title="Residual autocorrelation", xlabel="Lag (weeks)", ylabel="Correlation", ylim=(-1, 1), yticks=[-1, 0, 1]
    )
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))


def _rolling(record: Record, quantity: str, axes: Axes) -> None:
    weeks, scale = week_positions(record), 100 if quantity == "trend" else 1
    for model in record.fits:
        rows = [row for row in record.rolling if row.model == model]
        middles = [(weeks[row.first_week] + weeks[row.last_week]) / 2 for row in rows]
        value, low, high = scale * np.array([getattr(row, quantity) for row in rows]).T
        axes.plot(middles, value, marker=".", **line_of(model))
        if model == record.lead:
            axes.vlines(middles, low, high, color=line_of(model)["color"], alpha=0.35, linewidth=3)
    axes.axhline(0 if quantity == "trend" else 1, color=INK, linewidth=0.6)
    label = "Trend (% per week)" if quantity == "trend" else "R0"
    axes.set(title=f"{label.split()[0]} in rolling windows", xlabel="Middle of the window", ylabel=label)
    mark_dates(axes, weeks, most=5)
