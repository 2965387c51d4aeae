"""Does a curve describe its counts? One that does not can speak for no parameter.

A flaw is named only if it is both too clear for chance and large enough to matter.
"""

import math
from datetime import timedelta

import numpy as np
from scipy.special import fdtrc

from sisfit.arrays import Floats, rms
from sisfit.fitting.calendar.dates import year_circle
from sisfit.fitting.data.series import Series
from sisfit.fitting.observation.reporting import counts_per_infected
from sisfit.fitting.results.net import are_too_few
from sisfit.fitting.results.records import Misfit
from sisfit.fitting.terms.losses import make_loss
from sisfit.settings.fit import WEEKS_A_YEAR, FitSettings
from sisfit.settings.parameters import Range

_CHANCE = 0.001
_NOTICEABLE = 0.05  # of the mean count, in root mean square
_FAR_OFF = 0.1  # of the mean count
_FEWEST_FOR_A_PATTERN = 12
_SHORTEST_STEP = 4
_RARE = 2  # cases a week
_MOST_WAVES = 20
_SLOWER_THAN_A_SEASON = 90  # weeks in a wave


def misfits(series: Series, settings: FitSettings, loosen: str, model: str, curve: Floats, blur: float) -> list[Misfit]:
    """`loosen` is the mend if the config holds tau or I0 back, and `blur` the curve's Monte Carlo error."""
    if are_too_few(series.observed):
        return []
    expected, counts = series.spans.mean(curve), _cleaned(series)
    noticeable = (_NOTICEABLE + 3 * blur) * counts.mean()
    if _misses_the_level(series, expected):
        side = "below" if expected.mean() < counts.mean() else "above"
        curve_at, counts_at = (series.unit.weeks * each.mean() for each in (expected, counts))
        problem = f"The curve stays {side} the counts, at {curve_at:,.0f} a {series.unit.one} against {counts_at:,.0f}."
        if side == "below":
            mend = "Raise `at_risk_fraction`."
        else:
            mend = "Lower `imports`." if settings.parameters.imports else _more_freedom(settings)
        return [Misfit(kind="level", problem=problem, mend=loosen or mend)]
    if _worse_than_a_constant(series, expected, settings.loss, noticeable):
        jumps = model == "groups" and not settings.settled
        mend = loosen or ("Set `settled: true`, and `imports` for a small place." if jumps else _more_freedom(settings))
        return [Misfit(kind="constant", problem="The curve fits worse than a constant.", mend=mend)]
    return _patterns(series, counts - expected, settings, noticeable) if counts.size >= _FEWEST_FOR_A_PATTERN else []


