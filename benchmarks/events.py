"""Are dated events measured truly? `python benchmarks/events.py`, on 2013-17 as config/cdc.yaml fits it.

`closure` measures an event at each date a year or more from either end: where none was added, and where one was.
trials.py says in which places.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import Scale, make_values
from sisfit.fitting.results.records import Record
from sisfit.settings.events import Event
from sisfit.settings.parameters import ASSUMED, PARAMETERS
from trials import fitted, run, scaled

MARGIN, EVERY_DATE = 52, 157
TRIALS = [("transmission", 1.0), ("reporting", 1.0), ("transmission", 0.9), ("reporting", 1.3)]
MOST_FALSE, FOUND, COVERED = 0.08, 0.75, 0.9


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
                "trial": f"{kind} x {truth:g}",
                "found": way != "unclear" and (truth == 1 or (way == "rising") == (truth > 1)),
                "covered": row.factor.low <= truth <= row.factor.high,
                "cases covered": row.cases.low <= added <= row.cases.high,
                "placebo rate under 5%": row.placebo_rate < 0.05,
                "half-width": math.log(row.factor.high / row.factor.low) / 2,
                "factor": row.factor.value,
            }


def main() -> int:
    rows = run(trials, __doc__, repeats=EVERY_DATE)
    by_trial, medians = rows.groupby("trial", sort=False), ["half-width", "factor"]
    table = by_trial.mean().drop(columns=medians).join(by_trial[medians].median())
    print(table.round(3).to_string())
    placebos, added = table.iloc[:2], table.iloc[2:]
    if placebos.found.max() > MOST_FALSE or added.found.min() < FOUND or added.covered.min() < COVERED:
        print("MISSED: at most 8% of placebos should be found, 75% of added events, and 90% of those covered.")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
