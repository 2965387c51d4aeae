"""Learning the calendar from every place and year that the files hold, or from all that precede an origin."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.accidents.finding import find_accidents
from sisfit.fitting.accidents.shared import Shock, shared_shocks
from sisfit.fitting.calendar.dates import SEASON, is_holiday, reporting_regressors, season_regressors
from sisfit.fitting.calendar.pooling import Pooled, pool
from sisfit.fitting.calendar.vintages import CalendarEffects, PlaceEffects, Vintage
from sisfit.fitting.data.series import Series
from sisfit.fitting.events.counts import without_excluded
from sisfit.fitting.events.places import holds_in
from sisfit.fitting.observation.errors import pooled_errors
from sisfit.fitting.results.records import CalendarEffect
from sisfit.fitting.statespace.level import Level, smooth_level, whitened_walk
from sisfit.settings.fit import WEEKS_A_YEAR, FitSettings

_HALF_LIFE = 5 * WEEKS_A_YEAR  # of a week's weight, away from the period: habits of reporting change
_LONGEST_GAP = 26  # weeks; counts on either side of a longer one may be of different sources
_FEWEST_COUNTS = 8
_ROUNDS = 3
_SHARED_NOISE, _SHARED_STEP = 0.03, 0.012  # what all places do together in a week, by chance, on a log scale


class Stretch(NamedTuple):
    """A place's run of counts with no long gap and no event's edge."""

    place: int
    counts: Floats
    periods: Integers


def learn(
    histories: Sequence[Series], settings: FitSettings, first: date, periods: int, origins: Sequence[int] = ()
) -> CalendarEffects:
    """For so many `periods` from `first`, and each origin among them. The histories all cover the same ones."""
    one, length = histories[0], histories[0].periods.lengths.mean()
    start, index = round((first - one.start_of(0)).days / 7 / length), np.arange(one.counts.size)
    weights = 0.5 ** (length * np.maximum(np.maximum(start - index, index - start - periods), 0) / _HALF_LIFE)
    weekly = season_regressors(one.first_week, one.weeks) if settings.seasons and one.unit.shows_seasons else {}
    if settings.holidays and one.unit.shows_holidays:
        weekly |= reporting_regressors(settings.holidays, one.first_week, one.weeks)
    regressors = {name: one.periods.mean(column) for name, column in weekly.items()}

    def vintage(known: Iterable[Series], weights: Floats) -> Vintage:
        return _vintage(
            [without_excluded(each, settings).as_far_as_final() for each in known], settings, regressors, weights
        )

    before = {
        origin: vintage((each.at_origin(origin) for each in histories), weights[: max(start + origin, 0)])
        for origin in origins
    }
    return CalendarEffects(country=settings.holidays, whole=vintage(histories, weights), before=before)


def _vintage(
    histories: Sequence[Series], settings: FitSettings, regressors: dict[str, Floats], weights: Floats
) -> Vintage:
    """From as many of the histories' first periods as there are `weights`."""
    size, times, lengths = weights.size, histories[0].periods.times, histories[0].periods.lengths
    stretches = [each for place, one in enumerate(histories) for each in _stretches(place, one, size, settings)]
    counted = np.unique(np.concatenate([np.empty(0, dtype=int), *(each.periods for each in stretches)]))
    names = [name for name, column in regressors.items() if name in SEASON or column[counted].any()]
    columns = np.array([regressors[name][:size] for name in names]).reshape(len(names), size)

    shared = _despite_shared_accidents(columns[:, counted], times[counted], weights[counted])
    own = np.zeros((len(histories), len(names)))
    holidays = np.array(list(map(is_holiday, names)), dtype=float) @ columns > 0
    shocks: list[Shock] = []
    for turn in range(_ROUNDS if names else 1):
        if turn == bool(names):  # a first round tells the holidays from accidents
            shocks, stretches = _without_accidents(stretches, np.exp(own @ columns), histories, settings)
        information, scores = np.zeros((*own.shape, len(names))), np.zeros_like(own)
        levels, innovations = [], []
        for place, counts, seen in stretches:
            factors = lengths[seen] * np.exp(own[place] @ columns[:, seen])
            levels.append(smooth_level(counts, times[seen], lengths[seen], factors))
            trusted = holidays[seen] & (turn < _ROUNDS - 1)
            slopes, values = _whitened(levels[-1], columns[:, seen], own[place], weights[seen], trusted)
            information[place] += slopes @ slopes.T
            scores[place] += slopes @ values
            innovations.append((slopes, values))
        pooled = pool(names, information, scores, shared)
        own = pooled.own

    by_year = np.zeros((math.ceil(times[-1] / WEEKS_A_YEAR) + 1, len(names)))
    for (place, _, seen), (slopes, values) in zip(stretches, innovations, strict=True):
        pulls = pooled.influence[place] @ (slopes * (values - own[place] @ slopes))
        np.add.at(by_year, (times[seen] / WEEKS_A_YEAR).astype(int), pulls.T)
    years = float(lengths[counted].sum() / WEEKS_A_YEAR)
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
    dated = [(histories[0].start_of(shock.first), shock.factors) for shock in shocks]
    return Vintage(names=names, places=places, effects=effects, years=years, errors=pooled_errors(levels), shocks=dated)


