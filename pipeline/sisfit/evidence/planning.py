"""Studies that have not been made yet: synthetic tables, and the number of groups that would determine c."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import brentq

from sisfit.arrays import Floats, Integers
from sisfit.errors import InputError
from sisfit.evidence.chains import GroupRates, detection, final_sizes, stationary, transitions
from sisfit.evidence.estimation import OUTSIDE
from sisfit.evidence.likelihoods import deviance_residuals, likelihood_of
from sisfit.evidence.profiles import Profiler, Unknown
from sisfit.evidence.records import CRITICAL
from sisfit.evidence.tables import GroupTable
from sisfit.settings.evidence import GroupSource

_HISTORIES = 1000  # of a panel, over which its information is averaged
_HOPELESS = 1e9


def outside_for(prevalence: float, sizes: Integers, rates: GroupRates) -> float:
    """The pressure from outside that keeps this share of the members infected."""

    def excess(log_outside: float) -> float:
        shares = stationary(sizes, rates._replace(outside=math.exp(log_outside)))
        return float((shares @ np.arange(sizes.max() + 1)).sum() / sizes.sum() - prevalence)

    least, most = math.log(1e-100), math.log(2 * rates.gamma * prevalence / (1 - prevalence))
    if excess(least) > 0:
        raise InputError("with this tau, groups keep more infected than `prevalence` by themselves. Lower tau.")
    return math.exp(brentq(excess, least, most))


def synthetic_table(
    source: GroupSource, rates: GroupRates, sizes: Integers, days: Sequence[float], rng: np.random.Generator
) -> GroupTable:
    """A row for each of the `sizes`, or in a panel for each of its `days`."""
    visits = np.asarray(days if source.kind == "panel" else [0], dtype=float)
    found = np.zeros((sizes.size, visits.size), np.int64)
    for size in np.unique(sizes):
        rows, one = np.flatnonzero(sizes == size), np.array([size])
        if source.kind == "outbreaks":
            others = _drawn(np.tile(final_sizes(one, rates), (rows.size, 1)), rng) - 1
            found[rows, 0] = 1 + rng.binomial(others, source.sensitivity)
            continue
        joint = stationary(one, rates)[0, :, None] * detection(int(size), int(size), source.sensitivity)
        joint[:, 0] *= getattr(source, "found", "") != "by_case"
        infected, found[rows, 0] = np.divmod(rng.choice(joint.size, rows.size, p=joint.ravel() / joint.sum()), size + 1)
        for visit, gap in enumerate(np.diff(visits), start=1):
            infected = _drawn(transitions(size, rates, np.array([gap / 7]))[0, infected], rng)
            found[rows, visit] = rng.binomial(infected, source.sensitivity)
    size, group = np.repeat(sizes, visits.size), np.repeat(np.arange(sizes.size), visits.size)
    return GroupTable("", size, size, found.ravel(), np.ones(size.size), group, np.tile(visits, sizes.size))


def _drawn(chances: Floats, rng: np.random.Generator) -> Integers:
    totals = chances.cumsum(axis=1)
    return (totals <= rng.random((len(chances), 1)) * totals[:, -1:]).sum(axis=1)


def groups_for(source: GroupSource, truth: GroupRates, sizes: Integers, days: Sequence[float], within: float) -> float:
    """The groups at which a table of just the expected counts rules out a c that is this share too high or too low.

    Its deviance grows in proportion to the groups. tau, `outside` and a panel's gamma are refitted.
    """
    repeats = math.ceil(_HISTORIES / sizes.size) if source.kind == "panel" else 1
    table = synthetic_table(source, truth, np.tile(sizes, repeats), days, np.random.default_rng(0))
    # Scaled up, so that the optimiser's tolerances mean what they do for a real table.
    scale = 10_000 / table.count
    likelihood = likelihood_of(table, source)
    ideal = likelihood.expected(truth)[likelihood.possible] * scale

    def residuals(values: Mapping[str, float]) -> Floats:
        return deviance_residuals(ideal, likelihood.expected(GroupRates(**values))[likelihood.possible] * scale)

    free = ["tau", *{"snapshot": ["outside"], "panel": ["outside", "gamma"]}.get(source.kind, [])]
    start = truth._asdict()
    profiler = Profiler(residuals, {name: Unknown(min(OUTSIDE[0], start[name]), 1e4, start[name]) for name in free})
    # No c below 1 is allowed by default, and it would only rescale tau.
    others = [c for c in (truth.c * (1 + within), truth.c * (1 - within)) if c >= 1]
    least = min(profiler.descend(start | {"c": c}).deviance for c in others) / 10_000
    return math.ceil(CRITICAL / least) if least * _HOPELESS > CRITICAL else math.inf
