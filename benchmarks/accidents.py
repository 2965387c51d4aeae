"""Are reporting accidents told from transmission? `python benchmarks/accidents.py`, on the counts of config/cdc.yaml.

It checks seven known accidents, and alters at random the 2013-17 series of the places with 30 or more cases a week.
Each is fitted by `closure`, with accidents allowed for and without. The method was tuned on every second state, in
alphabetical order from the first, and is judged on the others unless `--tuning` is given.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

import real
from sisfit.arrays import Floats
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.data.series import Series
from sisfit.fitting.results.net import announced
from sisfit.fitting.results.records import Phase, Record
from sisfit.settings.fit import Analysis

YEARS, PANDEMIC = "all-states-2013-17", "all-states-2020"
CASES = [
    (YEARS, "Virginia", "outage", date(2016, 10, 23)),
    (YEARS, "Arkansas", "outage", date(2015, 2, 8)),
    (YEARS, "Pennsylvania", "retraction", date(2017, 1, 29)),
    (YEARS, "California", "outage", date(2014, 2, 16)),
    (PANDEMIC, "Rhode Island", "outage", date(2020, 5, 3)),
    (PANDEMIC, "Texas", "backlog", date(2020, 9, 6)),
    (PANDEMIC, "New York", "shared", date(2020, 4, 12)),
]
FEWEST_CASES, NEAR, MOST_FALSE = 30, 8, 0.05
Alteration = Callable[[Floats, slice, np.random.Generator], Floats]


@cache
def setup(entry: str, accidents: bool) -> tuple[Analysis, list[Series], CalendarEffects]:
    bare = {"validation": False, "sensitivity": False, "forecast": False, "scenarios": []}
    settings = real.analysis("cdc", entry, models=["closure"], accidents=accidents, **bare)
    places = real.series("cdc", settings.start, settings.end)
    return settings, places, learn(real.histories("cdc"), settings, places[0].first_week, places[0].counts.size)


def fitted(place: Series, accidents: bool, entry: str = YEARS) -> Record:
    settings, _, calendars = setup(entry, accidents)
    return analyse([Place(place)], settings, seed=1, calendars=calendars)[0]


def changes(record: Record) -> list[Phase]:
    return announced(record, "closure") if record.fits else []


def known_cases() -> bool:
    """A change is put down to an accident if the accident holds one of its ends."""
    passed = True
    for entry, name, kind, day in CASES:
        record = fitted(next(one for one in setup(entry, True)[1] if one.name == name), True, entry)
        week = (day - record.first_week).days // 7
        own = [one for one in record.accidents if one.kind == kind and one.first_week <= week <= one.last_week]
        ends = [end for phase in changes(record) for end in (phase.first_week, phase.last_week)]
        blamed = any(one.first_week - 2 <= end <= one.last_week + 2 for one in own for end in ends)
        print(f"{name}, {day}: {kind} {'listed' if own else 'MISSED'}, {'ANNOUNCED' if blamed else 'not announced'}")
        passed &= bool(own) and not blamed
    return passed


def outage(counts: Floats, span: slice, rng: np.random.Generator) -> Floats:
    counts = counts.copy()
    counts[span] = np.round(counts[span] * rng.uniform(0, 0.5))
    return counts


def backlog(counts: Floats, span: slice, rng: np.random.Generator) -> Floats:
    altered = outage(counts, span, rng)
    altered[span.stop] += np.nansum(counts - altered)
    return altered


def retraction(counts: Floats, span: slice, rng: np.random.Generator) -> Floats:
    """The excess is taken back from the running total, which leaves no count until it has caught up."""
    altered = counts.copy()
    altered[span] = np.round(counts[span] * rng.uniform(1.5, 2.5))
    owed = np.nansum(altered - counts) - np.nancumsum(counts[span.stop :])
    altered[span.stop :][owed > 0] = np.nan
    return altered


def response(factors: Floats) -> Floats:
    """The factor on new infections in an SIS epidemic with an R0 of 1.1, under a factor on tau by week."""
    gamma, endemic = setup(YEARS, True)[0].gamma, 1 - 1 / 1.1
    infected, out = 1.0, np.empty(factors.size)
    for week, factor in enumerate(factors):
        out[week] = factor * infected * (1 - endemic * infected) / (1 - endemic)
        infected += gamma * (out[week] - infected)
    return out


def scaled(counts: Floats, factors: Floats, rng: np.random.Generator) -> Floats:
    """Thinned, or with cases added, so that small counts keep their chance."""
    known = np.nan_to_num(counts).astype(int)
    return counts * 0 + rng.binomial(known, np.minimum(factors, 1)) + rng.poisson(known * np.maximum(factors - 1, 0))


def overlaps(phase: Phase, first: int, last: int) -> bool:
    return phase.first_week <= last and first <= phase.last_week


def trials(place: Series, rng: np.random.Generator) -> Iterator[dict[str, object]]:
    weeks, before = np.arange(place.counts.size), {net: fitted(place, net) for net in (False, True)}

    def both(counts: Floats) -> Iterator[tuple[bool, Record]]:
        return ((net, fitted(replace(place, counts=counts), net)) for net in before)

    alterations: list[Alteration] = [outage, backlog, retraction] * 3
    for alter in alterations:
        first, length = int(rng.integers(15, weeks.size - 55)), int(rng.integers(2, 21))
        for net, record in both(alter(place.counts, slice(first, first + length), rng)):
            near = [one for one in changes(record) if overlaps(one, first - NEAR, first + length + NEAR)]
            old = changes(before[net])
            new = [
                one
                for one in near
                if not any(
                    one.direction == was.direction and overlaps(was, one.first_week, one.last_week) for was in old
                )
            ]
            yield {"trial": f"false change: {alter.__name__}", "net": net, "yes": bool(new)}
            yield {"trial": "false change: any", "net": net, "yes": bool(new)}
    for factor, direction in [(0.9, "falling"), (1.1, "rising")] * 2:
        first = int(rng.integers(52, weeks.size - 52))
        for net, record in both(scaled(place.counts, response(np.where(weeks >= first, factor, 1.0)), rng)):
            found = any(one.direction == direction and overlaps(one, first, first + 26) for one in changes(record))
            yield {"trial": "10% in tau announced", "net": net, "yes": found}
    for width in (3, 5, 8):
        peak = int(rng.integers(26, weeks.size - 26))
        counts = scaled(place.counts, 1 + np.exp(-(((weeks - peak) / width) ** 2) / 2), rng)
        for net, record in both(counts):
            spoiled = [
                {week for one in each.accidents for week in range(one.first_week, one.last_week + 1)}
                for each in (record, before[net])
            ]
            taken = (spoiled[0] - spoiled[1]) & set(range(peak - width, peak + width + 1))
            yield {"trial": f"outbreak called an accident: sd {width} weeks", "net": net, "yes": len(taken) > 2}
            yield {
                "trial": "outbreak announced",
                "net": net,
                "yes": any(overlaps(one, peak - width, peak + width) for one in changes(record)),
            }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    arguments = parser.parse_args()
    passed, rng = known_cases(), np.random.default_rng(1)
    places = [one for one in setup(YEARS, True)[1][not arguments.tuning :: 2] if np.nanmean(one.counts) >= FEWEST_CASES]
    rows = pd.DataFrame([row for place in places for row in trials(place, rng)])
    table = rows.pivot_table("yes", "trial", "net").set_axis(["as given", "net"], axis=1)
    print(f"\n{len(places)} places\n{table.assign(trials=rows[rows.net].trial.value_counts()).round(3).to_string()}")
    real_change = table.loc["10% in tau announced"]
    if not passed or table.net["false change: any"] >= MOST_FALSE or real_change["net"] < real_change["as given"]:
        print("MISSED: every known case should be listed, with under 5% false changes and no real ones lost.")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
