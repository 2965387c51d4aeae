"""The model's parameters, each declared once. The config, the search, the tables and the report follow from this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, create_model, model_validator

from sisfit.settings.base import Fraction, Number, Section, Whole

LARGEST_GROUP = 200
Positive = Annotated[Number, Field(gt=0)]
Rate = Annotated[Number, Field(gt=0, le=100)]
GroupSize = Annotated[Whole, Field(ge=2, le=LARGEST_GROUP)]


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    description: str
    allowed: Any  # the type of a value, with its limits
    bounds: tuple[float, float]  # of the search, unless the config gives others
    start: float | None = None  # of the search; otherwise it comes from the counts, or is the middle of the bounds
    default: float | str | None = None  # if this is not None, the parameter is fitted only on request
    words: tuple[str, ...] = ()  # that may stand in place of a value
    scale: Literal["log", "linear"] = "log"
    whole: bool = False
    # A shape parameter acts only through the clustering of cases. It is scanned, and its interval read off the scan.
    shape: bool = False
    # An assumption has the value of the top-level key of its name, unless `parameters` gives another or frees it.
    assumed: bool = False


_DECLARED = [
    Parameter(
        "tau",
        "infection rate",
        "Infection rate per infected fellow member, per week. It starts near its threshold.",
        Rate,
        (0.001, 2),
    ),
    Parameter("c", "saturation", "Infected members beyond c add no risk.", Positive, (1, 10), start=2, shape=True),
    Parameter("H", "household size", "Household size.", GroupSize, (2, 10), start=5, whole=True, shape=True),
    Parameter("M", "workplace size", "Workplace size.", GroupSize, (2, 30), start=10, whole=True, shape=True),
    Parameter(
        "I0",
        "infected at the start",
        "Infected in the first week that has a count. Also `fit`, or `first` to take it from that count.",
        Positive,
        (0.01, 1e12),
        default="fit",
        words=("fit", "first"),
    ),
    Parameter(
        "imports",
        "infections from outside",
        "Infections from outside, per susceptible per week.",
        Annotated[Number, Field(ge=0, le=1)],
        (1e-7, 0.01),
        start=1e-5,
        default=0,
    ),
    Parameter("gamma", "recovery rate", "Recoveries per infected person per week.", Rate, (0.01, 10), assumed=True),
    Parameter(
        "reported_fraction", "share reported", "The share of cases that is counted.", Fraction, (0.001, 1), assumed=True
    ),
    Parameter(
        "at_risk_fraction", "share at risk", "N is this share of the population.", Fraction, (1e-4, 1), assumed=True
    ),
]
PARAMETERS = {parameter.name: parameter for parameter in _DECLARED}
SHAPE = tuple(name for name, parameter in PARAMETERS.items() if parameter.shape)
ASSUMED = tuple(name for name, parameter in PARAMETERS.items() if parameter.assumed)


class LogNormal(NamedTuple):
    median: float
    sd: float  # of the logarithm

    def deviations(self, value: float) -> float:
        """By how many standard deviations a value lies above the median."""
        return math.log(value / self.median) / self.sd


class Range(Section):
    start: float | None = None
    min: float
    max: float
    median: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def prior(self) -> LogNormal | None:
        """`low` to `high` is its 95% range."""
        if not (self.median and self.low and self.high):
            return None
        return LogNormal(self.median, math.log(self.high / self.low) / (2 * 1.96))

    @model_validator(mode="after")
    def _prior_is_whole(self) -> Self:
        if (self.median, self.low, self.high) == (None, None, None):
            return self
        if not (self.median and self.low and self.high):
            raise ValueError("a prior needs median, low and high, each above 0, as {median: 2, low: 1, high: 4}.")
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) is not below high ({self.high:g}). Swap them, or fix the value.")
        for ends, (low, high) in {"low to high": (self.low, self.high), "min to max": (self.min, self.max)}.items():
            if low < high and not low <= self.median <= high:
                raise ValueError(f"median ({self.median:g}) is outside {ends} ({low:g} to {high:g}). Widen that.")
        return self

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


def _form(given: Any) -> str:
    if isinstance(given, str) and given.isalpha():
        return "word"
    return "range" if isinstance(given, Mapping | Range) else "number"


def _number_or_range(given: Any) -> Any:
    if given is None or isinstance(given, list) or _form(given) == "word":
        raise ValueError(f"give a number to fix it, or {{min, max}} to fit it, not {given!r}.")
    return given


def _field(parameter: Parameter) -> tuple[Any, Any]:
    """In the config, a number fixes a parameter, and {start, min, max} or a prior {median, low, high} frees it."""
    allowed, (low, high) = parameter.allowed, parameter.bounds
    fields: Any = {"start": (allowed | None, None), "min": (allowed, low), "max": (allowed, high)}
    fields |= dict.fromkeys(("median", "low", "high"), (Number | None, None))
    free: Any = create_model(f"{parameter.name}Range", __base__=Range, **fields)
    forms: Any = Annotated[allowed, Tag("number")] | Annotated[free, Tag("range")]
    if parameter.words:
        either: Any = Annotated[forms | Annotated[Literal[parameter.words], Tag("word")], Discriminator(_form)]
    else:
        either = Annotated[forms, Discriminator(_form), BeforeValidator(_number_or_range)]
    if parameter.assumed:
        return either | None, Field(default=None, description=f"Overrides or frees the top-level `{parameter.name}`.")
    starts = "" if parameter.start is None else f" A search starts at {parameter.start:g}."
    default = free() if parameter.default is None else parameter.default
    return either, Field(default=default, description=parameter.description + starts)


_FIELDS: Any = {name: _field(parameter) for name, parameter in PARAMETERS.items()}
_Fields: Any = create_model("_Fields", __base__=Section, **_FIELDS)
ParameterName: Any = Literal[tuple(PARAMETERS)]


class Parameters(_Fields):
    def of(self, name: str) -> Any:
        """The parameter's fixed value, its Range, the word `first`, or None for an assumption left as it is."""
        given = getattr(self, name)
        low, high = PARAMETERS[name].bounds
        return Range(min=low, max=high) if given == "fit" else given

    def __reduce__(self) -> Any:
        """The ranges' classes are made at run time, so pickle cannot find them by name."""
        return Parameters.model_validate, (self.model_dump(),)
