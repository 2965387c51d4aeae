"""Forecasts of real counts, 1 to 4 weeks ahead, against the mean of the last 8 weeks: `python benchmarks/backtest.py`.

Origins are 4 weeks apart, counted back from the period's end. The baseline takes its variance from its errors in the
last 26 weeks. The forecasts' constants were tuned on every second state, in alphabetical order from the first.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

import real
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.checks.origins import counted_weeks, origins
from sisfit.fitting.checks.validation import baseline, weighted_interval_score
from sisfit.fitting.data.series import Series
from sisfit.fitting.failures import Failure
from sisfit.fitting.job import Job
from sisfit.fitting.prediction.forecasts import predictions
from sisfit.fitting.results.records import LEVELS
from sisfit.settings.fit import Analysis

HORIZON, BASELINE_WEEKS = 4, 26
BANDS = {"50%": (0.25, 0.75), "95%": (0.025, 0.975)}


class Backtest(NamedTuple):
    config: str
    analysis: str
    changes: dict[str, object]
    target: float | None  # for the best model's ratio


BACKTESTS = {
    "1972-74": Backtest("tycho", "all-states-1972-74", {"validation": {"origins": 32}}, 0.94),
    "2013-17": Backtest("cdc", "all-states-2013-17", {"validation": {"origins": 48}}, 0.875),
    "2006-14": Backtest(
        "tycho",
        "all-states-1972-74",
        {"validation": {"origins": 48, "step": 8}, "start": "2006-01-01", "end": "2014-12-31"},
        None,
    ),
}


def scored(settings: Analysis, calendars: CalendarEffects, starts: list[int], place: Series) -> list[dict[str, object]]:
    rows, job = [], Job([place], settings, seed=1, calendars=calendars)
    for origin in starts:
        past = place.counts[origin - BASELINE_WEEKS : origin]
        if np.sum(~np.isnan(past)) < 3:
            continue
        (made,) = predictions(job, origin, HORIZON)
        if failures := [each.reason for each in made.values() if isinstance(each, Failure)]:
            print(f"{place.name}, week {origin}: {failures[0]}", file=sys.stderr)
            continue
        for method, forecast in (made | {"mean_of_8": baseline(past, 8, HORIZON)}).items():
            for count, quantiles in zip(place.counts[origin:], forecast.quantiles, strict=False):
                if not np.isnan(count):
                    row = {"place": place.name, "method": method, "score": weighted_interval_score(quantiles, count)}
                    for band, levels in BANDS.items():
                        low, high = (quantiles[LEVELS.index(level)] for level in levels)
                        # A count on the band's edge is half inside: small counts tie often.
                        row |= {band: (np.sign(count - low) - np.sign(count - high)) / 2, f"{band} width": high - low}
                    rows.append(row)
    return rows


def summary(rows: pd.DataFrame, places: list[str]) -> pd.DataFrame:
    by_place = rows.pivot_table("score", "place", "method")
    logs = np.log(by_place.div(by_place.mean_of_8, axis=0))
    halves = {"ratio": places, "tuned on": places[::2], "other half": places[1::2]}
    table = pd.DataFrame({name: np.exp(logs.reindex(some).mean()) for name, some in halves.items()})
    means = rows.drop(columns="place").groupby("method").mean()
    return table.assign(wins=(logs < 0).sum(), forecasts=rows.groupby("method").size()).join(means)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run the backtests whose name holds this text")
    parser.add_argument("--models", nargs="+", default=["closure", "groups", "simulator"])
    parser.add_argument("--workers", type=int)
    arguments, missed = parser.parse_args(), False
    for name, backtest in BACKTESTS.items():
        if arguments.only not in name:
            continue
        settings = real.analysis(backtest.config, backtest.analysis, models=arguments.models, **backtest.changes)
        places = real.series(backtest.config, settings.start, settings.end)
        weeks = counted_weeks([None if np.isnan(count) else count for count in one.counts] for one in places)
        starts = origins(weeks, settings.validation)
        calendars = learn(
            real.histories(backtest.config), settings, places[0].first_week, places[0].counts.size, starts
        )
        with ProcessPoolExecutor(arguments.workers) as pool:
            rows = [row for own in pool.map(partial(scored, settings, calendars, starts), places) for row in own]
        table = summary(pd.DataFrame(rows), [one.name for one in places])
        print(f"{name}, {len(starts)} origins\n{table.round(3).to_string()}\n", flush=True)
        if backtest.target and (table.ratio.min() > backtest.target or table.ratio.max() > 1):
            print(f"MISSED: the best ratio should be at most {backtest.target}, and none above 1.")
            missed = True
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
