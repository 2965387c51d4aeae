"""How the conclusions move with the two assumptions, at_risk_fraction and gamma."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from sisfit.fitting.descent import descend, with_same_R0
from sisfit.fitting.fitted import Failure, Fitted, FittedSimulator, attempt
from sisfit.fitting.problem import check_scale
from sisfit.fitting.records import Record
from sisfit.fitting.search import Search
from sisfit.fitting.summary import headline
from sisfit.settings.fit import FitSettings

_KEPT = ("tau", "R0", "growth", "growth_low", "growth_high", "rmse")


def sensitivity(fits: Mapping[str, Fitted | Failure], settings: FitSettings, count: int) -> list[list[Record]]:
    """For each of `count` series, a row per model and changed assumption.

    tau and I0 are refitted with c, H and M held. The simulator is represented by the equations that guide it.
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
        for key, factor in [("none", 1.0), *changes]:
            changed = {} if key == "none" else {key: getattr(settings, key) * factor}
            found = attempt(partial(_refit, fitted, settings.model_copy(update=changed)))
            for member, own_rows in enumerate(rows):
                row = {"model": name, "assumption": key, "factor": factor}
                if isinstance(found, Failure):
                    own_rows.append(row | {"status": "failed", "note": found.reason})
                else:
                    own_rows.append(row | {"status": "ok"} | {kept: found[member][kept] for kept in _KEPT})
    return rows


def _refit(fitted: Fitted, settings: FitSettings) -> list[Record]:
    problem = replace(fitted.problem, settings=settings)
    for one in problem.series:
        check_scale(one, settings)
    point, smooth = problem.start, problem.named("tau", "I0")
    for slot in problem.named("c", "H", "M", "I0"):
        point = slot.put(point, slot.clip(slot.of(fitted.best.point)))
    best = descend(problem, problem.evaluate(with_same_R0(problem, problem.start, point, smooth)), smooth)
    refitted = Fitted(Search(problem, visited=[best]), best)
    return [headline(refitted, member) for member in range(len(problem.series))]
