"""The infected in each of some groups on one day, against the model's own distribution within groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.evidence.chains import GroupRates, at_prevalence, stationary
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Model, Values
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.fitting.terms.evidence import TableTerm, sources_for, table_of, week_of
from sisfit.settings.fit import FitSettings
from sisfit.settings.parameters import LARGEST_GROUP

# Groups that are added to both the runs' tally and the equations', so that a cell which few runs reach stays as it is.
_STEADYING = 20


def layer_of(state: Floats, values: Values, size_name: str, factor: float = 1.0) -> tuple[Floats, GroupRates]:
    """One layer's shares in a state of `groups`, and the rates in its groups when tau is multiplied by `factor`."""
    layers = state[: values.H + 1], state[values.H + 1 :]
    own, other = layers if size_name == "H" else layers[::-1]
    infected, tau = np.arange(other.size), values.tau * factor
    room = infected[::-1] * other
    outside = tau * float(room @ np.minimum(infected, values.c)) / (room.sum() + 1e-300) + values.imports
    return np.maximum(own, 0), GroupRates(tau, values.c, values.gamma, max(outside, 1e-100))


@dataclass(frozen=True, eq=False)
class Snapshot(TableTerm):
    week: int
    of_runs: Any = 1.0  # the simulator's shares over the equations'

    def residuals(self, solution: SolvedEpidemic) -> Floats:
        found = self.data.likelihood(getattr(solution.values, self.size_name)).residuals_from(self.expected(solution))
        return found if self.data.table.has_sizes else self._aligned(found)

    def expected(self, solution: SolvedEpidemic) -> Floats:
        """Groups of another size than the model's are stationary, under the same infection from outside."""
        size = getattr(solution.values, self.size_name)
        likelihood, (shares, rates) = self.data.likelihood(size), self._layer(solution)
        shares, rates = at_prevalence(shares * self.of_runs, rates, solution.infected[self.week] / solution.scale.N)
        if likelihood.sizes.size == 1 and likelihood.sizes[0] == size:
            return likelihood.expected_from(shares[None])
        rows = stationary(likelihood.sizes, rates)
        if size in likelihood.sizes:
            rows[likelihood.sizes == size, : size + 1] = shares
        return likelihood.expected_from(rows)

    def simulated(self, solution: SolvedEpidemic, tally: Floats) -> "Snapshot":
        """With the distribution of the simulator's runs, whose groups of both layers are in `tally`."""
        own = layer_of(tally, solution.values, self.size_name)[0]
        prevalence = float(own @ np.arange(own.size) / own.sum() / (own.size - 1))
        due = at_prevalence(*self._layer(solution), prevalence)[0] * own.sum()
        return replace(self, of_runs=(own + _STEADYING) / (due + _STEADYING))

    def _layer(self, solution: SolvedEpidemic) -> tuple[Floats, GroupRates]:
        return layer_of(solution.state_at(self.week), solution.values, self.size_name, solution.forcing[self.week])

    def _aligned(self, found: Floats) -> Floats:
        """As many residuals at every size, so that fits with different sizes can be compared."""
        aligned = np.zeros(np.unique(self.data.table.tested).size * (LARGEST_GROUP + 1))
        aligned[: found.size] = found
        return aligned


def snapshots(series: Series, settings: FitSettings, model: Model) -> Iterator[Term]:
    for name, source in sources_for(series, settings, "snapshot"):
        if model.tracks_groups and (week := week_of(source.date, series)) is not None:
            yield Snapshot(name, table_of(source), week)


def snapshot_weeks(terms: Sequence[Term]) -> list[int]:
    return sorted({term.week for term in terms if isinstance(term, Snapshot)})


def as_simulated(terms: Sequence[Term], solution: SolvedEpidemic, tallies: Mapping[int, Floats]) -> list[Term]:
    return [term.simulated(solution, tallies[term.week]) if isinstance(term, Snapshot) else term for term in terms]
