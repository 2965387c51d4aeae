"""Summaries of scored forecasts."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple, TypeVar

from sisfit.fitting.results.records import Record, ValidationRow

BASELINES = {"last_count": 1, "mean_of_8": 8}  # the weeks that each averages
# In cases. Where the baseline misses by less, scores measure only the widths of bands, and ratios mean nothing.
_SMALLEST_ERROR = 0.1
Key = TypeVar("Key")


class Score(NamedTuple):
    forecasts: int
    rmse: float
    wis: float  # the mean weighted interval score
    coverage: float  # of the 95% band
    coverage_50: float
    width: float  # the mean width of the 95% band, in cases


class Skill(NamedTuple):
    score: Score
    relative: dict[str, float]  # the score over each baseline's, as a geometric mean over places
    wins: int  # places where it beats the mean of 8 weeks
    places: int  # that can be compared: no baseline is all but exact there


def scores(rows: Iterable[ValidationRow], key: Callable[[ValidationRow], Key]) -> dict[Key, Score]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return {
        label: Score(
            forecasts=len(group),
            rmse=math.sqrt(fmean([(row.observed - row.forecast) ** 2 for row in group])),
            wis=fmean([row.wis for row in group]),
            coverage=fmean([row.low <= row.observed <= row.high for row in group]),
            coverage_50=fmean(
                [math.nan if math.isnan(row.low_50) else row.low_50 <= row.observed <= row.high_50 for row in group]
            ),
            width=fmean([row.high - row.low for row in group]),
        )
        for label, group in groups.items()
    }


def by_method(rows: Iterable[ValidationRow]) -> dict[str, Score]:
    return scores(rows, lambda row: row.method)


def skills(records: Sequence[Record]) -> dict[str, Skill]:
    """Each method's forecasts in an analysis. A large place counts no more than a small one."""
    places = [by_method(record.validation) for record in records if record.validation]
    places = [place for place in places if place["mean_of_8"].rmse > _SMALLEST_ERROR]
    places = [place for place in places if min(score.wis for score in place.values()) > 0]
    found = {}
    for method, score in by_method(row for record in records for row in record.validation).items():
        own = [place for place in places if method in place]
        ratios = {name: [place[method].wis / place[name].wis for place in own] for name in BASELINES}
        relative = {name: math.exp(fmean(map(math.log, each))) if each else math.nan for name, each in ratios.items()}
        found[method] = Skill(score, relative, sum(ratio < 1 for ratio in ratios["mean_of_8"]), len(own))
    return found
