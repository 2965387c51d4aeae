"""What is known to have happened on a date."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from sisfit.errors import InputError
from sisfit.settings.base import Day, Number, OneOrMany, Section, Whole

FITTED_RANGE = 0.02, 50  # of a factor


class Event(Section):
    name: str = Field(min_length=1, description="Names the event in the results.")
    kind: Literal["transmission", "reporting", "exclude"] = Field(
        description="It multiplies tau or the share reported, or makes its weeks missing."
    )
    start: Day = Field(description="Its first day.")
    end: Day | None = Field(default=None, description="Its last day, if it ends.")
    ramp: Annotated[Whole, Field(ge=0, le=1000)] = Field(default=0, description="Weeks until it has its full size.")
    factor: Annotated[Number, Field(ge=0.01, le=100)] | None = Field(
        default=None, description="Its size, if that is known. Otherwise it is fitted."
    )
    states: Annotated[list[str], OneOrMany] = Field(default=[], description="Where it holds. By default, everywhere.")
    shared: bool = Field(default=False, description="Fit one factor for all its states.")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        if self.kind == "exclude" and (keys := [key for key in ("ramp", "factor", "shared") if getattr(self, key)]):
            raise ValueError(f"`kind: exclude` makes weeks missing, so it has no `{keys[0]}`. Take that out.")
        return self

    @property
    def is_fitted(self) -> bool:
        return self.kind != "exclude" and self.factor is None

    @property
    def turning_days(self) -> list[date]:
        """The first days on which its factor begins to act, has its full size, and acts no more."""
        if self.kind == "exclude":
            return []
        ended = [self.end + timedelta(days=1)] if self.end and self.end < date.max else []
        return [self.start, self.start + min(timedelta(weeks=self.ramp), date.max - self.start), *ended]

    @property
    def dates(self) -> str:
        return f"{self.start} to {self.end}" if self.end else f"from {self.start}"

    def fault_in(self, start: date, end: date, ahead: int) -> str:
        """Why it has no place in this period, if it has none. A given factor also acts on the weeks `ahead`."""
        about, last = f"the event {self.name!r} ({self.dates})", self.end or date.max
        period = f"{start} to {'latest' if end == date.max else end}"
        if (self.start - end).days > (7 * ahead if self.factor else 0) or last < start:
            return f"{about} is outside the period, {period}. Mend its dates, or take it out."
        if self.is_fitted and (start - self.start).days >= 7 * self.ramp and last >= end:
            return (
                f"{about} holds all through the period, {period}, so it cannot be told from how things stood at the "
                "start. Start the period earlier, or give its `factor`."
            )
        return ""


def check_together(events: Sequence[Event]) -> None:
    for one, other in combinations(events, 2):
        if one.name == other.name:
            raise ValueError(f"two events are named {one.name!r}. Rename one.")
        twins = all(getattr(one, key) == getattr(other, key) for key in ("kind", "start", "end", "ramp"))
        here, there = ({state.casefold() for state in each.states} for each in (one, other))
        if twins and one.is_fitted and other.is_fitted and (here & there or not (here and there)):
            raise ValueError(
                f"the events {one.name!r} and {other.name!r} have the same kind and dates, so the counts cannot tell "
                "one from the other. Make them one event, or give one its `factor`."
            )


def handed_down(
    events: Sequence[Event], analyses: Sequence[Any], ahead: Callable[[Mapping[str, Any]], int], source: str
) -> list[Any]:
    """Each analysis that lists no events takes those of the top level that have a place in its period."""
    periods = {
        index: (_day_or(each.get("start"), date.min), _day_or(each.get("end"), date.max), ahead(each))
        for index, each in enumerate(analyses)
        if events and isinstance(each, Mapping) and "events" not in each
    }
    for event in events:
        faults = [event.fault_in(*period) for period in periods.values()]
        if faults and all(faults):
            raise InputError(f"{source}: events: {faults[0]}" + " It suits no other analysis." * (len(faults) > 1))
    return [
        {**each, "events": [one for one in events if not one.fault_in(*periods[index])]} if index in periods else each
        for index, each in enumerate(analyses)
    ]


def _day_or(given: Any, default: date) -> date:
    """An analysis reports its own bad dates."""
    try:
        return TypeAdapter(Day).validate_python(given)
    except ValidationError:
        return default
