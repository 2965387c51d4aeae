"""The learned calendars of an analysis, as calendar.json holds them."""

from datetime import date

from sisfit.fitting.calendar.dates import Calendar
from sisfit.fitting.results.records import CalendarEffect, Part


class PlaceEffects(Part):
    values: list[float]
    season_variance: list[list[float]]
    freedom: float  # the degrees of freedom


class Vintage(Part):
    """What one set of weeks shows."""

    names: list[str]  # of the regressors
    places: dict[str, PlaceEffects]
    effects: list[CalendarEffect]
    years: float
    errors: list[float]
    shocks: list[tuple[date, list[float]]]


class CalendarEffects(Part):
    country: str | None
    whole: Vintage
    before: dict[int, Vintage]  # by origin, as an index into the period

    def calendar(self, place: str, origin: int | None = None) -> Calendar:
        vintage = self.whole if origin is None else self.before[origin]
        own = vintage.places[place]
        effects = dict(zip(vintage.names, own.values, strict=True))
        variance = own.season_variance or Calendar.season_variance
        return Calendar(self.country, effects, variance, own.freedom, vintage.errors, vintage.shocks)
