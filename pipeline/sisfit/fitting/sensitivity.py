"""How the conclusions move with the two assumptions, at_risk_fraction and gamma."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from sisfit.fitting.descent import descend, with_same_R0
from sisfit.fitting.fitted import Failure, Fitted, FittedSimulator, attempt
from sisfit.fitting.problem import Candidate, Problem, check_scale
from sisfit.fitting.records import Record
from sisfit.fitting.search import Search
from sisfit.fitting.summary import headline
from sisfit.settings.fit import FitSettings


def sensitivity(fits: Mapping[str, Fitted | Failure], settings: FitSettings, count: int) -> list[list[Record]]:
    """For each of `count` series, a row per model and changed assumption.

    tau, c and I0 are refitted with H and M held. The simulator is represented by the equations that guide it.
    """
    rows: list[list[Record]] = [[] for _ in range(count)]
    if settings.sensitivity is None:
        return rows
    changes = [("at_risk_fraction", factor) for factor in settings.sensitivity.at_risk_factors]
    changes += [("gamma", factor) for factor in settings.sensitivity.gamma_factors]
    equations = {}
    for name, fitted in fits.items():
        if isinstance(fitted, FittedSimulator):
            equations["groups"] = fitted.equations
        elif isinstance(fitted, Fitted):
            equations[name] = fitted
    for name, fitted in equations.items():
        outcomes = attempt(partial(_outcomes, fitted, changes))
        for own_rows, own in zip(rows, [] if isinstance(outcomes, Failure) else outcomes, strict=False):
            own_rows += [{"model": name} | row for row in own]
    return rows


def _outcomes(fitted: Fitted, changes: list[tuple[str, float]]) -> list[list[Record]]:
    """Holding c, H and M narrows the interval for growth, so the full one is moved as far as the held one moves."""
    settings, held = fitted.problem.settings, _held(fitted.problem, fitted.best)
    refits: dict[tuple[str, float], list[Record] | Failure] = {("none", 1.0): held}
    for key, factor in changes:
        changed = settings.model_copy(update={key: getattr(settings, key) * factor})
        refits[key, factor] = attempt(partial(_refit, fitted, changed))
    rows: list[list[Record]] = [[] for _ in held]
    for member, before in enumerate(held):
        full = headline(fitted, member)
        for (key, factor), found in refits.items():
            row: Record = {"assumption": key, "factor": factor}
            if isinstance(found, Failure):
                row |= {"status": "failed", "note": found.reason}
            else:
                row |= {"status": "ok"} | {name: found[member][name] for name in ("tau", "R0", "growth", "rmse")}
                row |= {end: full[end] + found[member][end] - before[end] for end in ("growth_low", "growth_high")}
            rows[member].append(row)
    return rows


def _refit(fitted: Fitted, settings: FitSettings) -> list[Record]:
    problem = replace(fitted.problem, settings=settings)
    for one in problem.series:
        check_scale(one, settings)
    kept, reals = problem.start, problem.named("tau", "c", "I0")
    for slot in problem.named("c", "H", "M", "I0"):
        kept = slot.put(kept, slot.clip(slot.of(fitted.best.point)))
    # With more people at risk, the old c may saturate nothing, and a descent cannot leave such a flat.
    lowered = kept
    for slot in problem.named("c"):
        lowered = slot.put(lowered, slot.low)
    starts = [with_same_R0(problem, problem.start, point, reals) for point in dict.fromkeys([kept, lowered])]
    refits = [descend(problem, problem.evaluate(point), reals) for point in starts]
    lowest = min(each.loss for each in refits)
    return _held(problem, next(each for each in refits if each.loss <= lowest + problem.tie(lowest)))


def _held(problem: Problem, best: Candidate) -> list[Record]:
    alone = Fitted(Search(problem, visited=[best]), best)
    return [headline(alone, member) for member in range(len(problem.series))]
