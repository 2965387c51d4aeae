"""Where an event holds. This needs no numerical library."""

from collections.abc import Collection, Iterable

from sisfit.errors import InputError, suggestion
from sisfit.settings.events import Event
from sisfit.surveillance.places import STATES, STRATUM, is_us_place, place_name


def holds_in(event: Event, series: str) -> bool:
    """A place's events hold in each of its strata."""
    return not event.states or any(_names(state, series) for state in event.states)


def check_states(states: Iterable[str], series: Collection[str], where: str) -> None:
    """One list of events may serve many fits, so among US states any other state is known too."""
    in_the_us = any(is_us_place(name.partition(STRATUM)[0]) for name in series)
    for state in states:
        if not (any(_names(state, name) for name in series) or (in_the_us and is_us_place(state))):
            mend = suggestion(state, list(dict.fromkeys([*series, *(STATES.values() if in_the_us else ())])))
            raise InputError(f"{where}: unknown state {state!r}. {mend}")


def _names(state: str, series: str) -> bool:
    place = series.partition(STRATUM)[0]
    return _key(state) in ("all", _key(series), _key(place))


def _key(name: str) -> str:
    place, _, stratum = name.partition(STRATUM)
    return f"{place_name(place)} {stratum}".strip().casefold()