def advice_on_imports(series: Series, settings: FitSettings) -> str:
    """For counts that are often below what imports alone would give, or so few that only imports keep them up."""
    imports = settings.parameters.imports
    if isinstance(imports, Range):
        return ""
    alone = imports * series.N(settings) * counts_per_infected(settings, settings.observe) / settings.gamma
    if np.mean(series.level.mean / series.spans.lengths < 0.7 * alone) > 0.25:
        return "Lower `imports`, which alone outnumber the counts."
    if not imports and series.rates.mean() < _RARE and series.rates[-series.rates.size // 4 :].any():
        return "Allow imports, which keep a rare disease going: give `imports` a range under `parameters`."
    return ""


def _cleaned(series: Series) -> Floats:
    """In cases a week."""
    return series.level.cleaned / series.spans.lengths


def _more_freedom(settings: FitSettings) -> str:
    return "Look for a change in reporting." if settings.drift else "Set `drift: true`."


def _misses_the_level(series: Series, expected: Floats) -> bool:
    """Freak weeks can pull the mean either way, so the counts must be missed both with and without them."""
    for counts in (series.rates, _cleaned(series)):
        gap, noise = abs(float(np.mean(counts - expected))), max(float(np.var(counts - expected)), counts.mean())
        if gap < _FAR_OFF * counts.mean() or gap < 4 * math.sqrt(noise / counts.size):
            return False
    return True


def _worse_than_a_constant(series: Series, expected: Floats, loss_name: str, noticeable: float) -> bool:
    """By the fit's own loss, and by more than a few weeks' worth of it."""
    counts, loss = series.rates, make_loss(loss_name, series.rates)

    def total(curve: Floats) -> float:
        return float(np.sum(loss.residuals(counts, curve) ** 2))

    constant = min(total(np.full_like(counts, level)) for level in (counts.mean(), np.median(counts)))
    a_week = max(constant, total(counts + math.sqrt(counts.mean()))) / counts.size
    return total(expected) > constant + 4 * a_week and rms(expected - counts.mean()) > noticeable


def _patterns(series: Series, residuals: Floats, settings: FitSettings, noticeable: float) -> list[Misfit]:
    weeks, mean = series.spans.times, float(np.mean(_cleaned(series) / series.spans.lengths))
    span, found = int(series.spans.last[-1]) + 1, []
    waves = np.cos(np.outer((weeks + 0.5) * math.pi / span, range(min(4 + span // 104, _MOST_WAVES, weeks.size // 3))))

    def is_clear(before: Floats, after: Floats, terms: int, tries: int = 1) -> bool:
        """Whether the pattern that turns `before` into `after` is more than noise, which is never under Poisson's."""
        left = weeks.size - terms - 3
        ratio = (before @ before - after @ after) / terms / max(float(after @ after) / left, mean)
        return rms(before - after) > noticeable and tries * fdtrc(terms, left, ratio) < _CHANCE

    if span >= 2 * WEEKS_A_YEAR - 2:
        circle = series.spans.mean(year_circle(series.first_week, series.weeks))
        slow = waves[:, : 1 + int(2 * span / _SLOWER_THAN_A_SEASON)]
        before = _left_by(slow, residuals)
        after = _left_by(np.column_stack([slow, circle.real, circle.imag]), residuals)
        if is_clear(before, after, 2):
            mend = "Look at this place's counts: one wave a year is too simple." if settings.seasons else ""
            problem = "The counts follow a season that the curve misses."
            found.append(Misfit(kind="season", problem=problem, mend=mend or "Set `seasons: true`."))
            residuals = residuals - before + after

    line = np.column_stack([np.ones(weeks.size), weeks])
    at, after_step = _best_step(line, residuals)
    after_wave = _left_by(waves, residuals)
    mend = advice_on_imports(series, settings) or _more_freedom(settings)
    if rms(after_step) < rms(after_wave) and is_clear(residuals, after_step, 2, tries=weeks.size):
        day = series.first_week + timedelta(days=round(7 * series.spans.starts[at]))
        problem = f"The counts step to another level near {day}, which the curve cannot follow."
        found.append(Misfit(kind="step", problem=problem, mend=mend))
    elif is_clear(residuals, after_wave, waves.shape[1] - 1):
        why = "" if settings.drift else ": with a constant tau it cannot both rise and fall, nor pause and go on"
        found.append(Misfit(kind="wave", problem=f"The counts move in a wave that the curve misses{why}.", mend=mend))
    return found


def _best_step(line: Floats, residuals: Floats) -> tuple[int, Floats]:
    """The index of the step that explains most beside a line, and what the two leave."""
    basis, rest = np.linalg.qr(line)[0], _left_by(line, residuals)
    later = np.arange(residuals.size, 0, -1)
    lengths = later - np.sum(basis[::-1].cumsum(axis=0)[::-1] ** 2, axis=1)
    gains = rest[::-1].cumsum()[::-1] ** 2 / np.maximum(lengths, 1e-9)
    at = _SHORTEST_STEP + int(gains[_SHORTEST_STEP : 1 - _SHORTEST_STEP].argmax())
    return at, _left_by(np.column_stack([line, np.arange(residuals.size) >= at]), residuals)


def _left_by(columns: Floats, values: Floats) -> Floats:
    return values - columns @ np.linalg.lstsq(columns, values)[0]
