"""Learning the calendar from every place and year that the files hold, or from all that precede an origin."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.calendar.almanac import Almanac, Edition, PlaceEffects
from sisfit.fitting.calendar.effects import SEASON, is_holiday, reporting_regressors, season_regressors
from sisfit.fitting.calendar.pooling import Pooled, pool
from sisfit.fitting.observation.errors import pooled_errors
from sisfit.fitting.observation.level import Level, smooth_level
from sisfit.fitting.results.records import Effect
from sisfit.fitting.series import Series
from sisfit.kalman.level import whiten
from sisfit.settings.fit import WEEKS_A_YEAR, FitSettings

_HALF_LIFE = 5 * WEEKS_A_YEAR  # of a week's weight, away from the period: habits of reporting change
_LONGEST_GAP = 26  # weeks; counts on either side of a longer one may be of different sources
_FEWEST_COUNTS = 8
_ROUNDS = 3
_SHARED_NOISE, _SHARED_STEP = 0.03, 0.012  # what all places do together in a week, by chance, on a log scale


class Stretch(NamedTuple):
    """A place's run of weeks with no long gap."""

    place: int
    counts: Floats
    weeks: slice


def learn(
    histories: Sequence[Series], settings: FitSettings, first: date, weeks: int, origins: Sequence[int] = ()
) -> Almanac:
    """For a period of `weeks` from `first`, and each origin in it. The histories all cover the same weeks."""
    start = (first - histories[0].first_week).days // 7
    length = histories[0].counts.size
    distance = np.maximum(np.maximum(start - np.arange(length), np.arange(length) - start - weeks), 0)
    weights = 0.5 ** (distance / _HALF_LIFE)
    before = {origin: _edition(histories, settings, weights[: max(start + origin, 0)]) for origin in origins}
    return Almanac(country=settings.holidays, whole=_edition(histories, settings, weights), before=before)


def _edition(histories: Sequence[Series], settings: FitSettings, weights: Floats) -> Edition:
    """From as many of the histories' first weeks as there are `weights`."""
    first_week, weeks = histories[0].first_week, weights.size
    regressors = season_regressors(first_week, weeks) if settings.seasons else {}
    regressors |= reporting_regressors(settings.holidays, first_week, weeks) if settings.holidays else {}
    stretches = [each for place, one in enumerate(histories) for each in _stretches(place, one.counts[:weeks])]
    counted = np.zeros(weeks, dtype=bool)
    for stretch in stretches:
        counted[stretch.weeks] |= ~np.isnan(stretch.counts)
    names = [name for name, column in regressors.items() if name in SEASON or column[counted].any()]
    columns = np.array([regressors[name] for name in names]).reshape(len(names), weeks)

    shared = _despite_shared_accidents(columns, np.flatnonzero(counted), weights)
    own = np.zeros((len(histories), len(names)))
    holidays = np.array(list(map(is_holiday, names)), dtype=float) @ columns > 0
    for turn in range(_ROUNDS if names else 1):
        information, scores = np.zeros((*own.shape, len(names))), np.zeros_like(own)
        levels, surprises = [], []
        for place, counts, span in stretches:
            levels.append(smooth_level(counts, np.exp(own[place] @ columns[:, span])))
            trusted = holidays[span] & (turn < _ROUNDS - 1)
            slopes, values = _whitened(levels[-1], columns[:, span], own[place], weights[span], trusted)
            information[place] += slopes @ slopes.T
            scores[place] += slopes @ values
            surprises.append((slopes, values))
        pooled = pool(names, information, scores, shared)
        own = pooled.own

    by_year = np.zeros((math.ceil(weeks / WEEKS_A_YEAR) + 1, len(names)))
    for (place, _, span), level, (slopes, values) in zip(stretches, levels, surprises, strict=True):
        pulls = pooled.influence[place] @ (slopes * (values - own[place] @ slopes))
        np.add.at(by_year, ((span.start + level.seen) / WEEKS_A_YEAR).astype(int), pulls.T)
    years = float(counted.sum() / WEEKS_A_YEAR)
    season = [names.index(name) for name in SEASON if name in names]
    places = {
        one.name: PlaceEffects(
            values=own[place].tolist(),
            season_variance=pooled.own_covariance[place][np.ix_(season, season)].tolist(),
            freedom=min(float(np.sum(pooled.own_covariance[place] * information[place])), len(names)),
        )
        for place, one in enumerate(histories)
    }
    inside = {name for name, column in zip(names, columns, strict=True) if column[weights == 1].any()}
    effects = list(_effects(names, inside, pooled, by_year, years))
    return Edition(names=names, places=places, effects=effects, years=years, errors=pooled_errors(levels))


