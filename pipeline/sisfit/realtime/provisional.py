"""What the CDC's tables say of each place's past: its level, and how its provisional totals fell short of the final."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sisfit.arrays import Floats, Integers
from sisfit.realtime.estimate import median

YEAR = 52
QUARTER = 13
_REMEMBERED = 65  # weeks
_LEVEL_DISCOUNT = 0.93  # a week
_ENOUGH_CASES = 20  # a week, for a place to speak for all
_ENOUGH_PLACES = 5
_MAD_TO_SD = 1.05  # from the median absolute difference of two normal values to the standard deviation of one


class Columns(NamedTuple):
    """One place's counts as published by a day, by the week that they describe. What is not known is NaN."""

    week: Integers  # the number of each week in its year
    current: Floats  # the current-week column
    provisional: Floats  # this year to date
    revised: Floats  # last year to date: the final running total
    final: Floats  # its weekly rise

    @property
    def first_open(self) -> int:
        return int(np.flatnonzero(np.isfinite(self.revised)).max(initial=-1)) + 1

    @property
    def rises(self) -> Floats:
        return np.where(self.week == 1, self.provisional, np.diff(self.provisional, prepend=np.nan))

    @property
    def arrivals(self) -> Floats:
        """What each table added to the provisional total. A total that is missing added nothing."""
        totals = pd.Series(self.provisional).groupby(np.cumsum(self.week == 1)).ffill().fillna(0)
        return np.maximum(self._replace(provisional=np.array(totals, float)).rises, 0)

    @property
    def compared(self) -> Integers:
        """The latest weeks that have both a provisional and a final total."""
        return np.flatnonzero(np.isfinite(self.provisional + self.revised))[-_REMEMBERED:]

    @property
    def recent(self) -> Integers:
        """The latest weeks that have a final count."""
        known = np.flatnonzero(np.isfinite(self.final))
        return known[known >= self.first_open - _REMEMBERED]


@dataclass(frozen=True)
class Commons:
    """What all places share."""

    calendar: Floats  # a factor for each week of the year
    growth: float  # of the log count, a week
    completeness: float
    growth_known: bool

    def course(self, week: Integers, weeks_on: Integers) -> Floats:
        return self.calendar[np.minimum(week, YEAR) - 1] * np.exp(self.growth * weeks_on)


@dataclass(frozen=True)
class Habits:
    """How a place counts and reports."""

    level: float  # cases a week where the final counts end, net of the calendar
    dispersion: float  # the variance of a final count is mean + dispersion x mean^2
    completeness: float  # the share of the final cases that ever reach a provisional total
    lag: float  # the weeks' worth of those that a total still lacks
    unsteadiness: float  # the weeks' worth by which that shortfall varies
    current_noise: float  # the relative noise of the current week's share


def commons(places: list[Columns]) -> Commons:
    large = [each for each in places if each.recent.size and each.final[each.recent].mean() >= _ENOUGH_CASES]
    shares = np.array([completeness(each) for each in places])
    if len(large) < _ENOUGH_PLACES:
        return Commons(np.ones(YEAR), 0.0, median(shares, np.nan), growth_known=False)
    growths = np.array([_growth(each) for each in large])
    return Commons(_calendar(large), median(growths, 0.0), median(shares, np.nan), bool(np.isfinite(growths).any()))


def completeness(place: Columns) -> float:
    """The median, over past quarters, of the provisional total's rise over the final total's."""
    ends = place.compared[(place.week[place.compared] > QUARTER + 3) & (place.compared >= QUARTER)]
    provisional, final = (total[ends] - total[ends - QUARTER] + 1 for total in (place.provisional, place.revised))
    return float(np.clip(median(provisional[final > 0] / final[final > 0], np.nan), 0.2, 1.3))


def habits(place: Columns, common: Commons) -> Habits:
    recent, compared = place.recent, place.compared
    counts = place.final[recent] / common.course(place.week[recent], recent - place.first_open)
    counts = np.minimum(counts, 3 * np.median(counts) + 5)
    mean = max(counts.mean(), 0.5)
    squares = np.diff(counts) ** 2
    variance = np.minimum(squares, 20 * np.median(squares) + 1).mean() / 2
    share = completeness(place)
    share = common.completeness if np.isnan(share) else share
    shortfall = np.full(len(place.week), np.nan)
    shortfall[compared] = (share * place.revised - place.provisional)[compared] / mean
    shortfall[place.week < 3] = np.nan
    current_share = place.current[compared] / np.maximum(place.final[compared], 1)
    return Habits(
        level=max(np.average(counts, weights=_LEVEL_DISCOUNT ** (place.first_open - recent)), 0.3),
        dispersion=max((variance - mean) / mean**2, 0.003),
        completeness=share,
        lag=float(np.clip(median(shortfall[place.week > 5], 1.0) / share, 0, 6)),
        unsteadiness=_MAD_TO_SD * median(np.abs(shortfall[4:] - shortfall[:-4])[place.week[4:] > 6], 0.5),
        current_noise=_MAD_TO_SD * median(np.abs(np.diff(current_share)) / max(median(current_share, 1), 0.01), 0.3),
    )


def _calendar(places: list[Columns]) -> Floats:
    """Holidays in full, and seasons shrunk: a few years cannot tell them well from passing rises."""
    final = pd.DataFrame(np.column_stack([each.final for each in places]))
    week = np.minimum(places[0].week, YEAR)

    def against(weeks: int, fewest: int) -> "pd.Series[float]":
        return (final / final.rolling(weeks, center=True, min_periods=fewest).mean()).median(axis=1)

    def by_week(ratios: "pd.Series[float]") -> Floats:
        usable = ratios[np.isfinite(ratios) & (ratios > 0)]
        means = usable.groupby(week[usable.index]).mean().reindex(range(1, YEAR + 1), fill_value=1.0).to_numpy()
        return means / means.mean()

    holidays = against(9, 5)
    return by_week(holidays) * by_week(against(53, 40) / holidays) ** 0.6


def _growth(place: Columns) -> float:
    """From the rise of the provisional totals in the last half year, and in the same weeks a year before."""
    totals = np.array(pd.Series(place.provisional).ffill(), float)
    rises = np.maximum(place._replace(provisional=totals).rises, 0)
    end = int(np.flatnonzero(np.isfinite(place.provisional)).max(initial=-1)) + 1
    if end < YEAR + 2 * QUARTER:
        return np.nan
    now, before = (rises[last - 2 * QUARTER : last].sum() for last in (end, end - YEAR))
    return float(np.log(now / before)) / YEAR if now > 0 and before > 0 else np.nan
