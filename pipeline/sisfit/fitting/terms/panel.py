"""Groups that were tested again and again, under the infection from outside that the period has on average."""

from collections.abc import Iterator
from dataclasses import dataclass

from sisfit.arrays import Floats
from sisfit.evidence.chains import GroupRates
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.fitting.terms.evidence import TableTerm, sources_for, table_of
from sisfit.fitting.terms.snapshot import layer_of
from sisfit.settings.fit import FitSettings


@dataclass(frozen=True, eq=False)
class Panel(TableTerm):
    weeks: int  # to the last count

    def residuals(self, solution: SolvedEpidemic) -> Floats:
        return self.data.centred.residuals(self._rates(solution))

    def expected(self, solution: SolvedEpidemic) -> Floats:
        return self.data.centred.expected(self._rates(solution))

    def _rates(self, solution: SolvedEpidemic) -> GroupRates:
        typical = solution.values._replace(I0=float(solution.infected[: self.weeks].mean()))
        state = solution.model.start(typical, solution.scale._replace(settled=True))
        return layer_of(state, typical, self.size_name, float(solution.forcing[: self.weeks].mean()))[1]


def panels(series: Series, settings: FitSettings, model: Model) -> Iterator[Term]:
    for name, source in sources_for(series, settings, "panel"):
        if model.tracks_groups:
            yield Panel(name, table_of(source), int(series.spans.last[-1]) + 1)
