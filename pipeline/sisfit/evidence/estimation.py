"""Fitting tables of groups with no weekly counts. They share tau, c and gamma; each has its own `outside`."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.special import chdtrc

from sisfit.arrays import Floats
from sisfit.errors import InputError
from sisfit.evidence.chains import GroupRates
from sisfit.evidence.likelihoods import GroupLikelihood, PanelLikelihood, likelihood_of
from sisfit.evidence.profiles import Optimum, Profiler, Unknown
from sisfit.evidence.reading import read_groups
from sisfit.evidence.records import CRITICAL, GroupRecord, TableFit
from sisfit.evidence.sources import compared, contents, term_names
from sisfit.evidence.tables import GroupTable
from sisfit.settings.evidence import EXPONENTS, SIZE_OF, GroupSource
from sisfit.settings.parameters import LARGEST_GROUP, PARAMETERS, LogNormal, Parameters, Range

OUTSIDE = (1e-7, 100.0)
_GAMMA = (0.001, 100.0)
_OWN = ("outside", "size_exponent")
_NARROWED = 0.8  # of a prior's width


class GroupProblem:
    """Its values go by name. Those that each table has of its own are named as `outside 0`."""

    def __init__(self, sources: Sequence[GroupSource], tables: Sequence[GroupTable], parameters: Parameters) -> None:
        self.sources, self.tables = sources, tables
        self.start: dict[str, float] = {}
        self.unknowns: dict[str, Unknown] = {}
        self.bounds: dict[str, tuple[float, float]] = {}
        self.priors: dict[str, LogNormal] = {}
        self.sizes: dict[str, range] = {}
        self._likelihoods: dict[tuple[int, float], GroupLikelihood] = {}
        for source, table in zip(sources, tables, strict=True):
            if not table.has_sizes:
                self._add_size(SIZE_OF[source.layer], parameters.of(SIZE_OF[source.layer]), table)
        largest = max(*(int(table.size.max()) for table in tables), *(sizes[-1] for sizes in self.sizes.values()), 2)
        self.largest_c = largest - 1.0
        timed = any(source.kind == "panel" for source in sources)
        self._add(
            "gamma",
            parameters.of("gamma") or (Range(min=_GAMMA[0], max=_GAMMA[1]) if timed else 1.0),
            self._first_gamma(),
        )
        self._add("tau", parameters.of("tau"), 0.5 * self.start["gamma"] / self.largest_c)
        self._add("c", parameters.of("c"), 2, ceiling=self.largest_c)
        for index, (source, table) in enumerate(zip(sources, tables, strict=True)):
            outside = 0.0 if source.kind == "outbreaks" else Range(min=OUTSIDE[0], max=OUTSIDE[1])
            share = (table.infected @ table.groups + 1) / ((table.tested + 8 * (table.tested == 0)) @ table.groups + 2)
            self._add(f"outside {index}", outside, 0.5 * self.start["gamma"] * share)
            name, exponent = f"size_exponent {index}", source.size_exponent
            self.start[name] = 0 if exponent == "fit" else exponent
            if exponent == "fit":
                if np.unique(table.size[table.size > 1]).size < 2:
                    raise InputError(f"{table.name}: `size_exponent` can be fitted only to groups of several sizes.")
                self.unknowns[name], self.bounds[name] = Unknown(*EXPONENTS, 0, log=False), EXPONENTS

    def rates(self, index: int, values: Mapping[str, float]) -> GroupRates:
        return GroupRates(values["tau"], values["c"], values["gamma"], *(values[f"{name} {index}"] for name in _OWN))

    def likelihood(self, index: int, values: Mapping[str, float]) -> GroupLikelihood:
        source, table = self.sources[index], self.tables[index]
        size = 0 if table.has_sizes else int(values[SIZE_OF[source.layer]])
        if (index, size) not in self._likelihoods:
            self._likelihoods[index, size] = likelihood_of(table.of_size(size) if size else table, source)
        return self._likelihoods[index, size]

    def residuals(self, values: Mapping[str, float]) -> Floats:
        tables = [self.likelihood(at, values).residuals(self.rates(at, values)) for at in range(len(self.tables))]
        priors = [prior.deviations(values[name]) for name, prior in self.priors.items()]
        return np.concatenate([*tables, priors])

    def _first_gamma(self) -> float:
        """A recovery in about as long as lies between visits: far from there, the likelihood is flat."""
        gaps = np.concatenate([np.diff(table.day)[np.diff(table.group) == 0] for table in self.tables])
        return 3.5 / float(np.median(gaps)) if gaps.size else 1.0

    def _add(self, name: str, given: Any, start: float, ceiling: float = math.inf) -> None:
        if not isinstance(given, Range) or given.min == given.max:
            self.start[name] = given.min if isinstance(given, Range) else given
            return
        self.bounds[name] = given.min, given.max
        if prior := given.prior:
            self.priors[name], start, ceiling = prior, prior.median, math.inf
        high = min(given.max, max(ceiling, given.min))
        self.start[name] = min(max(given.start or start, given.min), high)
        if given.min < high:
            self.unknowns[name] = Unknown(max(given.min, 1e-12), high, self.start[name])

    def _add_size(self, name: str, given: Any, table: GroupTable) -> None:
        self._add(name, given, PARAMETERS[name].start or 2)
        self.unknowns.pop(name, None)
        low, high = self.bounds.get(name, (self.start[name],) * 2)
        self.sizes[name] = range(max(int(low), table.least_size, self.sizes.get(name, [0])[0]), int(high) + 1)
        if not self.sizes[name]:
            raise InputError(
                f"{table.name} has a group of {table.least_size} or more, but {name} is at most {high:g}. "
                f"Raise {name} under `parameters`, or check `layer`."
            )


class TableAlone:
    """A table that is to be set beside weekly counts, and its best fit without them."""

    def __init__(self, source: GroupSource) -> None:
        self.source, self.table = source, read_groups(source)
        least = min(max(self.table.least_size, 2), LARGEST_GROUP - 1)
        sizes = {"min": least, "max": min(least + 25, LARGEST_GROUP)}
        wide = Parameters.model_validate({"tau": {"min": 1e-6, "max": 100}, "H": sizes, "M": sizes})
        self._problem = GroupProblem([source], [self.table], wide)
        self.fitted = len(self._problem.unknowns)

    def likelihood(self, size: int = 0) -> Any:
        """`size` is that of the groups, if the table gives none."""
        return self._problem.likelihood(0, dict.fromkeys(SIZE_OF.values(), size))

    @cached_property
    def best(self) -> Optimum:
        profiler = Profiler(self._problem.residuals, self._problem.unknowns)
        starts = [
            self._problem.start | {name: size} for name, sizes in self._problem.sizes.items() for size in sizes[::2]
        ]
        best = min(map(profiler.descend, starts or [self._problem.start]), key=lambda each: each.deviance)
        if isinstance(panel := self._problem.likelihood(0, best.values), PanelLikelihood):
            return best._replace(deviance=best.deviance - panel.centre_at(self._problem.rates(0, best.values)))
        return best

    @property
    def centred(self) -> GroupLikelihood:
        """A panel's likelihood, with its margin cut at the best fit."""
        return self._problem.likelihood(0, self.best.values)


