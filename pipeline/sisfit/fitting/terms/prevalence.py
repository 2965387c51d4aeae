"""A survey of how many are infected."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sisfit.arrays import Floats
from sisfit.evidence.likelihoods import survey_residual
from sisfit.evidence.records import SourceFit
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.fitting.terms.evidence import EvidenceTerm, sources_for, week_of
from sisfit.settings.evidence import PrevalenceSurvey
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import ASSUMED


@dataclass(frozen=True, eq=False)
class Prevalence(EvidenceTerm):
    survey: PrevalenceSurvey
    week: int
    population: float

    @property
    def informs(self) -> tuple[str, ...]:
        """Given the counts, no shape changes how many are infected."""
        return ("tau", "I0", *ASSUMED)

    def residuals(self, solution: SolvedEpidemic) -> Floats:
        return np.array([survey_residual(*self.survey.counts, self._share(solution))])

    def compared(self, solution: SolvedEpidemic) -> SourceFit:
        tested, positive = self.survey.counts
        return SourceFit(
            term=self.name,
            kind="prevalence",
            about=f"{100 * positive / tested:.3g}% of {tested:,.0f}" + ("" if self.survey.tested else " in effect"),
            observed=[positive],
            expected=[tested * self._share(solution)],
            deviance=self.residuals(solution)[0] ** 2,
        )

    def alone(self) -> tuple[float, int]:
        return 0, 1

    def _share(self, solution: SolvedEpidemic) -> float:
        people = solution.scale.N if self.survey.among == "at_risk" else self.population
        return self.survey.sensitivity * solution.infected[self.week] / people


def surveys(series: Series, settings: FitSettings, model: Model) -> Iterator[Term]:
    for name, survey in sources_for(series, settings, "prevalence"):
        if (week := week_of(survey.date, series)) is not None:
            yield Prevalence(name, survey, week, series.population)
