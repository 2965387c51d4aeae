"""The lattice of group sizes. A block is the free integers, H or M or both, that belong to the same series."""

from functools import lru_cache
from itertools import compress, product

from sisfit.fitting.inference.free import FreeParameter, Point

Sizes = tuple[int, ...]
_Axes = tuple[tuple[str, float, float], ...]  # each parameter's name, unless it cannot swap, and bounds


def sizes_of(point: Point, block: list[FreeParameter]) -> Sizes:
    return tuple(int(parameter.of(point)) for parameter in block)


def with_sizes(point: Point, block: list[FreeParameter], sizes: Sizes) -> Point:
    for parameter, size in zip(block, sizes, strict=True):
        point = parameter.put(point, size)
    return point


def ordered(block: list[FreeParameter], sizes: Sizes) -> Sizes:
    """Swapping H and M changes nothing, so H <= M wherever the bounds allow it."""
    return _ordered(_axes(block), sizes)


def neighbours(block: list[FreeParameter], sizes: Sizes) -> tuple[Sizes, ...]:
    return _neighbours(_axes(block), sizes)


def every_size(block: list[FreeParameter]) -> set[Sizes]:
    return {ordered(block, sizes) for sizes in product(*(range(int(each.low), int(each.high) + 1) for each in block))}


def coarse_sizes(block: list[FreeParameter]) -> set[Sizes]:
    axes = [(each.low, each.start, round((each.start + each.high) / 2), each.high) for each in block]
    return {ordered(block, tuple(map(int, sizes))) for sizes in product(*axes)}


def _axes(block: list[FreeParameter]) -> _Axes:
    return tuple((parameter.name * parameter.swaps, parameter.low, parameter.high) for parameter in block)


def _allowed(axes: _Axes, sizes: Sizes) -> bool:
    return all(low <= size <= high for (_, low, high), size in zip(axes, sizes, strict=True))


@lru_cache(maxsize=4096)
def _ordered(axes: _Axes, sizes: Sizes) -> Sizes:
    swappable = [name in ("H", "M") for name, _, _ in axes]
    in_order = iter(sorted(compress(sizes, swappable)))
    rising = tuple(next(in_order) if swap else size for size, swap in zip(sizes, swappable, strict=True))
    return rising if _allowed(axes, rising) else sizes


@lru_cache(maxsize=4096)
def _neighbours(axes: _Axes, sizes: Sizes) -> tuple[Sizes, ...]:
    around = product(*[(size - 1, size, size + 1) for size in sizes])
    return tuple(_ordered(axes, other) for other in around if other != sizes and _allowed(axes, other))
