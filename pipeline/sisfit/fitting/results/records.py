"""All that is known of one place's fits. fit.json is a Record, with NaN written as null."""

import math
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_serializer, model_validator

from sisfit.evidence.records import Conflict, SourceFit
from sisfit.fitting.data.periods import period_start
from sisfit.fitting.data.time_unit import TimeUnit
from sisfit.settings.fit import Analysis, FitSettings
from sisfit.settings.parameters import PARAMETERS

FORMAT_VERSION = 1
ESTIMATED = (*PARAMETERS, "R0", "growth")
# The median and the eleven central intervals of the COVID-19 Forecast Hub (Bracher, Ray, Gneiting and Reich, 2021).
LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)

Status = Literal["ok", "skipped", "failed"]
Direction = Literal["rising", "falling", "unclear"]
AccidentKind = Literal["outage", "backlog", "retraction", "shared"]
Real = Annotated[float, BeforeValidator(lambda given: math.nan if given is None else given)]
NONE = math.nan


class Estimate(NamedTuple):
    """A value and its 95% interval. A fixed parameter has no interval."""

    value: int | Real = NONE
    low: Real = NONE
    high: Real = NONE

    def direction(self, neutral: float = 0.0) -> Direction:
        return "rising" if self.low > neutral else "falling" if self.high < neutral else "unclear"

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value} | (
            {} if math.isnan(self.low) else {f"{name}_low": self.low, f"{name}_high": self.high}
        )


