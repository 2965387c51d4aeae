"""What the terms for the config's `evidence` share: which sources a series has, and their tables, read once."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from sisfit.errors import InputError, suggestion
from sisfit.evidence.estimation import TableAlone
from sisfit.evidence.records import SourceFit
from sisfit.evidence.sources import compared, contents, term_names
from sisfit.fitting.data.series import Series
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.settings.evidence import SIZE_OF, GroupSource, Source, check_dates, check_places
from sisfit.settings.fit import Analysis, FitSettings
from sisfit.settings.parameters import LARGEST_GROUP
from sisfit.surveillance.places import place_name

_READ: deque[TableAlone] = deque(maxlen=64)


def table_of(source: GroupSource) -> TableAlone:
    """Every model and refit of a job has the same `source` object, and no other job has."""
    if not (found := next((each for each in _READ if each.source is source), None)):
        _READ.append(found := TableAlone(source))
    return found


def check_evidence(settings: FitSettings, places: Sequence[str], period: Series, where: str) -> None:
    """Refuse a source that would be left out, or whose table is faulty, before anything is fitted."""
    try:
        if not isinstance(settings, Analysis):
            check_dates(settings.evidence, period.start_of(0), period.start_of(period.counts.size) - timedelta(1))
            check_places(settings.evidence, places, bool(settings.shared))
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    for number, source in enumerate(settings.evidence, start=1):
        for state in source.states:
            if not any(_names(state, place) for place in places):
                problem = f"{state!r} is not among the places that are fitted. {suggestion(state, places)}"
                raise InputError(f"{where}: evidence[{number}].states: {problem}")
        if isinstance(source, GroupSource):
            table_of(source)


def sources_for(series: Series, settings: FitSettings, kind: str = "") -> Iterator[tuple[str, Any]]:
    """Those of this place, each with the name of its term."""
    for name, source in zip(term_names(settings.evidence), settings.evidence, strict=True):
        if kind in ("", source.kind) and (
            not source.states or any(_names(each, series.name) for each in source.states)
        ):
            yield name, source


def _names(word: str, place: str) -> bool:
    return place_name(word).casefold() in ("all", place_name(place).casefold())


def week_of(day: date, series: Series) -> int | None:
    """None outside the weeks that have counts, so that nothing from a held-out week reaches a forecast."""
    week = (day - series.first_week).days // 7
    return week if 0 <= week <= series.spans.last[-1] else None


@dataclass(frozen=True, eq=False)
class EvidenceTerm(Term):
    name: str
    dated = True

    @abstractmethod
    def compared(self, solution: SolvedEpidemic) -> SourceFit: ...

    @abstractmethod
    def alone(self) -> tuple[float, int]:
        """The least sum of squares that the source allows by itself, and the number of values that it takes."""


@dataclass(frozen=True, eq=False)
class TableTerm(EvidenceTerm):
    data: TableAlone
    tells_layers_apart = True

    @property
    def size_name(self) -> str:
        return SIZE_OF[self.data.source.layer]

    @cached_property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """The model has one size for a layer. A table with sizes gives it that of its average member's group."""
        table = self.data.table
        if not table.has_sizes:
            return {self.size_name: (table.least_size, LARGEST_GROUP)}
        size = max(round(float(table.size**2 @ table.groups / (table.size @ table.groups))), 2)
        return {self.size_name: (size, size)}

    @abstractmethod
    def expected(self, solution: SolvedEpidemic) -> Any: ...

    def compared(self, solution: SolvedEpidemic) -> SourceFit:
        likelihood = self.data.likelihood(getattr(solution.values, self.size_name))
        about = contents(self.data.table, self.data.source.kind)
        fields = compared(likelihood, self.expected(solution), 0)
        return SourceFit(term=self.name, about=about, **fields)

    def alone(self) -> tuple[float, int]:
        return self.data.best.deviance, self.data.fitted


def unused_sources(series: Series, settings: FitSettings, terms: Sequence[Term]) -> list[tuple[str, Source]]:
    used = {term.name for term in terms if isinstance(term, EvidenceTerm)}
    return [(name, source) for name, source in sources_for(series, settings) if name not in used]
