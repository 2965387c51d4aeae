"""The pipeline's fit as one call: pandas counts in, tables and figures out."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sisfit.errors import InputError
from sisfit.fitting.analysis import analyse
from sisfit.fitting.events.counts import check_events
from sisfit.fitting.terms.evidence import check_evidence
from sisfit.notebook.arguments import series_of, whole
from sisfit.notebook.recent import nowcast_places, without_part_reported_weeks
from sisfit.notebook.results import Fit, load
from sisfit.settings.base import validated
from sisfit.settings.data import FILE_KEYS, DataSettings
from sisfit.settings.fit import FitSettings

__all__ = ["Fit", "fit", "load"]
_OF_READING = set(DataSettings.model_fields) - set(FitSettings.model_fields) - set(FILE_KEYS)


def fit(
    counts: "pd.Series[Any] | pd.DataFrame",
    population: "float | Mapping[str, float] | pd.DataFrame",
    *,
    seed: int = 1,
    threads: int = 1,
    **settings: Any,
) -> Fit:
    """Fit the counts of one place or of several, as the pipeline does.

    Args:
        counts: A Series indexed by any day of each MMWR week, or by months, quarters or years. Or any table that
            `read_cases` takes or returns. An absent count or NaN is missing, not zero. With `series="nowcast"`, files
            too.
        population: The number of people who live in the place. For several, that by name, or `read_population`'s table.
        seed: Seeds the simulator.
        threads: For the simulator. The result does not depend on them.
        **settings: The config's keys from `at_risk_fraction` down, such as `models`, `parameters` and `shared`; and for
            a table, those of `read_cases`.

    Returns:
        A `Fit`.

    Raises:
        InputError: On bad input, and when no model can be fitted.

    Example:
        >>> import pandas as pd, sisfit
        >>> counts = pd.Series([4, 9, 10, 13, 15], pd.date_range("1972-10-22", periods=5, freq="7D"))
        >>> known = {"c": 1, "H": 5, "M": 10, "I0": "first"}
        >>> print(sisfit.fit(counts, 347_345, models=["closure"], parameters=known).table.tau.round(4).item())
        0.1045
    """
    reading = {key: settings.pop(key) for key in _OF_READING & set(settings)}
    chosen, last_counted = validated(FitSettings, settings, "fit()"), None
    if reading.get("series") == "nowcast":
        places, last_counted = nowcast_places(counts, reading, chosen, lambda cases: series_of(cases, population, {}))
    else:
        places = without_part_reported_weeks(series_of(counts, population, reading), counts, reading)
    check_evidence(chosen, [place.series.name for place in places], places[0].series, "fit()")
    check_events([place.series for place in places], chosen, "fit()")
    records = analyse(places, chosen, whole("seed", seed, 0), whole("threads", threads, 1), last_counted)
    if not any(record.fits for record in records):
        raise InputError(next(iter(records[0].models.values())).notes[0])
    return Fit(records)
