"""What a change in tau, gamma, c, H, M or imports would do from the period's end, against no change.

The range comes from other explanations of the same counts. Each has other c, H and M, or other assumptions, and the tau
that gives as many cases as the fit does if nothing changes.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from sisfit.arrays import Floats
from sisfit.fitting.checks.sensitivity import is_ruled_out
from sisfit.fitting.data.series import Series
from sisfit.fitting.dynamics.base import Values
from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.unit import Unit
from sisfit.fitting.job import Job, PlaceResult
from sisfit.fitting.observation.reporting import counts_per_infected
from sisfit.fitting.results.records import Estimate, ScenarioRow
from sisfit.fitting.terms.evidence import EvidenceTerm
from sisfit.settings.fit import Scenario
from sisfit.settings.parameters import ASSUMED, PARAMETERS

_SAMPLED_FITS = 24
_MATCHED = 1e-3
_FEWEST_CASES = 1e-9


class Explanation(NamedTuple):
    """The weeks after the period, the values that hold in them, and the state as they begin, with I0 infected."""

    future: Unit
    values: Values
    state: Any

    def changed(self, scenario: Scenario) -> "Explanation":
        values, state = _times(self.values, scenario.factors), self.state
        if scenario.H < 1 or scenario.M < 1:
            values = values._replace(H=max(int(values.H + 0.5), 1), M=max(int(values.M + 0.5), 1))
            state = self.future.model.resized(state, self.values, values)
        return self._replace(values=values, state=state)

    def curve(self, scenario: Scenario | None = None) -> Floats:
        future, values, state = self.changed(scenario) if scenario else self
        return future.reported(future.continued(state, values), values)

    def averted(self, scenario: Scenario) -> float:
        return float(np.sum(self.curve() - self.curve(scenario)))


def scenarios(job: Job, fits: Mapping[str, Fitted]) -> list[PlaceResult[ScenarioRow]]:
    outcomes: list[PlaceResult[ScenarioRow]] = [PlaceResult() for _ in job.series]
    for (member, outcome), scenario in product(enumerate(outcomes), job.settings.scenarios):
        ranges: dict[Fitted, WhatIf] = {}
        for model, fitted in fits.items():
            if set(scenario.factors) & set(fitted.problem.model.ignores):
                continue
            period = job.series[member]
            guide = ranges.setdefault(fitted.equations, WhatIf(fitted.equations, member, period, scenario))
            row = attempt(partial(WhatIf(fitted, member, period, scenario).row, model, guide), "scenario")
            if isinstance(row, Failure):
                outcome.notes.append(f"{scenario.name} has no result from {model}. {row.reason}")
            else:
                outcome.rows.append(row)
    return outcomes


@dataclass(frozen=True, eq=False)
class WhatIf:
    fitted: Fitted
    member: int
    period: Series
    scenario: Scenario

    def row(self, model: str, guide: "WhatIf") -> ScenarioRow:
        """The range is that of the equations in `guide`, in proportion to this model's cases."""
        unchanged, changed = (self.fitted.continued(*each) for each in (self.own, self.own.changed(self.scenario)))
        averted, ratio = float(np.sum(unchanged - changed)), float(unchanged.sum()) / guide.total
        everything, widths = guide.others
        ends = [averted, *(ratio * each for each in everything)]
        return ScenarioRow(
            model=model,
            scenario=self.scenario.name,
            cases=float(changed.sum()),
            averted=Estimate(averted, min(ends), max(ends)),
            doubts={source: ratio * width for source, width in widths.items()},
            curve=changed.tolist(),
            unchanged=unchanged.tolist(),
        )

    @cached_property
    def own(self) -> Explanation:
        """Any empty weeks at the period's end pass with no change."""
        unit, values, end = (
            self.fitted.future(self.member),
            self.fitted.best.point[self.member],
            self.fitted.trajectory(self.member),
        )
        after = (self.period.sunday(self.period.weeks) - unit.series.first_week).days // 7
        infected = end.infected[-1]
        if gap := after - unit.series.weeks:
            end = unit.over(unit.series.weeks, gap).continued(end.state, values)
            infected *= end.infected[-1] / max(end.infected[0], _FEWEST_CASES)
        return Explanation(unit.over(after, self.scenario.weeks), values._replace(I0=float(infected)), end.state)

    @cached_property
    def total(self) -> float:
        return max(float(self.own.curve().sum()), _FEWEST_CASES)

    @cached_property
    def others(self) -> tuple[list[float], dict[str, float]]:
        """The cases averted under every explanation, and the width of their range from each source alone."""
        changes, own = list(self._assumptions()), self.own.averted(self.scenario)
        by_shape = self._tried(self._shapes())
        found = {"shape": by_shape}
        for key, factors in changes:
            found.setdefault(key, []).extend(self._tried([_times(self.own.values, factors)]))
        found["fit"] = self._tilted()
        widths = {source: float(np.ptp([own, *(each for each, _ in tried)])) for source, tried in found.items()}
        extremes = product((each.values for _, each in _extremes(by_shape)), changes)
        crossed = self._tried(_times(values, factors) for values, (_, factors) in extremes)
        return [own, *(averted for tried in [*found.values(), crossed] for averted, _ in tried)], widths

    def _assumptions(self) -> Iterator[tuple[str, dict[str, float]]]:
        """The sensitivity check's changes and the ends of each fitted assumption, unless the evidence rules them out.

        Each has its factors, on itself and on the fitted assumptions that the evidence moves with it.
        """
        fitted, member, own = self.fitted, self.member, self.own.values
        settings, unit = fitted.problem.settings, fitted.problem.units[member]
        free = [key for key in ASSUMED if settings.is_free(key)]
        ends = [(key, end / getattr(own, key)) for key in free for end in fitted.intervals(member)[key]]
        for key, factor in settings.other_assumptions() + ends:
            if not any(isinstance(term, EvidenceTerm) for term in unit.terms) or free == [key]:
                yield key, {key: factor}
                continue
            refit = attempt(partial(fitted.under, settings.assuming(key, getattr(own, key) * factor)), "scenario")
            if not isinstance(refit, Failure) and (key in free or not is_ruled_out(refit, fitted, member)):
                yield key, {name: getattr(refit.best.point[member], name) / getattr(own, name) for name in ASSUMED}

    def _shapes(self) -> Iterator[Values]:
        """A sample of the plausible fits, and the corners of the intervals of c, H, M and imports."""
        fitted, member, own = self.fitted, self.member, self.own.values
        intervals = fitted.intervals(member)
        held = ("tau", "I0", *ASSUMED)
        names = [name for name in fitted.problem.model.parameters if name in intervals and name not in held]
        visited = sorted(
            {tuple(getattr(each.point[member], name) for name in names) for each, _ in fitted.profile.plausible()}
        )
        sample = visited[:: math.ceil(len(visited) / _SAMPLED_FITS)]
        for shape in dict.fromkeys([*sample, *product(*(intervals[name] for name in names))]):
            pairs = zip(names, shape, strict=True)
            yield own._replace(**{name: round(each) if PARAMETERS[name].whole else each for name, each in pairs})

    def _tried(self, rows: Iterable[Values]) -> list[tuple[float, Explanation]]:
        matched = map(self._matched, rows)
        return [(each.averted(self.scenario), each) for each in matched if each]

    def _tilted(self) -> list[tuple[float, Explanation]]:
        """With R at either end of its interval."""
        far, values = min(self.fitted.half_width_ahead(self.member), 1), self.own.values
        tilted = [self.own._replace(values=values._replace(tau=values.tau * math.exp(step))) for step in (-far, far)]
        return [(each.averted(self.scenario), each) for each in tilted]

    def _matched(self, values: Values) -> Explanation | None:
        """None if there are too few people, or too many imports, for the same cases."""
        future, own, state = self.own
        factor = counts_per_infected(own, future.settings.observe) / counts_per_infected(
            values, future.settings.observe
        )
        values, scale = values._replace(I0=own.I0 * factor), future.scale(values)
        if values.I0 >= scale.N:
            return None
        tau = own.tau * future.threshold(values) / future.threshold(own)
        state = future.model.restated(state, factor, values, scale)

        def at(step: float) -> Explanation:
            return Explanation(future, values._replace(tau=tau * math.exp(step)), state)

        @cache
        def gap(step: float) -> float:
            return math.log(max(float(at(step).curve().sum()), _FEWEST_CASES) / self.total)

        for far in (0.05, 0.5, 3):
            if gap(-far) * gap(far) <= 0:
                return at(brentq(gap, -far, far, xtol=_MATCHED / (values.gamma * self.scenario.weeks)))
        return None


def _times(values: Values, factors: Mapping[str, float]) -> Values:
    return values._replace(**{name: getattr(values, name) * factor for name, factor in factors.items()})


def _extremes(tried: list[tuple[float, Explanation]]) -> list[tuple[float, Explanation]]:
    return [end(tried, key=lambda pair: pair[0]) for end in (min, max)] if tried else []
