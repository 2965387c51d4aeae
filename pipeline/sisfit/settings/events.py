"""What is known to have happened on a date."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sisfit.settings.base import Day, Number, OneOrMany, Section, Whole


class Event(Section):
    name: str = Field(min_length=1, description="Names the event in the results.")
    kind: Literal["transmission", "reporting"] = Field(description="Whether it multiplies tau or the share reported.")
    start: Day = Field(description="Its first day.")
    end: Day | None = Field(default=None, description="Its last day, if it ends.")
    ramp: Annotated[Whole, Field(ge=0, le=1000)] = Field(default=0, description="Weeks until it has its full size.")
    factor: Annotated[Number, Field(ge=0.01, le=100)] | None = Field(
        default=None, description="Its size, if that is known. Otherwise it is fitted."
    )
    states: Annotated[list[str], OneOrMany] = Field(default=[], description="Where it holds. By default, everywhere.")
    shared: bool = Field(default=False, description="Fit one factor for all its states.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        return self

    def holds_in(self, place: str) -> bool:
        return not self.states or place.casefold() in map(str.casefold, self.states)
