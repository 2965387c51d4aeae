"""The learned calendars of an analysis, as calendar.json holds them."""

from sisfit.fitting.calendar.effects import Calendar
from sisfit.fitting.results.records import Effect, Part


class PlaceEffects(Part):
    values: list[float]
    season_variance: list[list[float]]
    freedom: float


class Edition(Part):
    """What one set of weeks shows."""

    names: list[str]  # of the regressors
    places: dict[str, PlaceEffects]
    effects: list[Effect]
    years: float
    errors: list[float]


class Almanac(Part):
    country: str | None
    whole: Edition
    before: dict[int, Edition]  # by origin, as a week of the period

    def calendar(self, place: str, origin: int | None = None) -> Calendar:
        edition = self.whole if origin is None else self.before[origin]
        own = edition.places[place]
        effects = dict(zip(edition.names, own.values, strict=True))
        variance = own.season_variance or Calendar.season_variance
        return Calendar(self.country, effects, variance, own.freedom, edition.errors)