def fit_tables(sources: Sequence[GroupSource], parameters: Parameters) -> GroupRecord:
    """Unless `parameters` has gamma, it is fitted if there is a panel, and is otherwise 1."""
    tables = [read_groups(source) for source in sources]
    problem = GroupProblem(sources, tables, parameters)
    profiler, by_size, profiles = _searched(problem)
    best = profiler.best([each for profile in profiles for each in profile])
    spans = {}
    for name in profiler.unknowns:
        ends = [end for profile in profiles for end in profiler.interval(name, profile, best.deviance)]
        spans[name] = min(ends), max(ends)
    for name in problem.sizes.keys() & problem.bounds:
        sizes = [each.values[name] for each in [best, *by_size] if each.deviance <= best.deviance + CRITICAL]
        spans[name] = min(sizes), max(sizes)
    if "c" in problem.bounds:
        low, high = spans.get("c", problem.bounds["c"])
        unbounded = high >= problem.largest_c and "c" not in problem.priors
        spans["c"] = low, problem.bounds["c"][1] if unbounded else high
    own = profiles[0] if "c" in profiler.unknowns else []
    unsaturated = profiler.descend({**best.values, "c": problem.largest_c}, ["c"]).deviance - best.deviance
    return GroupRecord(
        tables=[_table_fit(problem, index, term, best, spans) for index, term in enumerate(term_names(sources))],
        bounds={name.split()[0]: ends for name, ends in problem.bounds.items()},
        from_prior=[name for name, prior in problem.priors.items() if is_prior_alone(*spans[name], prior.sd)],
        profile=[(each.values["c"], max(each.deviance - best.deviance, 0)) for each in own],
        unsaturated=round(unsaturated, 4) + 0.0 if own else None,
        largest_c=problem.largest_c,
        agreement=_agreement(problem, best, parameters),
    )


