"""The terms of the objective. Each gives residuals, and the objective is the sum of their squares."""

from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model
from sisfit.fitting.terms.base import Term
from sisfit.fitting.terms.prior import priors
from sisfit.settings.fit import FitSettings

# A series may be a window of the period, so a source leaves out what is dated outside it.
SOURCES = [priors]


def terms_for(series: Series, settings: FitSettings, model: Model) -> list[Term]:
    """Beside its counts."""
    return [term for source in SOURCES for term in source(series, settings, model)]
