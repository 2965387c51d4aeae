"""What a change in tau, gamma, c or imports would do from the period's end, against no change.

The range comes from other explanations of the same counts. Each has other c, H and M, or other assumptions, and the tau
that gives as many cases as the fit does if nothing changes.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from sisfit.arrays import Floats
from sisfit.fitting.failures import Failure, attempt
from sisfit.fitting.inference.fitted import Fitted, advanced
from sisfit.fitting.inference.problem import Problem
from sisfit.fitting.job import Job, Outcome
from sisfit.fitting.models.base import Values
from sisfit.fitting.observation.reporting import counts_per_infected
from sisfit.fitting.results.records import Estimate, ScenarioRow
from sisfit.fitting.series import Series
from sisfit.settings.fit import FitSettings, Scenario
from sisfit.settings.parameters import PARAMETERS

_SAMPLED_FITS = 24
_MATCHED = 1e-3
_FEWEST_CASES = 1e-9


class Explanation(NamedTuple):
    """The weeks after the period, and the values that hold in them. I0 are infected as they begin."""

    future: Problem
    values: Values

    def changed(self, scenario: Scenario) -> "Explanation":
        factors = scenario.factors
        settings = self.future.settings.times("gamma", factors.pop("gamma", 1))
        values = self.values._replace(**{name: getattr(self.values, name) * each for name, each in factors.items()})
        return Explanation(replace(self.future, settings=settings), values)

    def state(self) -> Any:
        return self.future.model.start(self.values, self.future.scales[0])

    def curve(self, scenario: Scenario | None = None) -> Floats:
        """Cases start clustered as they were before the change."""
        return advanced(*(self.changed(scenario) if scenario else self), self.state())

    def averted(self, scenario: Scenario) -> float:
        return float(np.sum(self.curve() - self.curve(scenario)))


def scenarios(job: Job, fits: Mapping[str, Fitted]) -> list[Outcome[ScenarioRow]]:
    outcomes: list[Outcome[ScenarioRow]] = [Outcome() for _ in job.series]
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
        state = self.own.state()
        unchanged, changed = (
            self.fitted.continued(*each, state) for each in (self.own, self.own.changed(self.scenario))
        )
        averted, ratio = float(np.sum(unchanged - changed)), float(unchanged.sum()) / guide.total
        everything, doubts = guide.others
        ends = [averted, *(ratio * each for each in everything)]
        return ScenarioRow(
            model=model,
            scenario=self.scenario.name,
            cases=float(changed.sum()),
            averted=Estimate(averted, min(ends), max(ends)),
            doubts={source: ratio * width for source, width in doubts.items()},
            curve=changed.tolist(),
            unchanged=unchanged.tolist(),
        )

    @cached_property
    def own(self) -> Explanation:
        """Any empty weeks at the period's end pass with no change."""
        fitted, member, weeks = self.fitted, self.member, self.scenario.weeks
        problem, values, start = fitted.problem, fitted.best.point[member], self.period.sunday(self.period.counts.size)
        gap = self.period.counts.size - 1 - int(self.period.seen[-1])
        forcing, scale = fitted.forcing_ahead(member, gap + weeks), problem.scales[member]._replace(settled=True)
        values = values._replace(I0=fitted.infected_at_end(member))
        if gap:
            values = values._replace(I0=problem.model.course(values, scale, forcing[:gap]).infected[-1])
        series = replace(self.period, first_week=start, counts=np.full(weeks, self.period.observed.mean()))
        settings = problem.settings.model_copy(update={"settled": True})
        return Explanation(Problem(problem.model, settings, (series,), problem.losses[:1], (forcing[gap:],)), values)

    @cached_property
    def total(self) -> float:
        return max(float(self.own.curve().sum()), _FEWEST_CASES)

    @cached_property
    def others(self) -> tuple[list[float], dict[str, float]]:
        """The cases averted under every explanation, and the width of their range from each source of doubt alone."""
        settings, own = self.own.future.settings, self.own.averted(self.scenario)
        by_shape = self._tried((values, settings) for values in self._shapes())
        found = {"shape": by_shape}
        for key, factor in settings.other_assumptions():
            found.setdefault(key, []).extend(self._tried([(self.own.values, settings.times(key, factor))]))
        found["fit"] = self._tilted()
        doubts = {source: float(np.ptp([own, *(each for each, _ in tried)])) for source, tried in found.items()}

        assumed = [settings.times(*change) for change in settings.other_assumptions()]
        crossed = self._tried(product([each.values for _, each in _extremes(by_shape)], assumed))
        return [own, *(averted for tried in [*found.values(), crossed] for averted, _ in tried)], doubts

    def _shapes(self) -> Iterator[Values]:
        """A sample of the plausible fits, and the corners of the intervals of all that is fitted but tau and I0."""
        fitted, member, own = self.fitted, self.member, self.own.values
        intervals = fitted.intervals(member)
        names = [name for name in fitted.problem.model.parameters if name in intervals and name not in ("tau", "I0")]
        visited = sorted(
            {tuple(getattr(each.point[member], name) for name in names) for each, _ in fitted.landscape.plausible()}
        )
        sample = visited[:: math.ceil(len(visited) / _SAMPLED_FITS)]
        for shape in dict.fromkeys([*sample, *product(*(intervals[name] for name in names))]):
            pairs = zip(names, shape, strict=True)
            yield own._replace(**{name: round(each) if PARAMETERS[name].whole else each for name, each in pairs})

    def _tried(self, pairs: Iterable[tuple[Values, FitSettings]]) -> list[tuple[float, Explanation]]:
        matched = [self._matched(values, settings) for values, settings in pairs]
        return [(each.averted(self.scenario), each) for each in matched if each]

    def _tilted(self) -> list[tuple[float, Explanation]]:
        """With R at either end of its interval."""
        reach, values = min(self.fitted.reach_ahead(self.member), 1), self.own.values
        tilted = [
            self.own._replace(values=values._replace(tau=values.tau * math.exp(step))) for step in (-reach, reach)
        ]
        return [(each.averted(self.scenario), each) for each in tilted]

    def _matched(self, values: Values, settings: FitSettings) -> Explanation | None:
        """None if there are too few people, or too many imports, for the same cases."""
        own, future = self.own, replace(self.own.future, settings=settings)
        I0 = own.values.I0 * counts_per_infected(own.future.settings) / counts_per_infected(settings)
        if I0 >= future.scales[0].N:
            return None
        tau = own.values.tau * future.threshold((values,), 0) / own.future.threshold((own.values,), 0)

        def at(step: float) -> Explanation:
            return Explanation(future, values._replace(I0=I0, tau=tau * math.exp(step)))

        def gap(step: float) -> float:
            return math.log(max(float(at(step).curve().sum()), _FEWEST_CASES) / self.total)

        for reach in (0.05, 0.5, 3):
            if gap(-reach) * gap(reach) <= 0:
                return at(brentq(gap, -reach, reach, xtol=_MATCHED / (settings.gamma * self.scenario.weeks)))
        return None


def _extremes(tried: list[tuple[float, Explanation]]) -> list[tuple[float, Explanation]]:
    return [end(tried, key=lambda pair: pair[0]) for end in (min, max)] if tried else []
