"""Every place's nowcast on one day, with the checks that there is enough to make one from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.realtime.delays import DISCOUNT, WINDOW, from_triangle
from sisfit.realtime.estimate import Nowcast
from sisfit.realtime.provisional import Columns, commons
from sisfit.realtime.totals import from_totals
from sisfit.realtime.triangle import latest, paired_sums

LONGEST_SILENCE = 52  # weeks that are extrapolated past the last report
_FEWEST_FINAL_WEEKS = 13
_FEWEST_LOOKS = 6
_FEWEST_PAIRS = 3
_STILL_ARRIVING = 0.05
_AS_GOOD_AS_FINAL = 0.02


class DatedTriangle(NamedTuple):
    first_week: date
    counts: Floats
    absent: np.ndarray  # the weeks that no report has mentioned
    ahead: int = 0  # the weeks since its last report


@dataclass(frozen=True)
class PlaceNowcast:
    """A place's weeks from `first_week`: the final ones, and then those of `nowcast`."""

    first_week: date
    reported: Floats  # NaN for a week that reports have passed over
    nowcast: Nowcast
    calendar: Floats  # the factor that holidays and the season put on each week, where it is known
    total: float  # of all that has been reported

    def sunday(self, week: int) -> date:
        return self.first_week + timedelta(weeks=int(week))

    @property
    def expected(self) -> Floats:
        return self._after_final(self.nowcast.expected)

    @property
    def counts(self) -> Floats:
        """What a fit takes: up to the last week that reports bear on, with NaN for a week that has none."""
        return np.where(np.isnan(self.reported), np.nan, self.expected)[: self.informed]

    @property
    def interval(self) -> tuple[Floats, Floats]:
        low, high = self.nowcast.interval()
        return self._after_final(low), self._after_final(high)

    @property
    def informed(self) -> int:
        """The number of weeks up to the last that reports bear on."""
        return self.nowcast.first + self.nowcast.informed

    @property
    def settled(self) -> int:
        """The number of weeks before the first that may still change by more than 2%, or than half a case."""
        reported = self.reported[self.nowcast.first :]
        change = np.hypot(self.nowcast.expected - reported, np.sqrt(np.abs(np.diag(self.nowcast.covariance))))
        moving = np.append(change > np.maximum(_AS_GOOD_AS_FINAL * reported, 0.5), True)
        return self.nowcast.first + min(int(np.argmax(moving)), self.nowcast.informed)

    def _after_final(self, values: Floats) -> Floats:
        return np.concatenate([self.reported[: self.nowcast.first], values])


def from_columns(places: Mapping[str, Columns], first_week: date, day: date) -> dict[str, PlaceNowcast]:
    """Of the places that have enough final counts."""
    usable = {name: place for name, place in places.items() if len(place.recent) >= _FEWEST_FINAL_WEEKS}
    common = commons(list(usable.values()))
    if np.isnan(common.completeness):
        raise InputError(
            f"there is too little history for a nowcast on {day}. It takes about five months for which both the "
            "provisional totals and, a year later, the final ones had been published. Add the CDC's tables of the "
            "year before to `surveillance`, or choose a later `as_of`."
        )
    made = {}
    for name, place in usable.items():
        reported = np.where(np.arange(len(place.week)) < place.first_open, place.final, place.arrivals)
        calendar = common.course(place.week, np.zeros_like(place.week))
        made[name] = PlaceNowcast(
            first_week, reported, from_totals(place, common), calendar, float(np.nansum(place.arrivals))
        )
    return made


def from_triangles(triangles: Mapping[str, DatedTriangle], day: date) -> dict[str, PlaceNowcast]:
    """No fit takes the week of `day`, unless its Friday has come."""
    pooled = sum((paired_sums(each.counts, WINDOW, DISCOUNT) for each in triangles.values()), np.zeros(1))
    fullest = max(triangles.values(), key=lambda each: np.isfinite(each.counts[:, :2].sum(axis=1)).sum())
    _check_history(fullest.counts, pooled, day)
    made = {}
    for name, (first_week, counts, absent, ahead) in triangles.items():
        reported = np.append(latest(counts)[0], np.zeros(ahead))
        nowcast = from_triangle(counts, pooled, ahead, absent)
        ended = ((day - first_week).days + 2) // 7 - nowcast.first
        nowcast = replace(nowcast, informed=min(nowcast.informed, max(ended, 0)))
        reported[np.flatnonzero(absent[: nowcast.first + nowcast.informed])] = np.nan
        made[name] = PlaceNowcast(first_week, reported, nowcast, np.ones(len(reported)), float(np.nansum(reported)))
    return made


def _check_history(counts: Floats, pooled: Floats, day: date) -> None:
    """The delays that have been seen often enough must reach to where little more arrives."""
    pairs = np.isfinite(counts[:, :-2] + counts[:, 1:-1]).sum(axis=0)
    looks = int(np.isfinite(counts[:, 0]).sum())
    mend = "Add earlier reports or copies to `surveillance`, or choose a later `as_of`."
    if looks < _FEWEST_LOOKS or pairs[0] < _FEWEST_PAIRS:
        raise InputError(
            f"there is too little history for a nowcast on {day}: reports had come in {looks} "
            f"week{'s' * (looks != 1)}, and it takes {_FEWEST_LOOKS}, mostly in a row. {mend}"
        )
    longest = int(np.flatnonzero(pairs >= _FEWEST_PAIRS).max())
    before, after = pooled[:, longest]
    if abs(after - before) > _STILL_ARRIVING * after + 2:
        raise InputError(
            f"there is too little history for a nowcast on {day}: counts still change after {longest + 1} weeks, the "
            f"longest that enough of them have been followed. {mend}"
        )
