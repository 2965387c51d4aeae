"""The model's parameters in the config: a number fixes one, and {start, min, max} frees it."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from sisfit.settings.base import Number, Section, Whole

LARGEST_GROUP = 200
ParameterName = Literal["tau", "c", "H", "M", "I0"]

Positive = Annotated[Number, Field(gt=0)]
Rate = Annotated[Number, Field(gt=0, le=100)]
GroupSize = Annotated[Whole, Field(ge=2, le=LARGEST_GROUP)]


class Range(Section):
    usual_start: ClassVar[float | None] = None

    start: float | None = None
    min: float
    max: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them, or set both.")
        if self.start is not None and not self.min <= self.start <= self.max:
            raise ValueError(
                f"start ({self.start:g}) is outside min to max ({self.min:g} to {self.max:g}). "
                "Move it inside, or leave it out."
            )
        return self


class TauRange(Range):
    start: Rate | None = None
    min: Rate = 0.001
    max: Rate = 2


class CRange(Range):
    usual_start = 2
    start: Positive | None = None
    min: Positive = 1
    max: Positive = 10


class HRange(Range):
    usual_start = 5
    start: GroupSize | None = None
    min: GroupSize = 2
    max: GroupSize = 10


class MRange(HRange):
    usual_start = 10
    max: GroupSize = 30


class I0Range(Range):
    start: Positive | None = None
    min: Positive = 0.01
    max: Positive = 1e12


def _form(given: Any) -> str:
    return "range" if isinstance(given, Mapping | Range) else "number"


def _start_form(given: Any) -> str:
    return "word" if isinstance(given, str) and given.isalpha() else _form(given)


class Parameters(Section):
    tau: Annotated[Annotated[Rate, Tag("number")] | Annotated[TauRange, Tag("range")], Discriminator(_form)] = Field(
        default=TauRange(),
        description="Infection rate per infected fellow member, per week. It starts near its threshold.",
    )
    c: Annotated[Annotated[Positive, Tag("number")] | Annotated[CRange, Tag("range")], Discriminator(_form)] = Field(
        default=CRange(), description="Infected members beyond c add no risk. It starts at 2."
    )
    H: Annotated[Annotated[GroupSize, Tag("number")] | Annotated[HRange, Tag("range")], Discriminator(_form)] = Field(
        default=HRange(), description="Household size. It starts at 5."
    )
    M: Annotated[Annotated[GroupSize, Tag("number")] | Annotated[MRange, Tag("range")], Discriminator(_form)] = Field(
        default=MRange(), description="Workplace size. It starts at 10."
    )
    I0: Annotated[
        Annotated[Literal["fit", "first"], Tag("word")]
        | Annotated[Positive, Tag("number")]
        | Annotated[I0Range, Tag("range")],
        Discriminator(_start_form),
    ] = Field(
        default="fit", description="Infected in the first week. Also `fit`, or `first` to take it from the first count."
    )

    @field_validator("tau", "c", "H", "M", mode="before")
    @classmethod
    def _number_or_range(cls, given: Any) -> Any:
        if given is None or isinstance(given, list) or (isinstance(given, str) and given.isalpha()):
            raise ValueError(f"give a number to fix it, or {{min, max}} to fit it, not {given!r}.")
        return given