def _stretches(place: int, counts: Floats) -> Iterator[Stretch]:
    seen = np.flatnonzero(~np.isnan(counts))
    for first, stop in pairwise([0, *np.flatnonzero(np.diff(seen) > _LONGEST_GAP) + 1, seen.size]):
        if stop - first >= _FEWEST_COUNTS and counts[seen[first:stop]].any():
            span = slice(seen[first], seen[stop - 1] + 1)
            yield Stretch(place, counts[span], span)


def _whitened(level: Level, columns: Floats, effects: Floats, weights: Floats, trusted: Any) -> tuple[Floats, Floats]:
    """What is left of the regressors and of the counts' logarithms, once the level and its trend are allowed for.

    Until it is learned, a holiday's dip looks like a freak week, so a dip in a `trusted` week is taken as it is.
    """
    seen = columns[:, level.seen]
    logs = level.logs + trusted[level.seen] * np.minimum(level.counts - level.cleaned, 0) / level.mean
    rows = level.whitened(np.vstack([level.seen, logs + effects @ seen, seen])) * np.sqrt(weights[level.seen])
    rows = _apart_from_the_first(rows)
    return rows[1:], rows[0]


def _despite_shared_accidents(columns: Floats, weeks: Integers, weights: Floats) -> Floats:
    """The information on the effects that countless places would give."""
    if not weeks.size:
        return np.zeros((len(columns), len(columns)))
    white, _ = whiten(
        np.vstack([weeks, columns[:, weeks]]), weeks, np.full(weeks.size, _SHARED_NOISE**2), _SHARED_STEP**2
    )
    rows = _apart_from_the_first(white * np.sqrt(weights[weeks]))
    return rows @ rows.T


def _apart_from_the_first(rows: Floats) -> Floats:
    return rows[1:] - np.outer(rows[1:] @ rows[0], rows[0]) / (rows[0] @ rows[0])


def _effects(names: list[str], in_period: set[str], pooled: Pooled, by_year: Floats, years: float) -> Iterator[Effect]:
    """Places share a year's accidents, so the effects are no surer than their differences between years allow."""
    between = by_year.T @ by_year * years / max(years - 1, 1)
    errors = 1.96 * np.sqrt(np.maximum(pooled.covariance.diagonal(), between.diagonal()))
    for name, value, error in zip(names, pooled.mean, errors, strict=True):
        if is_holiday(name) and name in in_period:
            yield Effect(effect=name, value=math.exp(value), low=math.exp(value - error), high=math.exp(value + error))
    if SEASON[0] in names:
        both = [names.index(name) for name in SEASON]
        wave, error = complex(*pooled.mean[both]), float(errors[both].max())
        swing, low, high = (math.expm1(max(abs(wave) + change, 0)) for change in (0, -error, error))
        yield Effect(effect="season_swing", value=swing, low=low, high=high)
        weeks_a_radian = WEEKS_A_YEAR / (2 * math.pi)
        peak = float(np.angle(wave)) * weeks_a_radian % WEEKS_A_YEAR + 0.5
        reach = (math.asin(error / abs(wave)) if error < abs(wave) else math.pi) * weeks_a_radian
        yield Effect(effect="season_peak_week", value=peak, low=peak - reach, high=peak + reach)
