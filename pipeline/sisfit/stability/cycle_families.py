"""Stable cycles along one parameter, each found from its neighbour, until they shrink to a Hopf point or are lost."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sisfit.stability.cycles import cycle_from, cycle_near_equilibria
from sisfit.stability.equilibrium import all_equilibria, census, may_shed_a_cycle
from sisfit.stability.results import Cycle, Diagram, Point, Stop
from sisfit.stability.system import Family, ParameterRange

_CYCLES_PER_INTERVAL = 14
_HALVINGS = 7
_LOST = "no stable cycle was found beyond; it may end on a saddle or merge with an unstable cycle"


def with_cycles(family: Family, diagram: Diagram) -> Diagram:
    """The diagram with the stable cycles that surround its unstable equilibria, followed as far as they last."""
    ((name, ends),) = family.free.items()
    axis = ParameterRange(*ends)
    cuts = np.unique([0, 1, *axis.share([point.parameters[name] for point in diagram.points])])
    # A cycle changes fastest near a bifurcation, so the samples crowd towards each.
    spread = (1 - np.cos(np.linspace(0, np.pi, _CYCLES_PER_INTERVAL + 2)[1:-1])) / 2
    intervals = [axis.value(low + (high - low) * spread).tolist() for low, high in pairwise(cuts)]
    grid = [axis.low, *(value for values in intervals for value in values), axis.high]
    births = {point.parameters[name]: point for point in diagram.points if point.lyapunov < 0}

    families: list[dict[float, Cycle]] = []
    stops: list[Stop] = []

    def found_at(*values: float) -> bool:
        return any(value in cycles for cycles in families for value in values)

    for values in intervals:
        middle = values[_CYCLES_PER_INTERVAL // 2]
        for value in (middle, values[0], values[-1]):
            if not found_at(value) and (first := cycle_near_equilibria(family.at(value))):
                cycles, place = {value: first}, grid.index(value)
                for onward in (grid[place - 1 :: -1], grid[place + 1 :]):
                    further, lost = _march(family, value, first, onward, births)
                    cycles |= further
                    if lost is not None:
                        stops.append(Stop(f"cycle {len(families) + 1}", {name: lost}, cycles[lost].high, _LOST))
                families.append(dict(sorted(cycles.items())))
        if not found_at(*values) and _must_oscillate(family.at(middle)):
            reason = "no equilibrium is stable here, yet no cycle with one peak per period was found"
            stops.append(Stop("cycle", {name: middle}, np.nan, reason))
    for value, birth in births.items():
        if not found_at(value):
            stops.append(Stop("cycle", birth.parameters, birth.I, "the stable cycle born here was not followed"))
    return replace(diagram, cycles=families, stops=[*diagram.stops, *stops])


def _must_oscillate(family: Family) -> bool:
    found = all_equilibria(family)
    return any(map(may_shed_a_cycle, found)) and census(found).region == "oscillating"


def _march(
    family: Family, value: float, cycle: Cycle, onward: list[float], births: dict[float, Point]
) -> tuple[dict[float, Cycle], float | None]:
    """The cycles at the values `onward`, and the last value that had one if they were lost on the way."""
    found: dict[float, Cycle] = {}
    for goal in onward:
        further = cycle_from(family.at(goal), cycle.state)
        if further is None:
            beyond = goal
            for _ in range(_HALVINGS):
                for at, birth in births.items():
                    if min(value, beyond) <= at <= max(value, beyond) and cycle.low < birth.I < cycle.high:
                        return found | {at: Cycle(birth.period, birth.I, birth.I, birth.state, 1.0)}, None
                middle = (value + beyond) / 2
                if nearer := cycle_from(family.at(middle), cycle.state):
                    value, cycle, found[middle] = middle, nearer, nearer
                else:
                    beyond = middle
            # The stride alone may have been too long.
            further = cycle_from(family.at(goal), cycle.state)
            if further is None:
                return found, value
        value, cycle, found[goal] = goal, further, further
    return found, None
