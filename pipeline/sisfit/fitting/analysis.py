"""From series to records: the fits with every check that the settings ask for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread

import numpy as np
from tqdm import tqdm

from sisfit.fitting.fitted import Failure, attempt, fit_models
from sisfit.fitting.problem import Series, check_scale
from sisfit.fitting.records import Record
from sisfit.fitting.sensitivity import sensitivity
from sisfit.fitting.summary import summarise
from sisfit.fitting.validation import backtest, origins
from sisfit.fitting.windows import roll, window_starts
from sisfit.settings.fit import FitSettings

_QUIET_SECONDS = 10


def analyse(series: Sequence[Series], settings: FitSettings, seed: int, threads: int = 1) -> list[Record]:
    """A record for each series. Those that can be fitted are fitted together; the others say why not."""
    records = [_unfitted(one, settings) for one in series]
    usable = [index for index, record in enumerate(records) if not record["models"]]
    if usable:
        fitted = _fitted([series[index] for index in usable], settings, seed, threads)
        for index, record in zip(usable, fitted, strict=True):
            records[index] |= record
    return records


def _unfitted(series: Series, settings: FitSettings) -> Record:
    known = series.population > 0
    record: Record = {
        "population": round(series.population) if known else None,
        "N": series.N(settings) if known else None,
        "weeks": series.observed.size,
        "rmse_constant": float(np.std(series.observed)) if series.observed.size else None,
        "observed": series.counts,
        "models": {},
        "validation": [],
        "rolling": [],
        "sensitivity": [],
    }
    if reason := series.too_little() or ("" if known else "There is no population within a year of the period."):
        record["models"] = {name: {"status": "skipped", "notes": [reason]} for name in settings.models}
    elif failure := attempt(partial(check_scale, series, settings)):
        record["models"] = dict.fromkeys(settings.models, _failed(failure))
    return record


def _failed(failure: Failure) -> Record:
    return {"status": "failed", "notes": [failure.reason]}


@contextmanager
def _progress(steps: int, label: str) -> Iterator[tqdm]:
    """A bar that appears once a fit is slow, and keeps its clock running through a long step."""
    done = Event()
    with tqdm(total=steps, desc=label, unit="fit", delay=_QUIET_SECONDS, mininterval=5, miniters=0) as bar:

        def tick() -> None:
            while not done.wait(_QUIET_SECONDS):
                bar.update(0)

        Thread(target=tick, daemon=True).start()
        try:
            yield bar
        finally:
            done.set()


def _fitted(series: list[Series], settings: FitSettings, seed: int, threads: int) -> list[Record]:
    weeks = series[0].counts.size
    steps = 1 + len(origins(weeks, settings.validation)) + len(window_starts(weeks, settings.rolling))
    label = series[0].name if len(series) == 1 else f"{len(series)} places together"
    with _progress(steps, label) as progress:
        fits = fit_models(series, settings, seed, threads)
        models: list[Record] = [{} for _ in series]
        for name, fitted in fits.items():
            for member, summaries in enumerate(models):
                found = fitted if isinstance(fitted, Failure) else attempt(partial(summarise, fitted, member))
                summaries[name] = _failed(found) if isinstance(found, Failure) else found
        progress.update()
        working = [name for name, fitted in fits.items() if not isinstance(fitted, Failure)]
        checked = settings.model_copy(update={"models": working})
        columns: Record = {
            "models": models,
            "validation": backtest(series, checked, seed, threads, progress.update),
            "rolling": roll(series, checked, seed, threads, progress.update),
            "sensitivity": sensitivity(fits, settings, len(series)),
        }
    return [{key: column[member] for key, column in columns.items()} for member in range(len(series))]
