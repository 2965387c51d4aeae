"""How a series is fitted, and the analyses that say which series."""

import math
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from sisfit.errors import suggestion
from sisfit.settings.base import Day, DayOrLatest, Fraction, Name, Number, OneOrMany, Section, Whole
from sisfit.settings.events import Event, check_together
from sisfit.settings.evidence import JointEvidence, check_dates, check_places, table_files
from sisfit.settings.hub import Hub
from sisfit.settings.parameters import ASSUMED, ParameterName, Parameters, Range, Rate
from sisfit.settings.presets import with_preset

WEEKS_A_YEAR = 365.2425 / 7
MOST_WEEKS = 10_000
MOST_REPLICATES = 10_000_000
LARGEST_N = 100_000_000
# For gonorrhea, from the prevalence and incidence of Kreisel et al. (Sexually Transmitted Diseases, 2021).
PUBLISHED_GAMMA = 0.14
_SLOW_GAMMA = 0.5
# The Snakefile checks names without importing the numerical stack; a test holds this to what can be fitted.
MODEL_NAMES = ("closure", "groups", "simulator", "mean_field", "pairwise")


def _known_model(name: str) -> str:
    if name not in MODEL_NAMES:
        raise ValueError(f"unknown model {name!r}. {suggestion(name, MODEL_NAMES)}")
    return name


def _country(given: Any) -> str | None:
    if given is None or str(given).lower() == "false":
        return None
    from holidays.registry import COUNTRIES

    country, _, part = str(given).strip().upper().partition("-")
    for name, (_, short, *others) in COUNTRIES.items():
        if country in (short, *others, name.replace("_", " ").upper()):
            return f"{short}-{_subdivision(short, part)}" if part else short
    raise ValueError(f"{given!r} is not a country's code. Give its letters of ISO 3166, such as US, DE or GB-ENG.")


def _subdivision(country: str, part: str) -> str:
    import holidays

    known = {code.upper(): code for code in holidays.country_holidays(country).subdivisions}
    if part not in known:
        mend = suggestion(part, known) if known else f"Give {country} alone."
        raise ValueError(f"{country} has no subdivision {part!r} with holidays of its own. {mend}")
    return known[part]


def _switch(given: Any) -> Any:
    """`false` turns a check off and `true` turns it on with its defaults, also as the text that --config hands over."""
    word = str(given).lower() if isinstance(given, bool | str) else None
    return {} if word == "true" else None if word == "false" else given


Weeks = Annotated[Whole, Field(ge=1, le=MOST_WEEKS)]
Horizon = Annotated[Whole, Field(ge=1, le=104)]
Window = Annotated[Whole, Field(ge=4, le=MOST_WEEKS)]
Factors = Annotated[list[Annotated[Number, Field(ge=0.01, le=100)]], OneOrMany]
Factor = Annotated[Number, Field(ge=0, le=100)]
Switch = BeforeValidator(_switch)


class MonteCarlo(Section):
    precision: Annotated[Number, Field(ge=0.0005, le=0.5)] = Field(
        default=0.01,
        description="Relative standard error wanted for the simulator's mean over a period of up to a year.",
    )
    max_replicates: Annotated[Whole, Field(ge=10, le=MOST_REPLICATES)] = Field(
        default=200_000, description="Replicates stop here even if the precision is not met; the note then says so."
    )


class Validation(Section):
    horizon: Horizon = Field(
        default=4, description="Weeks held out and forecast from each origin; months for monthly counts, and so on."
    )
    origins: Weeks = Field(
        default=1, description="Forecast origins, counted back from the period's end. 1 is a hold-out."
    )
    step: Weeks = Field(default=4, description="Weeks (or months) between origins.")
    window: Window | None = Field(
        default=None, description="Fit only this many weeks (or months) before each origin, not all of them."
    )


class Rolling(Section):
    window: Window = Field(default=26, description="Weeks in each window; months for monthly counts, and so on.")
    step: Weeks = Field(default=13, description="Weeks (or months) between windows.")


class Sensitivity(Section):
    at_risk_factors: Factors = Field(
        default=[0.5, 2.0], description="Refit with `at_risk_fraction` times each of these."
    )
    gamma_factors: Factors | None = Field(
        default=None,
        description=f"Refit with `gamma` times each of these. By default 0.5, 2, and what gives {PUBLISHED_GAMMA}.",
    )
    reported_factors: Factors = Field(
        default=[0.5, 2.0], description="Refit with `reported_fraction` times each of these that keeps it within 1."
    )


class Forecast(Section):
    horizon: Horizon = Field(
        default=4, description="Weeks past the period's end; months for monthly counts, and so on."
    )
    hub: Annotated[Hub | None, Switch] = Field(
        default=None, description="`{team, model, target}` also writes the forecast [for a hub](realtime.md#hubs)."
    )


