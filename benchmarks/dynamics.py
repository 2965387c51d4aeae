"""Seasons, holidays and drift on real counts, and what they cost: `python benchmarks/dynamics.py [--cost]`."""

import argparse
import sys
import time
from dataclasses import replace
from datetime import date

import numpy as np

import real
import sisfit
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.checks.origins import every_origin
from sisfit.fitting.observation.trend import trend
from sisfit.settings.fit import Analysis

OFF = {"seasons": False, "drift": False, "holidays": None, "settled": False, "parameters": {}}
ONLY_THE_FIT = {"forecast": None, "scenarios": [], "validation": True}
YEARS = [
    (date(1973, 1, 1), date(1973, 12, 31)),
    (date(1973, 7, 1), date(1974, 6, 30)),
    (date(1974, 1, 1), date(1974, 12, 31)),
]


def learned(name: str, settings: Analysis, with_origins: bool = False):
    one = real.series(name, settings.start, settings.end)[0]
    origins = every_origin(one.counts.size, one.counts.size, settings) if with_origins else []
    return learn(real.histories(name), settings, one.first_week, one.counts.size, origins)


def calendars() -> None:
    for name, entry in (("tycho", "all-states-1972-74"), ("cdc", "all-states-2013-17")):
        effects = learned(name, real.analysis(name, entry)).whole.effects
        print(f"{entry}: {', '.join(f'{each.effect} {each.value:.2f}' for each in effects)}")


def overlapping_years() -> None:
    for label, on in (("without the calendar", False), ("with it", True)):
        medians = []
        for start, end in YEARS:
            places = real.series("tycho", start, end)
            if on:
                known = learned("tycho", real.analysis("tycho", "all-states-1972-74", start=start, end=end))
                places = [replace(one, calendar=known.calendar(one.name)) for one in places]
            medians.append(np.expm1(52.18 * np.median([trend(one.trimmed()).value for one in places])))
        print(f"Median trend of three overlapping years in 1973-74, {label}:", *(f"{each:+.0%}" for each in medians))


def seconds(name: str, settings: Analysis, every: int) -> float:
    """Of CPU, for every so many states. The calendar is charged in proportion."""
    places = real.series(name, settings.start, settings.end)
    analyse([Place(places[0].cut(0, 30))], settings, seed=1)
    began = time.process_time()
    known = learned(name, settings, with_origins=True) if settings.needs_calendar else None
    learning, began = time.process_time() - began, time.process_time()
    for one in places[::every]:
        (record,) = analyse([Place(one)], settings, 1, 1, one.counts.size, known)
        assert len(record.fits) == len(settings.models), record.state
    return time.process_time() - began + learning / every


def longer(weeks: int, settings: Analysis) -> float:
    truth = {"tau": 0.0136, "c": 2, "H": 5, "M": 10, "I0": 3000, "imports": 1e-5}
    given = settings.model_dump(include={"gamma", "reported_fraction", "observe", "at_risk_fraction", "settled"})
    began = time.process_time()
    for seed in range(3):
        counts = sisfit.simulate_counts(truth, 5e6, weeks=weeks, model="groups", dispersion=3, seed=seed, **given)
        sisfit.fit(counts, 5e6, **settings.model_dump(exclude={"name", "states", "start", "end"}))
    return time.process_time() - began


def cost(every: int) -> bool:
    on, off = (real.analysis("cdc", "all-states-2013-17", **ONLY_THE_FIT, **changes) for changes in ({}, OFF))
    everything, constant = (seconds("cdc", settings, every) for settings in (on, off))
    print(
        f"2013-17: {everything:.0f} s with everything on, {everything / constant:.2f} times the constant fit (target 3)"
    )
    short, long = (longer(weeks, on) for weeks in (104, 1040))
    print(f"1,040 weeks cost {long / short:.1f} times as much as 104 (target 10)")
    return everything <= 3 * constant and long <= 10 * short


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cost", action="store_true", help="time the fits instead")
    parser.add_argument("--every", type=int, default=1, help="time only every so many states")
    arguments = parser.parse_args()
    if arguments.cost:
        return int(not cost(arguments.every))
    calendars()
    overlapping_years()
    return 0


if __name__ == "__main__":
    sys.exit(main())
