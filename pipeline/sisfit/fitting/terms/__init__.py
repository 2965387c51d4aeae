"""The terms of the objective. Each gives residuals, and the objective is the sum of their squares."""

from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.terms.base import Term
from sisfit.fitting.terms.outbreaks import final_sizes
from sisfit.fitting.terms.panel import panels
from sisfit.fitting.terms.prevalence import surveys
from sisfit.fitting.terms.prior import priors
from sisfit.fitting.terms.snapshot import snapshots
from sisfit.settings.fit import FitSettings

# A series may be a window of the period, so a source leaves out what is dated outside it.
SOURCES = [priors, surveys, snapshots, panels, final_sizes]


def terms_for(series: Series, settings: FitSettings, model: Model) -> list[Term]:
    """Beside its counts."""
    return [term for source in SOURCES for term in source(series, settings, model)]