class Scenario(Section):
    name: str = Field(min_length=1, description="Names the scenario in the results.")
    weeks: Weeks = Field(
        default=52, description="Weeks for which it holds from the period's end, whatever the counts' unit."
    )
    tau: Factor = Field(default=1.0, description="The factor on tau.")
    gamma: Annotated[Factor, Field(gt=0)] = Field(default=1.0, description="The factor on gamma.")
    c: Annotated[Factor, Field(gt=0)] = Field(default=1.0, description="The factor on c.")
    imports: Factor = Field(default=1.0, description="The factor on imports.")
    H: Fraction = Field(default=1.0, description="The factor on H, up to 1. Households are split, to the nearest size.")
    M: Fraction = Field(default=1.0, description="The same for workplaces.")

    @property
    def factors(self) -> dict[str, float]:
        """Those that change something."""
        return {key: factor for key, factor in self if key not in ("name", "weeks") and factor != 1}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.factors:
            raise ValueError("this scenario changes nothing. Give a factor on tau, gamma, c, H, M or imports.")
        return self


class FitSettings(Section):
    preset: str | None = Field(
        default=None,
        description="`gonorrhea` gives [its assumptions](realtime.md#the-preset) to the keys that you omit.",
    )
    at_risk_fraction: Fraction = Field(default=0.007, description="N is this share of the population. An assumption.")
    reported_fraction: Fraction = Field(default=1.0, description="The share of cases that is counted. An assumption.")
    gamma: Rate = Field(default=1.0, description="Recoveries per infected person per week. An assumption.")
    observe: Literal["prevalence", "incidence"] = Field(
        default="prevalence", description="Whether a count is those infected that week, or that week's new infections."
    )
    models: Annotated[list[Annotated[str, AfterValidator(_known_model)]], OneOrMany] = Field(
        default=["closure", "groups", "simulator"],
        min_length=1,
        description="Any of these, `mean_field` and `pairwise`.",
    )
    parameters: Parameters = Parameters()
    loss: Literal["least_squares", "robust", "negative_binomial"] = Field(
        default="least_squares", description="What the fit minimises."
    )
    shared: Annotated[list[ParameterName], OneOrMany] = Field(
        default=[], description="Fit the analysis's states together, with these parameters in common."
    )
    seasons: bool = Field(default=False, description="tau varies through the year.")
    drift: bool = Field(default=False, description="tau wanders from week to week, as far as the counts call for.")
    accidents: bool | None = Field(
        default=None,
        description="Fit net of outages, backlogs and retractions. By default, as `drift`. Either way they are listed.",
    )
    holidays: Annotated[str | None, BeforeValidator(_country)] = Field(
        default=None, description="A code such as `US` or `GB-ENG`. Weeks with its public holidays report fewer cases."
    )
    settled: bool = Field(default=False, description="Cases start clustered, as in an epidemic long under way.")
    events: Annotated[list[Event], OneOrMany] = Field(default=[])
    evidence: JointEvidence = Field(default=[], description="[Surveys and tables of groups](evidence.md).")
    forecast: Annotated[Forecast | None, Switch] = None
    scenarios: Annotated[list[Scenario], OneOrMany] = Field(default=[])
    simulator: MonteCarlo = MonteCarlo()
    validation: Annotated[Validation | None, Switch] = Validation()
    sensitivity: Annotated[Sensitivity | None, Switch] = Sensitivity()
    rolling: Annotated[Rolling | None, Switch] = None

    def other_assumptions(self) -> list[tuple[str, float]]:
        """The keys that the sensitivity check changes, each with its factor."""
        if (check := self.sensitivity) is None:
            return []
        gammas = check.gamma_factors
        if gammas is None:
            published = PUBLISHED_GAMMA / self.gamma
            gammas = [0.5, 2.0] if 0.5 <= published <= 2 else [0.5, 2.0, published]
        changes = [
            *(("at_risk_fraction", factor) for factor in check.at_risk_factors),
            *(("gamma", factor) for factor in gammas),
            *(("reported_fraction", each) for each in check.reported_factors if each * self.reported_fraction <= 1),
        ]
        return [(key, factor) for key, factor in changes if not self.is_free(key)]

    def given(self, name: str) -> Any:
        """A parameter's fixed value, its Range, or the word `first`."""
        given = self.parameters.of(name)
        return getattr(self, name) if name in ASSUMED and not isinstance(given, Range) else given

    def is_free(self, name: str) -> bool:
        return isinstance(given := self.given(name), Range) and given.min < given.max

    def warning(self) -> str:
        """For where it matters that surveillance counts new cases, not those who are infected."""
        if self.observe == "incidence" or self.gamma >= _SLOW_GAMMA:
            return ""
        return (
            f"With gamma = {self.gamma:g}, `observe: prevalence` counts each case in about {1 / self.gamma:.0f} "
            "weeks' reports, but surveillance counts it once. Use `observe: incidence`."
        )

    def times(self, key: str, factor: float) -> Self:
        return self.assuming(key, getattr(self, key) * factor)

    def assuming(self, key: str, value: float) -> Self:
        """With an assumption held at this value, though it was fitted."""
        freed = {"parameters": self.parameters.model_copy(update={key: None})} if self.is_free(key) else {}
        return self.model_copy(update={key: value} | freed)

    @model_validator(mode="before")
    @classmethod
    def _preset_fills_in(cls, given: Any) -> Any:
        return with_preset(given)

    @field_validator("models", "shared")
    @classmethod
    def _each_once(cls, names: list[str]) -> list[str]:
        return list(dict.fromkeys(names))

    @field_validator("events")
    @classmethod
    def _events_differ(cls, events: list[Event]) -> list[Event]:
        check_together(events)
        return events

    @model_validator(mode="after")
    def _assumptions_follow_parameters(self) -> Self:
        """The top-level key of a fitted assumption holds the start of its search."""
        for name in ASSUMED:
            if isinstance(given := self.parameters.of(name), Range):
                stated = getattr(self, name) if name in self.model_fields_set else math.sqrt(given.min * given.max)
                given = min(max(given.start or given.median or stated, given.min), given.max)
            if given is not None:
                object.__setattr__(self, name, given)
        return self

    @model_validator(mode="after")
    def _one_source_for_I0(self) -> Self:
        if self.parameters.I0 == "first" and (free := [name for name in ASSUMED[:2] if self.is_free(name)]):
            raise ValueError(f"`I0: first` needs a fixed {free[0]} to turn a count into infections. Use `I0: fit`.")
        if "I0" in self.shared and self.parameters.I0 == "first":
            raise ValueError("`shared` lists I0, but `I0: first` gives each state its own. Use `I0: fit`.")
        return self

    @model_validator(mode="after")
    def _pairwise_is_closed_and_constant(self) -> Self:
        asked = [key for key in ("seasons", "drift", "settled") if getattr(self, key)]
        asked += ["kind: transmission" for event in self.events if event.kind == "transmission"]
        asked += ["scenarios"] * bool(self.scenarios) + ["imports"] * (self.parameters.imports != 0)
        if asked and "pairwise" in self.models:
            raise ValueError(f"the model `pairwise` has no `{asked[0]}`. Take one of the two out.")
        return self

    @model_validator(mode="after")
    def _scenarios_can_act(self) -> Self:
        names = [scenario.name for scenario in self.scenarios]
        for scenario in self.scenarios:
            if names.count(scenario.name) > 1:
                raise ValueError(f"two scenarios are named {scenario.name!r}. Rename one.")
            if "imports" in scenario.factors and self.parameters.imports == 0:
                raise ValueError(f"{scenario.name!r} multiplies imports, which is 0. Set `imports` under `parameters`.")
        return self

    @property
    def fits_together(self) -> bool:
        """Whether the places have anything fitted in common."""
        return bool(self.shared) or any(event.shared for event in self.events)

    @property
    def nets_accidents(self) -> bool:
        return self.drift if self.accidents is None else self.accidents

    @property
    def varies(self) -> bool:
        """Whether the model is more than the constant one."""
        return self.seasons or self.drift or self.holidays is not None

    @property
    def weeks_ahead(self) -> int:
        """How far past the period the forecast and the scenarios reach."""
        return max([self.forecast.horizon if self.forecast else 0, *(each.weeks for each in self.scenarios)])

    @property
    def needs_calendar(self) -> bool:
        """Whether the fits draw on what all places' counts show together."""
        return self.varies or self.nets_accidents


