"""The lattice of group sizes. A block is the free integers, H or M or both, that belong to the same series."""

from itertools import compress, product

from sisfit.fitting.inference.slots import Point, Slot

Sizes = tuple[int, ...]


def sizes_of(point: Point, block: list[Slot]) -> Sizes:
    return tuple(int(slot.of(point)) for slot in block)


def with_sizes(point: Point, block: list[Slot], sizes: Sizes) -> Point:
    for slot, size in zip(block, sizes, strict=True):
        point = slot.put(point, size)
    return point


def _allowed(block: list[Slot], sizes: Sizes) -> bool:
    return all(slot.low <= size <= slot.high for slot, size in zip(block, sizes, strict=True))


def ordered(block: list[Slot], sizes: Sizes) -> Sizes:
    """Swapping H and M changes nothing, so H <= M wherever the bounds allow it."""
    swappable = [slot.name in ("H", "M") for slot in block]
    in_order = iter(sorted(compress(sizes, swappable)))
    rising = tuple(next(in_order) if swap else size for size, swap in zip(sizes, swappable, strict=True))
    return rising if _allowed(block, rising) else sizes


def neighbours(block: list[Slot], sizes: Sizes) -> list[Sizes]:
    around = product(*[(size - 1, size, size + 1) for size in sizes])
    return [ordered(block, other) for other in around if other != sizes and _allowed(block, other)]


def coarse_axis(slot: Slot) -> list[int]:
    return [int(slot.low), int(slot.start), round((slot.start + slot.high) / 2), int(slot.high)]