def is_prior_alone(low: float, high: float, sd: float) -> bool:
    """Whether an interval is nearly as wide as a prior's with this standard deviation."""
    return math.log(high / low) > _NARROWED * 2 * math.sqrt(CRITICAL) * sd


def _searched(problem: GroupProblem) -> tuple[Profiler, list[Optimum], list[list[Optimum]]]:
    """A fit at each choice of the unknown sizes, and profiles of c: at the best, then at the plausible extremes."""
    profiler = Profiler(problem.residuals, problem.unknowns)
    if not problem.sizes:
        return profiler, [], [profiler.along_c(problem.start)]
    choices = [dict(zip(problem.sizes, sizes, strict=True)) for sizes in product(*problem.sizes.values())]
    by_size = [profiler.descend(problem.start | choice) for choice in choices]
    by_size.sort(key=lambda each: round(each.deviance, 6))
    kept = [each for each in by_size if each.deviance <= by_size[0].deviance + CRITICAL]
    sizes = np.array([[each.values[name] for name in problem.sizes] for each in kept])
    chosen = dict.fromkeys([0, *sizes.argmin(axis=0), *sizes.argmax(axis=0)])
    profiles = [sorted([kept[at], *profiler.along_c(kept[at].values)], key=lambda f: f.values["c"]) for at in chosen]
    profiles.sort(key=lambda profile: profiler.best(profile).deviance)
    least = profiler.best(profiles[0]).deviance
    return profiler, by_size, [each for each in profiles if profiler.best(each).deviance <= least + CRITICAL]


def _agreement(problem: GroupProblem, best: Optimum, parameters: Parameters) -> float:
    """The likelihood-ratio test against a fit of each table by itself. Priors would count twice, so are left out."""
    if len(problem.tables) < 2:
        return 1.0
    freed, gain = 0, best.deviance
    gain -= sum(prior.deviations(best.values[name]) ** 2 for name, prior in problem.priors.items())
    for source, table in zip(problem.sources, problem.tables, strict=True):
        alone = GroupProblem([source], [table], parameters)
        alone.priors = {}
        profiler, _, profiles = _searched(alone)
        gain -= profiler.best(profiles[0]).deviance
        freed += len(alone.unknowns)
    freed -= len(problem.unknowns)
    return float(chdtrc(freed, max(gain, 0))) if freed > 0 else 1.0


def _table_fit(
    problem: GroupProblem, index: int, term: str, best: Optimum, spans: Mapping[str, tuple[float, float]]
) -> TableFit:
    source, table = problem.sources[index], problem.tables[index]
    likelihood, rates = problem.likelihood(index, best.values), problem.rates(index, best.values)
    keys = {name: name for name in ("tau", "c", "gamma")} | {name: f"{name} {index}" for name in _OWN}
    keys |= {} if table.has_sizes else {SIZE_OF[source.layer]: SIZE_OF[source.layer]}
    estimates: dict[str, Any] = {name: (best.values[key], *spans.get(key, (None, None))) for name, key in keys.items()}
    fitted = sum(key in spans and key not in problem.priors for key in keys.values())
    return TableFit(
        term=term,
        about=contents(table, source.kind),
        **compared(likelihood, likelihood.expected(rates), fitted if len(problem.tables) == 1 else 0),
        estimates=estimates,
        undetermined=[
            name
            for name, key in keys.items()
            if key in spans and _is_undetermined(name, spans[key], problem.bounds[key])
        ],
        negative_log_likelihood=likelihood.negative_log_likelihood(rates),
        sizes_vary=likelihood.sizes.size > 1,
    )


def _is_undetermined(name: str, span: tuple[float, float], bounds: tuple[float, float]) -> bool:
    """A shape's interval spans half of its range, as in `fit`. A rate's spans a factor of 100, or nearly all of it."""
    plain = (span[1] - span[0]) / (bounds[1] - bounds[0])
    if name == "size_exponent":
        return plain >= 0.5
    width, allowed = (math.log(high / max(low, 1e-12)) for low, high in (span, bounds))
    if name in PARAMETERS and PARAMETERS[name].shape:
        return max(plain, width / allowed) >= 0.5
    return width >= min(math.log(100), 0.9 * allowed)