class Part(BaseModel):
    """An Estimate `x` is stored as the keys x, x_low and x_high."""

    model_config = ConfigDict(extra="ignore", defer_build=True)

    @classmethod
    def estimate_fields(cls) -> list[str]:
        return [name for name, field in cls.model_fields.items() if field.annotation is Estimate]

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return given | _gathered(given, cls.estimate_fields())

    @model_serializer(mode="wrap")
    def _spread(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        stored = dump(self)
        estimates = {name: stored.pop(name) for name in self.estimate_fields() if name in stored}
        for name, estimate in (estimates | stored.pop("estimates", {})).items():
            stored |= Estimate(*estimate).columns(name)
        return stored


def _gathered(stored: dict[str, Any], names: Any) -> dict[str, Any]:
    flat = [name for name in names if name in stored and not isinstance(stored[name], tuple)]
    return {name: (stored[name], stored.get(f"{name}_low"), stored.get(f"{name}_high")) for name in flat}


class Misfit(Part):
    """A way in which a curve fails to describe its counts."""

    kind: Literal["level", "constant", "wave", "step", "season"]
    problem: str
    mend: str


class Transmission(Part):
    """By week of the period."""

    tau: list[Real]
    R: list[Real]
    R_low: list[Real]
    R_high: list[Real]
    infected: list[Real] = Field([])
    infected_low: list[Real] = Field([])
    infected_high: list[Real] = Field([])
    infections: list[Real] = Field([])
    infections_low: list[Real] = Field([])
    infections_high: list[Real] = Field([])


class Phase(Part):
    """Weeks in which the epidemic, apart from its season, clearly grew or shrank."""

    direction: Direction
    first_week: int
    last_week: int
    change: float  # the logarithm of the factor by which expected counts changed
    low: Real = NONE  # its 95% interval
    high: Real = NONE


class AccidentRow(Part):
    """Weeks whose counts were made by the reporting office."""

    kind: AccidentKind
    first_week: int
    last_week: int
    observed: float
    expected: float
    pooled: bool = False  # it was made up for, so that its sum is sound
    ongoing: bool = False

    @property
    def weeks(self) -> range:
        return range(self.first_week, self.last_week + 1)


class ModelFit(Part):
    status: Status
    notes: list[str]
    estimates: dict[str, Estimate] = {}  # the model's parameters, R0 and growth
    rmse: Real = NONE
    free: list[str] = []
    undetermined: list[str] = []
    misfits: list[Misfit] = []
    curve: list[Real] = []  # by week of the period; NaN before the first count and after the last
    band: list[list[Real]] = []  # the ends of the range of 95% of counts
    transmission: Transmission | None = None
    dispersion: Real = NONE
    autocorrelation: list[Real] = []
    negative_binomial_size: Real = NONE
    # With `drift`: the probability that tau changed, and when the epidemic grew or shrank, announced or not.
    tau_changed: Real = NONE
    phases: list[Phase] = []
    # With `drift`, `seasons` or `holidays`: the constant model's rmse, and the gain in log-likelihood over that
    # model, less the extra freedom.
    rmse_plain: Real = NONE
    evidence: Real = NONE
    # With priors or evidence: each beside the fit, the sources that bound each parameter, and any that disagree.
    sources: list[SourceFit] = []
    bounded_by: dict[str, list[str]] = {}
    conflict: Conflict | None = None
    unused: list[str] = []  # the place's sources that this model could not use
    # The simulator's runs.
    replicates: int | None = None
    mc_error: Real = NONE
    died_out: Real = NONE
    spread: list[list[Real]] = []  # the ends of the range of 95% of them
    # The search: [value, excess] by parameter, [H, M, loss / best, excess], and each start's loss / best.
    # The excess is the extra loss over its 95% limit.
    profiles: dict[str, list[list[int | Real]]] = {}
    loss_map: list[list[int | Real]] = []
    starts: list[Real] = []

    @model_validator(mode="before")
    @classmethod
    def _gather_estimates(cls, given: Any) -> Any:
        found = _gathered(given, ESTIMATED) if isinstance(given, dict) else {}
        return given | {"estimates": found} if found else given


class ValidationRow(Part):
    method: str
    origin: int
    ahead: int
    observed: float
    forecast: Real
    low: Real
    high: Real
    wis: Real
    low_50: Real = NONE
    high_50: Real = NONE


class RollingRow(Part):
    model: str
    status: Status
    note: str | None = None
    first_week: int
    last_week: int
    growth: Estimate = Estimate()
    R0: Estimate = Estimate()
    rmse: Real = NONE
    trend: Estimate = Estimate()


class SensitivityRow(Part):
    model: str
    status: Status
    note: str | None = None
    assumption: str
    factor: float
    tau: Real = NONE
    R0: Real = NONE
    growth: Estimate = Estimate()
    rmse: Real = NONE


class ForecastRow(Part):
    model: str
    ahead: int  # weeks past the period's last
    expected: Real
    quantiles: list[Real]  # at LEVELS


class ScenarioRow(Part):
    model: str
    scenario: str
    cases: Real
    averted: Estimate
    # The width of the range that each source of uncertainty gives alone, in cases: "shape" for c, H and M, "fit" for
    # the growth at the period's end, and each assumption by its key.
    doubts: dict[str, Real] = {}
    # Expected counts by week past the period's last.
    curve: list[Real] = []
    unchanged: list[Real] = []


class EventRow(Part):
    model: str
    event: str
    kind: str
    factor: Estimate
    cases: Estimate  # reported cases that it added; below 0, averted
    placebo_rate: Real = NONE
    placebo_dates: int = 0
    lead: Real = NONE  # over the other kind of event on the same dates, in chi-squared
    alike: list[str] = []  # the events whose factors trade off against this one's
    # Expected counts without it, by week of the period, and the ends of their 95% interval.
    without: list[Real] = []
    without_band: list[list[Real]] = []


class CalendarEffect(Part):
    """A holiday's factor, `season_swing` or `season_peak_week`, as all places show it together."""

    effect: str
    value: Real
    low: Real
    high: Real


class OpenWeeks(Part):
    """The weeks from `final` on, whose counts are a nowcast's, with its 95% interval."""

    as_of: date
    final: int
    reported: list[Real]
    low: list[Real]
    high: list[Real]


class Record(Part):
    format_version: int = FORMAT_VERSION
    analysis: str
    start: date
    end: date
    seed: int
    settings: Analysis | FitSettings
    inputs: list[dict[str, Any]] = []
    versions: dict[str, str] = {}
    state: str
    first_week: date
    # With counts over longer spans: each one's first day, and the day after the last. A `week` then stands for a span.
    edges: list[date] = []
    notes: list[str] = []
    completeness: dict[str, Any] | None = None  # what share of the cases the counts hold
    population: int | None
    N: int | None
    weeks: int
    rmse_constant: Real
    observed: list[Real]
    excluded: list[Real] = []  # by week, the counts that an event made missing in `observed`
    accidents: list[AccidentRow] = []
    nowcast: OpenWeeks | None = None
    trend: Estimate = Estimate()
    models: dict[str, ModelFit]
    validation: list[ValidationRow] = []
    untested: str = ""  # why `validation` is empty although it was asked for
    rolling: list[RollingRow] = []
    sensitivity: list[SensitivityRow] = []
    forecast: list[ForecastRow] = []
    scenarios: list[ScenarioRow] = []
    events: list[EventRow] = []
    calendar: list[CalendarEffect] = []
    calendar_years: Real = NONE  # of counts that the calendar was learned from

    def sunday(self, week: int) -> date:
        """The first day of a week or span, which may lie past the period."""
        return period_start(self.first_week, self.edges, week)

    @property
    def unit(self) -> TimeUnit:
        return TimeUnit.of(self.edges)

    @property
    def counted(self) -> range:
        """The weeks from the first count to the last."""
        seen = [week for week, count in enumerate(self.observed) if not math.isnan(count)]
        return range(seen[0], seen[-1] + 1) if seen else range(0)

    @property
    def own_accidents(self) -> list[AccidentRow]:
        """Without the shocks that most places share."""
        return [one for one in self.accidents if one.kind != "shared"]

    @property
    def week_starts(self) -> list[date]:
        return [self.sunday(week) for week in range(len(self.observed))]

    @property
    def fits(self) -> dict[str, ModelFit]:
        """The models that could be fitted."""
        return {name: fit for name, fit in self.models.items() if fit.status == "ok"}

    @property
    def lead(self) -> str:
        """The model that is quoted, of those that use all the evidence. Later ones jump from a random start."""
        most = max((len(fit.sources) for fit in self.fits.values()), default=0)
        fits = {name: fit for name, fit in self.fits.items() if len(fit.sources) == most}
        return next((name for name in ("closure", "mean_field", "pairwise", "groups", *fits) if name in fits), "")

    def stored(self) -> dict[str, Any]:
        """The content of fit.json."""
        defaults = {"format_version": self.format_version, "settings": self.settings.model_dump(mode="json")}
        return defaults | self.model_dump(exclude_unset=True, exclude={"settings"})
