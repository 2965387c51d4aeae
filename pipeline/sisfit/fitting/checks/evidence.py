"""How a fit stands to its priors and evidence: what bounds each parameter, and whether the sources agree."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import chdtrc

from sisfit.arrays import Floats
from sisfit.evidence.records import COUNTS, DOUBTFUL, Conflict, SourceFit
from sisfit.fitting.inference.curve.descent import descend
from sisfit.fitting.inference.drift.fit import DriftFit
from sisfit.fitting.inference.drift.shapes import marginal
from sisfit.fitting.inference.fitted import Fitted
from sisfit.fitting.inference.free import FreeParameter
from sisfit.fitting.inference.problem import Candidate, Problem
from sisfit.fitting.terms.base import SolvedEpidemic, Term
from sisfit.fitting.terms.evidence import EvidenceTerm, TableTerm, unused_sources
from sisfit.fitting.terms.prior import Prior
from sisfit.settings.parameters import PARAMETERS

_TELLING = 0.15  # the least share, of what bounds a parameter or of a conflict, for which a source is named
_BALANCES: "WeakKeyDictionary[Fitted, Balance]" = WeakKeyDictionary()


def against_the_evidence(fitted: Fitted, member: int) -> dict[str, Any]:
    """Fields of the ModelFit. The simulator's balance of sources is taken from its equations."""
    unit = fitted.problem.units[member]
    unused: dict[str, Any] = {"unused": [name for name, _ in unused_sources(unit.series, unit.settings, unit.terms)]}
    if all(_name(term) == COUNTS for each in fitted.problem.units for term in each.terms):
        return unused
    if fitted.equations not in _BALANCES:
        _BALANCES[fitted.equations] = Balance(fitted.equations)
    balance, solution = _BALANCES[fitted.equations], _solution(fitted, member)
    terms = [term for term in unit.terms if _name(term) != COUNTS]
    own = [each for each in balance.problem.free if member in each.members and each.name in PARAMETERS]
    return unused | {
        "sources": [_compared(term, solution) for term in terms],
        "bounded_by": {each.name: balance.bounded_by(each) for each in own} | _sized(fitted.problem, member),
        "conflict": balance.conflict(member),
    }


def left_out(fitted: Fitted, member: int) -> list[str]:
    unit, notes = fitted.problem.units[member], []
    unused = unused_sources(unit.series, unit.settings, unit.terms)
    tables = [name for name, source in unused if source.kind != "prevalence" and not unit.model.tracks_groups]
    if tables:
        notes.append(f"This model has no distribution within groups, so it did not use: {', '.join(tables)}.")
    if outside := [name for name, _ in unused if name not in tables]:
        notes.append(f"Not used, as dated before the first count or after the last: {', '.join(outside)}.")
    tables_used = [term for term in unit.terms if isinstance(term, TableTerm)]
    return notes + [f"{term.name}: {note}" for term in tables_used for note in term.data.table.notes]


def _name(term: Term) -> str:
    """A prior on an effect belongs to the model of the counts."""
    if isinstance(term, Prior):
        return f"prior {term.name}" if term.name in PARAMETERS else COUNTS
    return term.name if isinstance(term, EvidenceTerm) else COUNTS


def _solution(fitted: Fitted, member: int) -> SolvedEpidemic:
    unit, values = fitted.problem.units[member], fitted.best.point[member]
    return unit.solution(values, unit.infected(values, fitted.best.curves[member]))


def _compared(term: Term, solution: SolvedEpidemic) -> SourceFit:
    if isinstance(term, EvidenceTerm):
        return term.compared(solution)
    assert isinstance(term, Prior)
    observed, expected = [term.belief.median], [getattr(solution.values, term.name)]
    deviance = term.residuals(solution)[0] ** 2
    return SourceFit(term=_name(term), kind="prior", about="", observed=observed, expected=expected, deviance=deviance)


def _sized(problem: Problem, member: int) -> dict[str, list[str]]:
    """H or M, where the config leaves it free and a table's sizes set it."""
    found: dict[str, list[str]] = {}
    settings = problem.settings
    for index, unit in enumerate(problem.units):
        for term in (each for each in unit.terms if isinstance(each, TableTerm) and each.data.table.has_sizes):
            if settings.is_free(term.size_name) and (index == member or term.size_name in settings.shared):
                found.setdefault(term.size_name, [term.name])
    return found


