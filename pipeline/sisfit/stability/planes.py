"""The plane of two parameters: its bifurcation curves, and the named regions between them.

Curves start from the bifurcations of slices across the plane. Regions are named independently, from the equilibria at
points along rows, so a region that changes where no curve runs gives a missed curve away.
"""

import math
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from sisfit.arrays import Floats
from sisfit.stability.cycle_bands import with_cycle_bands
from sisfit.stability.cycles import cycle_near_equilibria
from sisfit.stability.equilibrium import Census, all_equilibria, census
from sisfit.stability.loci import Loci
from sisfit.stability.results import Locus, NamedPoint, Plane, Stop, Strip, Zone
from sisfit.stability.system import EpidemicSystem, Family, ParameterRange

_ROWS = 200
_SLICES = 7
_SAMPLES_PER_ROW = 8
_EXTRA_SLICES = 5
# Curves are drawn as chords, so a sample nearer to one than this share of the axis may be on its other side.
_CHORD_ERROR = 4e-3


def trace_plane(family: Family, system: EpidemicSystem, cycles: bool, marks: dict[str, dict[str, float]]) -> Plane:
    loci = Loci(family, system)
    for name, ends in reversed(list(family.free.items())):
        for value in ParameterRange(*ends).value(np.linspace(0, 1, _SLICES)):
            loci.add_slice(name, float(value))

    first, second = family.free
    heights = ParameterRange(*family.free[second]).value((np.arange(_ROWS) + 0.5) / _ROWS).tolist()
    rows, cuts, unexplained = _regions(family, loci.curves, heights)
    if unexplained:
        for place in unexplained[:: math.ceil(len(unexplained) / _EXTRA_SLICES)]:
            loci.add_slice(second, place[1])
        rows, cuts, unexplained = _regions(family, loci.curves, heights)
    reason = f"the region changes where no curve was traced, here and at {len(unexplained) - 1} more places"
    missed = [Stop("boundary", {first: x, second: y}, np.nan, reason) for x, y in unexplained[:1]]
    joined = [_joined(row) for row in rows]
    strips = with_cycle_bands(family, joined, cuts) if cycles else [strip for row in joined for strip in row]
    by_height = dict(zip(heights, rows, strict=True))
    zones = [zone for strip in strips for zone in _within(strip, by_height[strip.at])]
    named = [_mark(family, name, place, cycles) for name, place in marks.items()]
    return Plane(dict(family.free), loci.curves, loci.points, strips, [*loci.stops, *missed], zones, named)


def _joined(row: list[Zone]) -> list[Strip]:
    runs = (list(run) for _, run in groupby(row, lambda zone: zone.region))
    return [Strip(run[0].region, run[0].at, run[0].low, run[-1].high) for run in runs]


def _within(strip: Strip, row: list[Zone]) -> list[Zone]:
    clipped = ((zone, max(zone.low, strip.low), min(zone.high, strip.high)) for zone in row)
    return [replace(zone, region=strip.region, low=low, high=high) for zone, low, high in clipped if low < high]


def _mark(family: Family, name: str, place: dict[str, float], cycles: bool) -> NamedPoint:
    there = family.at(*place.values())
    found = all_equilibria(there)
    region = census(found).region
    if cycles and region == "disease-free" and cycle_near_equilibria(there):
        region = "oscillating"
    return NamedPoint(name, place, region, found)


def _regions(
    family: Family, curves: list[Locus], heights: list[float]
) -> tuple[list[list[Zone]], list[list[float]], list[tuple[float, float]]]:
    """Each row's zones and crossings of curves, and the places at which the region changes away from any curve."""
    across, up = (ParameterRange(*ends) for ends in family.free.values())
    lines = [np.column_stack([across.share(one.values[:, 0]), up.share(one.values[:, 1])]) for one in curves]
    rows, crossings, unexplained = [], [], []
    for height in heights:
        level = float(up.share(height))
        cuts = np.unique(np.clip([0, 1, *(x for line in lines for x in _crossings(line, level))], 0, 1))
        starts, surprises = _row(family, across, height, cuts.tolist())
        edges = across.value([*(start for start, _ in starts), 1]).tolist()
        spans = zip(starts, pairwise(edges), strict=True)
        rows.append([Zone(found.region, height, low, high, *found) for (_, found), (low, high) in spans])
        crossings.append(cuts.tolist())
        unexplained += [
            (float(across.value(x)), height)
            for x in surprises
            if all(_distance(line, np.array([x, level])) > _CHORD_ERROR for line in lines)
        ]
    return rows, crossings, unexplained


def _row(
    family: Family, across: ParameterRange, height: float, cuts: list[float]
) -> tuple[list[tuple[float, Census]], list[float]]:
    """Where along a row each zone starts, and those of the starts that are not at one of the cuts."""

    def found_at(share: float) -> Census:
        return census(all_equilibria(family.at(float(across.value(share)), height)))

    starts: list[tuple[float, Census]] = []
    surprises = []
    for low, high in pairwise(cuts):
        count = math.ceil((high - low) * _SAMPLES_PER_ROW)
        previous = None
        for share in (low + (high - low) * (np.arange(count) + 0.5) / count).tolist():
            found = found_at(share)
            if not starts or found != starts[-1][1]:
                start = low
                if previous is not None:
                    start = share
                    while start - previous > 1e-4:
                        middle = (previous + start) / 2
                        previous, start = (middle, start) if found_at(middle) == starts[-1][1] else (previous, middle)
                    surprises.append(start)
                starts.append((start, found))
            previous = share
    return starts, surprises


def _crossings(line: Floats, level: float) -> list[float]:
    x, above = line[:, 0], line[:, 1] - level
    at = np.flatnonzero((above[:-1] > 0) != (above[1:] > 0))
    return (x[at] + (x[at + 1] - x[at]) * above[at] / (above[at] - above[at + 1])).tolist()


def _distance(line: Floats, point: Floats) -> float:
    offsets, chords = line[:-1] - point, np.diff(line, axis=0)
    shares = np.clip(-(offsets * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-300), 0, 1)
    return float(np.linalg.norm(offsets + shares[:, None] * chords, axis=1).min(initial=math.inf))