def _without_accidents(
    stretches: list[Stretch], factors: Floats, histories: Sequence[Series], settings: FitSettings
) -> tuple[list[Shock], list[Stretch]]:
    """The shocks that places share, and their counts as the settings take them.

    A shock is sought in excluded weeks too, since it seldom keeps to the user's dates.
    """
    size, dated = factors.shape[1], histories[0]
    counts, lengths = np.full(factors.shape, np.nan), dated.periods.lengths[:size]
    for place, own, seen in stretches:
        counts[place, seen] = own
    pairs = zip(counts, histories, strict=True)
    reported = np.array([own if one.excluded is None else np.fmax(own, one.excluded[:size]) for own, one in pairs])
    shocks = shared_shocks(reported, factors, settings.gamma, lengths)
    if not settings.nets_accidents:
        return shocks, stretches
    for place, own in enumerate(counts):
        for one in find_accidents(own, factors[place], settings.gamma, lengths, shocks, dated.new_years):
            own[one.first : one.last + 1] = np.nan
    sound = [(place, seen[~np.isnan(counts[place, seen])]) for place, _, seen in stretches]
    kept = [Stretch(place, counts[place, seen], seen) for place, seen in sound]
    return shocks, [each for each in kept if each.periods.size >= _FEWEST_COUNTS and each.counts.any()]


def _stretches(place: int, series: Series, size: int, settings: FitSettings) -> Iterator[Stretch]:
    """Pooled counts show nothing of the calendar. An event ends a stretch, or its step would pass for a season."""
    single = np.ones(series.counts.size, dtype=bool)
    for first, stop in series.pooled:
        single[first:stop] = False
    seen = series.seen[single[series.seen] & (series.seen < size)]
    gaps = series.periods.starts[seen[1:]] - series.periods.stops[seen[:-1]]
    days = [day for event in settings.events if holds_in(event, series.name) for day in event.turning_days]
    eras = np.searchsorted(sorted((day - series.first_week).days / 7 for day in days), series.periods.stops[seen])
    for own in np.split(seen, np.flatnonzero((gaps >= _LONGEST_GAP) | (np.diff(eras) > 0)) + 1):
        if own.size >= _FEWEST_COUNTS and series.counts[own].any():
            yield Stretch(place, series.counts[own], own)


def _whitened(level: Level, columns: Floats, effects: Floats, weights: Floats, trusted: Any) -> tuple[Floats, Floats]:
    """What is left of the regressors and of the counts' logarithms, once the level and its trend are allowed for.

    Until it is learned, a holiday's dip looks like a freak week, so a dip in a `trusted` week is taken as it is.
    """
    logs = level.logs + trusted * np.minimum(level.counts - level.cleaned, 0) / level.mean
    rows = level.whitened(np.vstack([level.times, logs + effects @ columns, columns])) * np.sqrt(weights)
    rows = _apart_from_the_first(rows)
    return rows[1:], rows[0]


def _despite_shared_accidents(columns: Floats, times: Floats, weights: Floats) -> Floats:
    """The information on the effects that countless places would give."""
    if not times.size:
        return np.zeros((len(columns), len(columns)))
    white, _ = whitened_walk(np.vstack([times, columns]), times, np.full(times.size, _SHARED_NOISE**2), _SHARED_STEP**2)
    rows = _apart_from_the_first(white * np.sqrt(weights))
    return rows @ rows.T


def _apart_from_the_first(rows: Floats) -> Floats:
    return rows[1:] - np.outer(rows[1:] @ rows[0], rows[0]) / (rows[0] @ rows[0])


def _effects(
    names: list[str], in_period: set[str], pooled: Pooled, by_year: Floats, years: float
) -> Iterator[CalendarEffect]:
    """Places share a year's accidents, so the effects are no surer than their differences between years allow."""
    between = by_year.T @ by_year * years / max(years - 1, 1)
    errors = 1.96 * np.sqrt(np.maximum(pooled.covariance.diagonal(), between.diagonal()))
    for name, value, error in zip(names, pooled.mean, errors, strict=True):
        if is_holiday(name) and name in in_period:
            yield CalendarEffect(
                effect=name, value=math.exp(value), low=math.exp(value - error), high=math.exp(value + error)
            )
    if SEASON[0] in names:
        both = [names.index(name) for name in SEASON]
        wave, error = complex(*pooled.mean[both]), float(errors[both].max())
        swing, low, high = (math.expm1(max(abs(wave) + change, 0)) for change in (0, -error, error))
        yield CalendarEffect(effect="season_swing", value=swing, low=low, high=high)
        weeks_a_radian = WEEKS_A_YEAR / (2 * math.pi)
        peak = float(np.angle(wave)) * weeks_a_radian % WEEKS_A_YEAR + 0.5
        half_width = (math.asin(error / abs(wave)) if error < abs(wave) else math.pi) * weeks_a_radian
        yield CalendarEffect(effect="season_peak_week", value=peak, low=peak - half_width, high=peak + half_width)
