"""c, H and M under drift, which can make up for any of them.

They stay at their starts, unless a term beside the counts speaks for others, or others do clearly better with no drift.
"""

from dataclasses import replace

from sisfit.errors import InputError
from sisfit.fitting.inference.curve.descent import with_same_R0
from sisfit.fitting.inference.curve.search import Search
from sisfit.fitting.inference.drift.mode import Mode, follow
from sisfit.fitting.inference.drift.smoother import Marginal
from sisfit.fitting.inference.free import Point
from sisfit.fitting.inference.problem import Candidate, Problem

_SURE = 0.95
_CLEARLY_LIKELIER = 5.0  # in log-likelihood
_SPEAKS = 0.05  # the least deviance by which a term speaks for a value
# The scan holds the path, where each shape would have its own. That can cost one more standard deviation.
ALLOWED = (1.96 + 1.0) ** 2


def search_shapes(problem: Problem, thorough: bool) -> tuple[Mode, Search | None]:
    """A quick fit tries no other shapes for the sake of the counts."""
    if not problem.model.one_mode:
        raise InputError(f"the model `{problem.model.name}` has no `drift`. Take one of the two out.")
    mode, scanned = follow(problem, problem.start), {parameter.name for parameter in problem.scanned}
    if any(scanned & set(term.informs) for unit in problem.units for term in unit.terms):
        mode = _as_the_terms_say(mode, _scan(mode, thorough)[1].point)
    if not (thorough and scanned):
        return mode, None
    if _drifts(mode, _SURE) and not any(unit.terms for unit in problem.units):
        mode = _likelier(mode, Search(problem, thorough=False).run().point, warm=False)
    search, lowest = _scan(mode, thorough)
    if _drifts(mode, _SURE) and (moved := _likelier(mode, lowest.point, warm=True)) is not mode:
        mode, (search, _) = moved, _scan(moved, thorough)
    return mode, search


def terms_deviance(problem: Problem, fit: Candidate) -> float:
    """Of a fit of the scan, without the counts' part."""
    return sum(
        float(each[one.weeks + 1 :] @ each[one.weeks + 1 :])
        for one, each in zip(problem.series, fit.residuals, strict=True)
    )


def _drifts(mode: Mode, probability: float) -> bool:
    return any(each.changed >= probability for each in mode.posteriors)


def marginal(mode: Mode) -> Problem:
    pairs = zip(mode.problem.units, mode.smoothers, strict=True)
    return mode.problem.with_units(
        replace(unit, counts=Marginal(unit.series, unit.counts.loss, smoother=each)) for unit, each in pairs
    )


def _scan(mode: Mode, thorough: bool) -> tuple[Search, Candidate]:
    """Every (H, M) is visited only if a coarse lattice of them shows the counts to tell any apart."""
    problem = replace(marginal(mode), start=mode.point)
    search = Search(problem, thorough=False)
    lowest, held = search.run(), problem.evaluate(mode.point).loss
    search.visit_the_corners(lowest)
    losses = [each.loss for each in search.along_the_profiles()]
    if thorough and not held - ALLOWED < min(losses) <= max(losses) < held + ALLOWED:
        search = Search(problem)
        lowest = search.run()
    return search, lowest


def _as_the_terms_say(mode: Mode, point: Point) -> Mode:
    problem = marginal(mode)
    for parameter in problem.scanned:
        back = with_same_R0(problem, point, parameter.put(point, parameter.of(mode.point)), problem.smooth)
        moved, held = (terms_deviance(problem, each) for each in problem.evaluate_all([point, back]))
        point = back if held - moved < _SPEAKS else point
    return follow(mode.problem, point, mode)


def _likelier(holder: Mode, point: Point, warm: bool) -> Mode:
    if all(parameter.of(point) == parameter.of(holder.point) for parameter in holder.problem.scanned):
        return holder
    rival = follow(holder.problem, point, holder if warm else None)
    steady = rival.converged and not _drifts(rival, 0.5)
    return rival if steady and rival.log_likelihood - holder.log_likelihood > _CLEARLY_LIKELIER else holder