class Balance:
    """The objective round its minimum, with its residuals sorted by source."""

    def __init__(self, fitted: Fitted) -> None:
        self.profile = fitted.profile
        unscanned = isinstance(fitted, DriftFit) and not fitted.problem.scanned
        self.problem = (
            marginal(fitted.mode) if isinstance(fitted, DriftFit) and unscanned else self.profile.search.problem
        )
        self.best = self.problem.evaluate(self.profile.best.point)
        self._names = [np.array(list(self._names_of(fitted, member))) for member in range(len(self.problem.units))]

    def bounded_by(self, parameter: FreeParameter) -> list[str]:
        """The sources whose residuals change most, when the parameter moves and the others follow as best they can."""
        shares: dict[str, float] = defaultdict(float)
        names = np.concatenate(self._names)
        for change in self._changes(parameter):
            squares = np.nan_to_num(change) ** 2
            for name in np.unique(names):
                shares[str(name)] += float(squares[names == name].sum() / max(squares.sum(), 1e-300))
        return _foremost(shares)

    def conflict(self, member: int) -> Conflict | None:
        """A likelihood-ratio test: how much better each source is fitted by itself than together with the others."""
        unit, squares, names = self.problem.units[member], self.best.residuals[member] ** 2, self._names[member]
        strains, freedom = {COUNTS: self._strain_on_counts(member)}, 1
        for term in unit.terms:
            if (name := _name(term)) != COUNTS:
                least, fitted = term.alone() if isinstance(term, EvidenceTerm) else (0, 1)
                strains[name], freedom = max(float(squares[names == name].sum()) - least, 0), freedom + fitted
        p_value = float(chdtrc(freedom, sum(strains.values())))
        return Conflict(p_value=p_value, strained=_foremost(strains)) if p_value < DOUBTFUL else None

    def _names_of(self, fitted: Fitted, member: int) -> Iterator[str]:
        solution, terms = _solution(fitted, member), self.problem.units[member].terms
        others = [_name(term) for term in terms for _ in term.residuals(solution)]
        yield from [COUNTS] * (self.best.residuals[member].size - len(others)) + others

    def _strain_on_counts(self, member: int) -> float:
        unit, names = self.problem.units[member], self._names[member]
        plain = replace(unit, terms=[term for term in unit.terms if _name(term) == COUNTS])
        problem = self.problem.with_units(plain if each is unit else each for each in self.problem.units)
        own = [each for each in problem.smooth if each.members == (member,)]
        alone = descend(problem, problem.evaluate(self.best.point), own).residuals[member]
        return max(float(np.sum(self.best.residuals[member][names == COUNTS] ** 2) - alone @ alone), 0)

    def _changes(self, parameter: FreeParameter) -> Sequence[Floats]:
        if parameter in self.problem.smooth:
            curvature = self._slopes @ self._slopes.T
            inverse = np.linalg.inv(curvature + np.diag(1e-12 * curvature.diagonal() + 1e-100))
            return [inverse[self.problem.smooth.index(parameter)] @ self._slopes]
        plausible = [parameter.of(each.point) for each, _ in self.profile.plausible()]
        sides = (
            [
                each
                for each in self.profile.search.visited
                if math.isfinite(each.loss) and beyond(parameter.of(each.point))
            ]
            for beyond in (lambda value: value < min(plausible), lambda value: value > max(plausible))
        )
        return [_stacked(min(side, key=lambda each: each.loss)) - _stacked(self.best) for side in sides if side]

    @cached_property
    def _slopes(self) -> Floats:
        points = []
        for each in self.problem.smooth:
            values, _ = self.problem.perturbed(each.members[0], self.best.point[each.members[0]], each.name)
            points.append(each.put(self.best.point, values[each.position]))
        return np.array([_stacked(each) - _stacked(self.best) for each in self.problem.evaluate_all(points, self.best)])


def _stacked(fit: Candidate) -> Floats:
    return np.concatenate(fit.residuals)


def _foremost(shares: dict[str, float]) -> list[str]:
    least = _TELLING * sum(shares.values())
    return sorted((name for name, share in shares.items() if share > least), key=lambda name: -shares[name])
