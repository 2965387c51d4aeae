import math
from datetime import date

import numpy as np
import pytest

from sisfit.files import plain
from sisfit.fitting.analysis import Place, analyse
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics import EQUATIONS
from sisfit.fitting.dynamics.base import Model, Trajectory
from sisfit.settings.fit import MODEL_NAMES, FitSettings


@pytest.fixture(scope="session")
def fit_together():
    """The stored records of several series, given as (counts, population). The side checks are off unless asked for."""

    def run(places, seed=1, threads=1, **settings):
        chosen = FitSettings.model_validate({"validation": False, "sensitivity": False} | settings)
        series = [
            Series(f"place {n}", date(1972, 12, 31), np.array(y, dtype=float), people)
            for n, (y, people) in enumerate(places)
        ]
        return [plain(record.stored()) for record in analyse(list(map(Place, series)), chosen, seed, threads)]

    return run


@pytest.fixture(scope="session")
def fit_one(fit_together):
    return lambda counts, population, **settings: fit_together([(counts, population)], **settings)[0]


@pytest.fixture(scope="session")
def noisy_trend():
    """A synthetic year with reporting noise like the real data's: variance 20 times the mean."""

    def make(seed, growth=0.01, level=400):
        mean = level * np.exp(growth * np.arange(52))
        return np.random.default_rng(seed).negative_binomial(mean / 19, 1 / 20).astype(float)

    return make


class WithRecovered(Model):
    """SIR, in steps of a week. Its state is more than the number infected."""

    name = "recovered"
    ignores = ("c", "imports")

    def start(self, values, scale):
        return np.array([values.I0, 0.0])

    def advance(self, state, values, scale, forcing):
        (infected, recovered), rows = state.tolist(), [(state[0], 0.0)]
        for factor in (forcing * values.tau * (values.H + values.M - 2)).tolist():
            new = (scale.N - infected - recovered) * -math.expm1(-factor * infected / scale.N)
            infected, recovered = infected * (1 - values.gamma) + new, recovered + values.gamma * infected
            rows.append((infected, rows[-1][1] + new))
        return Trajectory(*np.transpose(rows), np.array([infected, recovered]))

    def threshold(self, values, scale):
        return values.gamma / (values.H + values.M - 2)


@pytest.fixture
def model_with_recovered(monkeypatch):
    monkeypatch.setitem(EQUATIONS, "recovered", WithRecovered())
    monkeypatch.setattr("sisfit.settings.fit.MODEL_NAMES", (*MODEL_NAMES, "recovered"))
