"""The final sizes of outbreaks in groups, which depend on tau / gamma and c alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from sisfit.arrays import Floats
from sisfit.evidence.chains import GroupRates
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.fitting.terms.evidence import TableTerm, sources_for, table_of
from sisfit.settings.fit import FitSettings


@dataclass(frozen=True, eq=False)
class FinalSizes(TableTerm):
    @property
    def informs(self) -> tuple[str, ...]:
        return ("tau", "c", "gamma")

    def residuals(self, solution: SolvedEpidemic) -> Floats:
        return self.data.likelihood().residuals_from(self.expected(solution))

    def expected(self, solution: SolvedEpidemic) -> Floats:
        values = solution.values
        return self.data.likelihood().expected(GroupRates(values.tau, values.c, values.gamma))


def final_sizes(series: Series, settings: FitSettings, model: Model) -> Iterator[Term]:
    for name, source in sources_for(series, settings, "outbreaks"):
        if model.tracks_groups:
            yield FinalSizes(name, table_of(source))
