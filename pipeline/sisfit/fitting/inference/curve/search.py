"""The global search: many starts, every (H, M), and a profile along c.

Every local fit on the way is kept. Together they map the loss, and the intervals are read from that map.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from sisfit.errors import InputError
from sisfit.fitting.inference.curve.descent import descend, polish, with_same_R0
from sisfit.fitting.inference.curve.sizes import (
    Sizes,
    coarse_sizes,
    every_size,
    neighbours,
    ordered,
    sizes_of,
    with_sizes,
)
from sisfit.fitting.inference.free import FreeParameter, Point
from sisfit.fitting.inference.problem import Candidate, Problem

# Each start multiplies R0 and I0, and places c along its range on a log scale.
_STARTS = [(1.0, 1.0, 0.0), (0.8, 2.0, 0.3), (1.3, 0.5, 1.0), (2.0, 1.0, 0.0), (3.0, 0.3, 0.6)]
_C_GRID, _QUICK_C_GRID = 9, 3
_BISECTIONS = 4
_SUGGESTING_SERIES = 3
_ALIKE_C = 0.06  # on a log scale


@dataclass
class Search:
    """`thorough` visits every (H, M). Otherwise a coarse lattice is visited, and the best of it is climbed from."""

    problem: Problem
    thorough: bool = True
    visited: list[Candidate] = field(default_factory=list)
    along_c: dict[FreeParameter, list[Candidate]] = field(default_factory=dict)
    start_losses: list[float] = field(default_factory=list)
    flat: bool = False  # whether every shape gives the best curve, so that there is nothing to map

    def run(self) -> Candidate:
        best = self._explore(self.problem.start)
        for _ in range(3):
            tuned = self.problem.tuned(best)
            if tuned is self.problem:
                break
            self.problem, self.visited = tuned, []
            best = self._explore(best.point)
        return best

    def visit_the_corners(self, near: Candidate) -> None:
        """With every scanned value at the bottom of its range, and at the top."""
        for end in ("low", "high"):
            self._fit_from_best([(near, self._corner(near.point, end, end))], self.problem.smooth)

    def along_the_profiles(self) -> list[Candidate]:
        """The best fit at each set of sizes that was visited, and at each point of a profile of c."""
        by_sizes: dict[Sizes, Candidate] = {}
        for each in sorted(self.visited, key=lambda each: each.loss):
            by_sizes.setdefault(sizes_of(each.point, self.problem.integers), each)
        return [*by_sizes.values(), *(each for profile in self.along_c.values() for each in profile)]

    def bracket_c(self, plausible: Callable[[Candidate], bool]) -> None:
        """Add points to each profile of c where it crosses from plausible to implausible."""
        for parameter, profile in self.along_c.items():
            for upward in (False, True):
                for _ in range(_BISECTIONS):
                    profile.sort(key=lambda each: parameter.of(each.point), reverse=upward)
                    edge = next((index for index, each in enumerate(profile) if plausible(each)), 0)
                    if edge > 0:
                        middle = math.sqrt(parameter.of(profile[edge].point) * parameter.of(profile[edge - 1].point))
                        profile.append(self._at_c(profile[edge], parameter, middle))

    @property
    def _continuous(self) -> list[FreeParameter]:
        return self.problem.continuous

    @property
    def _lowest(self) -> Candidate:
        return min(self.visited, key=lambda each: each.loss)

    def _explore(self, start: Point) -> Candidate:
        problem = self.problem
        for block in self._blocks():
            start = with_sizes(start, block, ordered(block, sizes_of(start, block)))
        self._from_many_starts(self._fit(start, self._continuous))
        if math.isinf(self._lowest.loss):
            raise InputError("the model's curve is not finite at any start. Narrow the range of tau.")
        self.flat = self.thorough and self._is_flat(self._lowest)
        for _ in range(3):
            self._search_sizes(self._lowest)
            scanned = self._lowest
            self.along_c = {parameter: self._profile_c(scanned, parameter) for parameter in problem.named("c")}
            if not self.flat:
                self._from_many_starts(self._lowest)
            # The map of (H, M) is redrawn only if it missed the optimum by more than one week's noise.
            if scanned.loss - self._lowest.loss <= scanned.loss / sum(map(len, scanned.residuals)):
                break
        best = self._nearest_start_among_ties()
        self.visited.append(best)
        for parameter, profile in self.along_c.items():
            profile[:] = [each for each in profile if parameter.of(each.point) != parameter.of(best.point)] + [best]
        return best

    def _corner(self, point: Point, end_of_sizes: str, end_of_others: str) -> Point:
        for parameter in self.problem.scanned:
            end = end_of_sizes if parameter.declared.whole else end_of_others
            point = parameter.put(point, getattr(parameter, end))
        return point

    def _is_flat(self, best: Candidate) -> bool:
        """In `closure`, groups saturate only above some prevalence. A curve that stays below it is every shape's."""
        corners = [self._corner(best.point, *ends) for ends in product(("low", "high"), repeat=2)]
        points = [with_same_R0(self.problem, best.point, each, self._continuous) for each in corners]
        return all(self._changes_nothing(best, each) for each in self.problem.evaluate_all(points, best))

    @property
    def _in_full(self) -> bool:
        return self.thorough and not self.flat

    def _fit(self, point: Point, parameters: Sequence[FreeParameter], near: Candidate | None = None) -> Candidate:
        found = descend(self.problem, self.problem.evaluate(point, near), parameters)
        self.visited.append(found)
        return found

    def _from_many_starts(self, around: Candidate) -> None:
        problem = self.problem
        self.start_losses = []
        for R0_factor, I0_factor, along in _STARTS if self.thorough else _STARTS[::3]:
            point = problem.start
            for parameter in problem.integers:
                point = parameter.put(point, parameter.of(around.point))
            for parameter in problem.named("c"):
                point = parameter.put(point, parameter.clip(parameter.low * (parameter.high / parameter.low) ** along))
            point = with_same_R0(problem, problem.start, point, self._continuous)
            for parameter in problem.named("tau", "I0"):
                point = parameter.put(
                    point, parameter.clip(parameter.of(point) * (R0_factor if parameter.name == "tau" else I0_factor))
                )
            self.start_losses.append(self._fit(point, self._continuous).loss)

    def _blocks(self) -> list[list[FreeParameter]]:
        """The free integers, grouped by the series that they belong to."""
        integers = self.problem.integers
        owners = dict.fromkeys(parameter.members for parameter in integers)
        return [[parameter for parameter in integers if parameter.members == members] for members in owners]

    def _search_sizes(self, origin: Candidate) -> None:
        blocks = self._blocks()
        coupled = len(blocks) > 1 and any(len(parameter.members) > 1 for parameter in self.problem.free)
        if not coupled:
            for block in blocks:
                origin = self._scan(origin, block, self._continuous_within(block))
            return
        # A common tau pins each state's sizes, and they pin tau, so the two are moved in turn from several starts.
        for level in np.linspace(0, 1, 5 if self.thorough else 2):
            point = origin.point
            for parameter in self.problem.integers:
                point = parameter.put(point, round(parameter.low + level * (parameter.high - parameter.low)))
            self._alternate(
                self._fit(with_same_R0(self.problem, origin.point, point, self._continuous), self._continuous)
            )
        for point in self._suggested_by_one_series(origin.point) if self.thorough else []:
            self._alternate(self.problem.evaluate(point, origin))
        self._alternate(origin)

    def _suggested_by_one_series(self, point: Point) -> Iterator[Point]:
        """`point` with the values that the largest series would choose on their own, the common ones included."""
        problem = self.problem
        by_size = sorted(range(len(point)), key=lambda member: -problem.series[member].observed.sum())
        for member in by_size[:_SUGGESTING_SERIES]:
            (values,), suggested = Search(Problem.over([problem.units[member]])).run().point, point
            for parameter in problem.free:
                if member in parameter.members:
                    suggested = parameter.put(suggested, parameter.clip(getattr(values, parameter.name)))
            yield suggested

    def _alternate(self, current: Candidate) -> None:
        for _ in range(5):
            before = current.loss
            for block in self._blocks():
                current = self._scan(current, block, self._continuous_within(block))
            current = self._fit(current.point, self._continuous, current)
            if before - current.loss <= 10 * self.problem.tie(current.loss):
                return

    def _continuous_within(self, block: list[FreeParameter]) -> list[FreeParameter]:
        return [parameter for parameter in self._continuous if set(parameter.members) <= set(block[0].members)]

    def _scan(self, origin: Candidate, block: list[FreeParameter], continuous: list[FreeParameter]) -> Candidate:
        """Fit `continuous` at the block's sizes, outward from `origin`, each from its nearest fitted neighbour."""
        home = sizes_of(origin.point, block)
        wanted = (every_size if self._in_full else coarse_sizes)(block) - {home}
        fitted = {home: origin}
        for sizes in sorted(wanted, key=lambda sizes: (math.dist(sizes, home), sizes)):
            beside = [fitted[other] for other in neighbours(block, sizes) if other in fitted] or [origin]
            fitted[sizes] = self._refit_at(min(beside, key=lambda each: each.loss), block, sizes, continuous)
        for parameter in continuous:
            if parameter.name == "c" and self._in_full:
                self._spread_other_valleys(fitted, block, continuous, parameter)
        return self._climb(fitted, block, continuous)

    def _spread_other_valleys(
        self,
        fitted: dict[Sizes, Candidate],
        block: list[FreeParameter],
        continuous: list[FreeParameter],
        c: FreeParameter,
    ) -> None:
        """The loss can have two valleys in c. Retry, inward, each cell whose better neighbour lies in the other."""
        for sizes in reversed(fitted):
            here = fitted[sizes]
            beside = [fitted[other] for other in neighbours(block, sizes)]
            apart = [each for each in beside if not 0.5 < c.of(each.point) / c.of(here.point) < 2]
            rival = min([here, *apart], key=lambda each: each.loss)
            if here.loss - rival.loss > self.problem.tie(here.loss):
                fitted[sizes] = min(here, self._refit_at(rival, block, sizes, continuous), key=lambda each: each.loss)

    def _climb(
        self, fitted: dict[Sizes, Candidate], block: list[FreeParameter], continuous: list[FreeParameter]
    ) -> Candidate:
        best = min(fitted.values(), key=lambda each: each.loss)
        while True:
            for sizes in neighbours(block, sizes_of(best.point, block)):
                if sizes not in fitted:
                    fitted[sizes] = self._refit_at(best, block, sizes, continuous)
            before, best = best, min(fitted.values(), key=lambda each: each.loss)
            if not before.loss - best.loss > self.problem.tie(best.loss):
                return best

    def _refit_at(
        self, near: Candidate, block: list[FreeParameter], sizes: Sizes, continuous: list[FreeParameter]
    ) -> Candidate:
        """Start with c as it is, or scaled with the groups: in `closure` only that keeps the curve."""
        resized = scaled = with_sizes(near.point, block, sizes)
        for parameter in continuous:
            if parameter.name == "c":
                after, before = (
                    self.problem.model.largest_c(each[parameter.members[0]]) for each in (resized, near.point)
                )
                scaled = parameter.put(scaled, parameter.clip(parameter.of(scaled) * after / before))
        return self._fit_from_best([(near, point) for point in dict.fromkeys([resized, scaled])], continuous)

    def _fit_from_best(self, moves: list[tuple[Candidate, Point]], parameters: list[FreeParameter]) -> Candidate:
        """Each move is from a fit to a new shape. The most promising, with R0 kept, is descended from."""
        problem = self.problem
        points = [with_same_R0(problem, near.point, point, parameters) for near, point in moves]
        starts = problem.evaluate_all(points, moves[0][0])
        best = min(starts, key=lambda each: each.loss)
        idle = all(self._changes_nothing(near, start) for (near, _), start in zip(moves, starts, strict=True))
        self.visited.append(best if idle else descend(problem, best, parameters))
        return self.visited[-1]

    def _changes_nothing(self, near: Candidate, moved: Candidate) -> bool:
        """A move that keeps the curve, as most do in `closure`, is still at the optimum unless a bound held it."""
        same = math.isclose(near.loss, moved.loss, rel_tol=1e-10)
        return same and not any(parameter.is_at_edge(parameter.of(near.point)) for parameter in self.problem.smooth)

    def _profile_c(self, origin: Candidate, parameter: FreeParameter) -> list[Candidate]:
        grid = np.geomspace(parameter.low, parameter.high, _C_GRID if self._in_full else _QUICK_C_GRID).tolist()
        here = parameter.of(origin.point)
        profile = [origin]
        for values in ([c for c in reversed(grid) if c < here], [c for c in grid if c > here]):
            near = origin
            for c in values:
                near = self._at_c(near, parameter, c)
                profile.append(near)
        return profile

    def _at_c(self, near: Candidate, parameter: FreeParameter, c: float) -> Candidate:
        """The best fit with this c, over the other continuous and, by climbing, the sizes."""
        others = [other for other in self._continuous if other != parameter]
        alike = [each for each in self.visited if abs(math.log(parameter.of(each.point) / c)) < _ALIKE_C]
        seeds = [near, *sorted(alike, key=lambda each: each.loss)[:2]]
        found = self._fit_from_best([(seed, parameter.put(seed.point, c)) for seed in seeds], others)
        for block in self._blocks():
            if block[0].members == parameter.members and self._in_full:
                continuous = [other for other in self._continuous_within(block) if other != parameter]
                found = self._climb({sizes_of(found.point, block): found}, block, continuous)
        return found

    def _nearest_start_among_ties(self) -> Candidate:
        problem, lowest = self.problem, self._lowest.loss
        good_enough = lowest + problem.tie(lowest)

        def distance(candidate: Candidate) -> float:
            return sum(abs(parameter.of(candidate.point) - parameter.start) for parameter in problem.integers)

        ties = [each for each in self.visited if each.loss <= good_enough]
        best = min(ties, key=lambda each: (distance(each), each.loss))
        continuous = self._continuous
        # Try each series' whole shape at its start, then c alone.
        owners = dict.fromkeys(parameter.members for parameter in problem.scanned)
        resets = [[parameter for parameter in problem.scanned if parameter.members == members] for members in owners]
        for reset in resets + [[parameter] for parameter in problem.named("c")]:
            point, others = best.point, [parameter for parameter in continuous if parameter not in reset]
            for parameter in reset:
                point = parameter.put(point, parameter.start)
            block = [parameter for parameter in reset if parameter.declared.whole]
            point = with_sizes(point, block, ordered(block, sizes_of(point, block)))
            trial = self._fit(with_same_R0(problem, best.point, point, others), others, best)
            if trial.loss <= good_enough:
                best, continuous = trial, others
        return polish(problem, best, continuous)