class Analysis(FitSettings):
    name: Name = Field(description="Names the analysis's folder.")
    states: Annotated[list[str], OneOrMany] = Field(
        min_length=1,
        description="Names or postal codes in any case, or `all`: every place with counts and a population.",
    )
    start: Day = Field(description="The period's first day. A week belongs to the period if its Wednesday does.")
    end: DayOrLatest = Field(description="The period's last day, or `latest`: that of the last count.")

    @property
    def last_day(self) -> date:
        """Until the data have settled `latest`, it is taken to be ten years on."""
        return self.start + timedelta(weeks=520) if self.end == "latest" else self.end

    def local_files(self) -> list[str]:
        """The user's files that the fits read. A change in one refits the analysis."""
        return table_files(self.evidence)

    @model_validator(mode="after")
    def _period_in_order(self) -> Self:
        if self.last_day < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        if (self.last_day - self.start).days > 7 * MOST_WEEKS:
            raise ValueError(f"start to end spans more than the limit of {MOST_WEEKS:,} weeks. Shorten the period.")
        end = date.max if self.end == "latest" else self.end
        check_dates(self.evidence, self.start, end)
        check_places(self.evidence, self.states, bool(self.shared))
        for event in self.events:
            if fault := event.fault_in(self.start, end, self.weeks_ahead):
                raise ValueError(fault)
        return self
