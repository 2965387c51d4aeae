"""Are dated events measured truly? `python benchmarks/events.py`, on 2013-17 as config/cdc.yaml fits it.

In each place with 30 or more cases a week, `closure` measures an event at random dates a year or more from either end:
where none was added, and where one was. The method was chosen on every second state, in alphabetical order from the
first, and is judged on the others unless `--tuning` is given.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import real
from sisfit.arrays import Floats
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import Scale, make_values
from sisfit.fitting.results.records import Record
from sisfit.settings.events import Event
from sisfit.settings.fit import Analysis
from sisfit.settings.parameters import ASSUMED, PARAMETERS

FEWEST_CASES, MARGIN = 30, 52
TRIALS = [("transmission", 1.0), ("reporting", 1.0), ("transmission", 0.9), ("reporting", 1.3)]
MOST_FALSE, FOUND, COVERED = 0.08, 0.75, 0.9


@cache
def setup() -> tuple[Analysis, list[Series], CalendarEffects]:
    bare = {"validation": False, "sensitivity": False, "forecast": False, "scenarios": [], "events": []}
    settings = real.analysis("cdc", "all-states-2013-17", models=["closure"], **bare)
    places = real.series("cdc", settings.start, settings.end)
    return settings, places, learn(real.histories("cdc"), settings, places[0].first_week, places[0].counts.size)


def fitted(place: Series, *events: Event) -> Record:
    settings, _, calendars = setup()
    return analyse([Place(place)], settings.model_copy(update={"events": list(events)}), 1, calendars=calendars)[0]


def response(record: Record, factors: Floats) -> Floats:
    """The factor on the place's fitted cases, under a factor on tau by week."""
    fit = record.fits["closure"]
    assert fit.transmission and record.N
    given = {name: fit.estimates[name].value for name in PARAMETERS if name in fit.estimates}
    values = make_values(**{name: getattr(record.settings, name) for name in ASSUMED} | given)
    forcing = np.array(fit.transmission.tau) / values.tau
    seen, ratio = ~np.isnan(forcing), np.ones(forcing.size)
    before, after = (
        np.diff(EQUATIONS["closure"].trajectory(values, Scale(record.N, True), each[seen]).infections)
        for each in (forcing, forcing * factors)
    )
    ratio[seen] = after / before
    return ratio


def scaled(counts: Floats, factors: Floats, rng: np.random.Generator) -> Floats:
    """Thinned, or with cases added, so that small counts keep their chance."""
    known = np.nan_to_num(counts).astype(int)
    return counts * 0 + rng.binomial(known, np.minimum(factors, 1)) + rng.poisson(known * np.maximum(factors - 1, 0))


def trials(place: Series, dates: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    weeks, plain = np.arange(place.counts.size), fitted(place)
    for week in rng.choice(weeks[MARGIN:-MARGIN], dates, replace=False):
        for kind, truth in TRIALS:
            factors = np.where(weeks >= week, truth, 1.0)
            ratio = response(plain, factors) if kind == "transmission" else factors
            counts = scaled(place.counts, ratio, rng) if truth != 1 else place.counts
            event = Event.model_validate({"name": "trial", "kind": kind, "start": place.sunday(week)})
            record = fitted(replace(place, counts=counts), event)
            (row,), added = record.events, np.nansum(np.array(plain.fits["closure"].curve) * (ratio - 1))
            way = row.factor.direction(1)
            yield {
                "state": place.name,
                "week": week,
                "trial": f"{kind} x {truth:g}",
                "found": way != "unclear" and (truth == 1 or (way == "rising") == (truth > 1)),
                "covered": row.factor.low <= truth <= row.factor.high,
                "cases covered": row.cases.low <= added <= row.cases.high,
                "placebo rate under 5%": row.placebo_rate < 0.05,
                "half-width": math.log(row.factor.high / row.factor.low) / 2,
                "factor": row.factor.value,
            }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--dates", type=int, default=10, help="in each place")
    arguments, rng = parser.parse_args(), np.random.default_rng(1)
    places = [one for one in setup()[1][not arguments.tuning :: 2] if np.nanmean(one.counts) >= FEWEST_CASES]
    rows = pd.DataFrame([row for place in places for row in trials(place, arguments.dates, rng)])
    by_trial, medians = rows.drop(columns=["state", "week"]).groupby("trial", sort=False), ["half-width", "factor"]
    table = by_trial.mean().drop(columns=medians).join(by_trial[medians].median())
    print(f"{len(places)} places, {len(places) * arguments.dates} dates\n{table.round(3).to_string()}")
    placebos, added = table.iloc[:2], table.iloc[2:]
    if placebos.found.max() > MOST_FALSE or added.found.min() < FOUND or added.covered.min() < COVERED:
        print("MISSED: at most 8% of placebos should be found, 75% of added events, and 90% of those covered.")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
