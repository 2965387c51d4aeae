"""Evidence beyond weekly counts: a survey of prevalence, and three kinds of table of the infected in groups."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, PlainSerializer, model_validator

from sisfit.errors import suggestion
from sisfit.settings.base import Day, Fraction, Name, Number, OneOrMany, Section, Whole
from sisfit.settings.parameters import Parameters

SIZE_OF = {"household": "H", "workplace": "M"}
EXPONENTS = (-3.0, 3.0)


def _table(given: Any) -> Any:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given.strip()):
        return os.fspath(given)
    if hasattr(given, "to_csv") and hasattr(given, "columns"):
        return given
    raise ValueError(f"give a file's path, or in Python a pandas DataFrame, not {given!r:.60}.")


def _share(given: Any) -> Any:
    try:
        share = float(given.strip()[:-1]) / 100 if isinstance(given, str) and given.strip().endswith("%") else given
    except ValueError:
        raise ValueError(f"cannot read {given!r}. Write a share, as 0.0043 or 0.43%.") from None
    if isinstance(share, int | float) and not 0 <= share <= 1:
        raise ValueError(f"{given} is not a share from 0 to 1. Write 4.3% with its sign, or as 0.043.")
    return share


def _exponent(given: Any) -> Any:
    if given == "fit" or (type(given) in (int, float) and EXPONENTS[0] <= given <= EXPONENTS[1]):
        return given
    raise ValueError(f"give a number from {EXPONENTS[0]:g} to {EXPONENTS[1]:g}, or `fit`, not {given!r}.")


_AS_TEXT = PlainSerializer(lambda table: table if isinstance(table, str) else "DataFrame", when_used="json")
Share = Annotated[Number, Field(ge=0, le=1), BeforeValidator(_share)]
People = Annotated[Whole, Field(ge=0, le=10**10)]


class Source(Section):
    kind: Any
    states: Annotated[list[str], OneOrMany] = Field(
        default=[], description="Where it was collected. An analysis of one place needs none."
    )
    sensitivity: Annotated[Fraction, BeforeValidator(_share)] = Field(
        default=1.0, description="The chance that the test finds an infection."
    )


class PrevalenceSurvey(Source):
    kind: Literal["prevalence"] = Field(description="A survey of how many are infected.")
    date: Day = Field(description="The survey's day, within the period.")
    tested: Annotated[People, Field(ge=1)] | None = Field(default=None, description="People tested.")
    positive: People | None = Field(default=None, description="Those who were positive.")
    estimate: Share | None = Field(default=None, description="In place of the counts: a share, as 0.0043 or 0.43%.")
    low: Share | None = Field(default=None, description="The lower end of its 95% interval.")
    high: Share | None = Field(default=None, description="The upper end.")
    among: Literal["population", "at_risk"] = Field(default="population", description="Who was sampled.")

    @model_validator(mode="after")
    def _counts_or_estimate(self) -> Self:
        given = [key for key in ("tested", "positive", "estimate", "low", "high") if getattr(self, key) is not None]
        if given not in (["tested", "positive"], ["estimate", "low", "high"]):
            raise ValueError("give `tested` and `positive`, or else `estimate`, `low` and `high`.")
        if self.tested is not None and self.positive is not None and self.positive > self.tested:
            raise ValueError(f"positive ({self.positive:,}) is above tested ({self.tested:,}). Swap or correct them.")
        low, estimate, high = self.low or 0, self.estimate or 0, self.high or 0
        if self.estimate is not None and not low < estimate < high:
            raise ValueError(f"low, estimate and high must rise, but are {low:g}, {estimate:g} and {high:g}.")
        return self

    @property
    def counts(self) -> tuple[float, float]:
        """Tested and positive: for an estimate, those of a simple random sample with an interval as wide."""
        if self.estimate is None or self.low is None or self.high is None:
            return self.tested or 0, self.positive or 0
        tested = self.estimate * (1 - self.estimate) * (2 * 1.959964 / (self.high - self.low)) ** 2
        return tested, tested * self.estimate


class GroupSource(Source):
    table: Annotated[Any, BeforeValidator(_table), _AS_TEXT] = Field(description="The file, or in Python a DataFrame.")
    layer: Literal["household", "workplace"] = Field(default="household", description="The kind of group.")
    size_exponent: Annotated[Any, BeforeValidator(_exponent)] = Field(
        default=0, description="Scales tau by (size - 1) to this power; or `fit`. Only without weekly counts."
    )


class SampledGroups(GroupSource):
    found: Literal["at_random", "by_case"] = Field(
        default="at_random", description="`by_case` if only groups with a positive test could enter the table."
    )


class GroupSnapshot(SampledGroups):
    kind: Literal["snapshot"] = Field(description="The infected in each group on one day.")
    date: Day | None = Field(default=None, description="That day, within the period. Needed with weekly counts.")


class GroupPanel(SampledGroups):
    kind: Literal["panel"] = Field(description="The same groups, tested again and again.")


class GroupOutbreaks(GroupSource):
    kind: Literal["outbreaks"] = Field(description="All who were infected in each group's outbreak.")


KINDS: dict[str, type[Source]] = {
    "prevalence": PrevalenceSurvey,
    "snapshot": GroupSnapshot,
    "panel": GroupPanel,
    "outbreaks": GroupOutbreaks,
}
TABLE_KINDS = tuple(kind for kind, section in KINDS.items() if issubclass(section, GroupSource))


def _known_kind(given: Any) -> Any:
    if isinstance(given, Source):
        return given
    if not isinstance(given, Mapping) or "kind" not in given:
        raise ValueError(f"give its `kind` and keys, as in {{kind: panel, table: pens.csv}}. {suggestion('', KINDS)}")
    if str(given["kind"]) not in KINDS:
        raise ValueError(f"unknown kind {given['kind']!r}. {suggestion(str(given['kind']), KINDS)}")
    return given


Evidence = Annotated[
    PrevalenceSurvey | GroupSnapshot | GroupPanel | GroupOutbreaks, Discriminator("kind"), BeforeValidator(_known_kind)
]


def table_files(evidence: Iterable[Source]) -> list[str]:
    return [source.table for source in evidence if isinstance(source, GroupSource) and isinstance(source.table, str)]


def _beside_counts(evidence: list[Source]) -> list[Source]:
    for source in evidence:
        if isinstance(source, GroupSnapshot) and source.date is None:
            raise ValueError("beside weekly counts, a `snapshot` needs its `date`. Add it.")
        if isinstance(source, GroupSource) and source.size_exponent != 0:
            raise ValueError(
                "the weekly model has one tau for all sizes. Take out `size_exponent`, or fit the table alone."
            )
    return evidence


JointEvidence = Annotated[list[Evidence], OneOrMany, AfterValidator(_beside_counts)]


def check_dates(evidence: Sequence[Source], start: date, end: date) -> None:
    for number, source in enumerate(evidence, start=1):
        if (day := getattr(source, "date", None)) and not start <= day <= end:
            raise ValueError(f"evidence[{number}].date: {day} is outside the period, {start} to {end}. Change either.")


def check_places(evidence: Sequence[Source], states: Sequence[str], shared: bool) -> None:
    """One sample must not stand for several places by an oversight, or count several times in one fit."""

    def several(names: Sequence[str]) -> bool:
        return len(names) > 1 or "all" in map(str.casefold, names)

    for number, source in enumerate(evidence if several(states) else [], start=1):
        if shared and (not source.states or several(source.states)):
            raise ValueError(f"evidence[{number}]: with `shared`, it would count for each place. Name one in `states`.")
        if not source.states and source.kind != "outbreaks":
            raise ValueError(f"evidence[{number}]: add `states`, to say where it was collected, or `states: all`.")


def needs_no_counts(analysis: Any) -> bool:
    return isinstance(analysis, Mapping) and bool(analysis.get("evidence")) and "states" not in analysis


class GroupAnalysis(Section):
    """An entry of `analyses` that has `evidence` and no `states`."""

    name: Name
    evidence: Annotated[list[Evidence], OneOrMany, Field(min_length=1)]
    parameters: Parameters = Parameters()

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and (others := [key for key in given if key not in cls.model_fields]):
            raise ValueError(
                f"with no `states`, the tables are fitted alone, and `{others[0]}` has no use. Add `states`, or keep "
                "to `name`, `evidence` and `parameters`."
            )
        return given

    @model_validator(mode="after")
    def _tables_only(self) -> Self:
        if not all(isinstance(source, GroupSource) for source in self.evidence):
            raise ValueError("a survey of `prevalence` needs weekly counts. Add `states`, `start` and `end`.")
        return self

    def local_files(self) -> list[str]:
        return table_files(self.evidence)
