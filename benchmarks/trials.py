"""Random trials on the real 2013-17 series of the places with 30 or more cases a week, as config/cdc.yaml fits them.

Methods are tuned on every second state, in alphabetical order from the first, and are judged on the others.
"""

import argparse
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import real
from sisfit.arrays import Floats
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.calendar.learning import learn
from sisfit.fitting.calendar.vintages import CalendarEffects
from sisfit.fitting.data.series import Series
from sisfit.fitting.results.records import Record
from sisfit.settings.events import Event
from sisfit.settings.fit import Analysis

YEARS, FEWEST_CASES = "all-states-2013-17", 30
Trials = Callable[[Series, int, np.random.Generator], Iterable[dict[str, Any]]]


@cache
def setup(entry: str, accidents: bool) -> tuple[Analysis, list[Series], CalendarEffects]:
    bare = {"validation": False, "sensitivity": False, "forecast": False, "scenarios": []}
    settings = real.analysis("cdc", entry, models=["closure"], accidents=accidents, **bare)
    places = real.series("cdc", settings.start, settings.end)
    return settings, places, learn(real.histories("cdc"), settings, places[0].first_week, places[0].counts.size)


def fitted(place: Series, *events: Event, accidents: bool = True, entry: str = YEARS) -> Record:
    """By `closure`, with the calendar of the unaltered counts."""
    settings, _, calendars = setup(entry, accidents)
    settings = settings.model_copy(update={"events": [*settings.events, *events]})
    return analyse([Place(place)], settings, seed=1, calendars=calendars)[0]


def scaled(counts: Floats, factors: Floats, rng: np.random.Generator) -> Floats:
    """Thinned, or with cases added, so that small counts keep their chance."""
    known = np.nan_to_num(counts).astype(int)
    return counts * 0 + rng.binomial(known, np.minimum(factors, 1)) + rng.poisson(known * np.maximum(factors - 1, 0))


def run(trials: Trials, description: str, repeats: int) -> pd.DataFrame:
    """The rows of all the places that the command line asks for."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--tuning", action="store_true", help="try the states that the methods were tuned on")
    parser.add_argument("--repeats", type=int, default=repeats, help="of each trial in each place")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    places = [one for one in setup(YEARS, True)[1][not arguments.tuning :: 2] if np.nanmean(one.counts) >= FEWEST_CASES]
    print(f"{len(places)} places, {arguments.repeats} repeats in each", flush=True)
    streams = np.random.default_rng(arguments.seed).spawn(len(places))
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(partial(_rows, trials, arguments.repeats), places, streams), ignore_index=True)


def _rows(trials: Trials, repeats: int, place: Series, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(trials(place, repeats, rng))
