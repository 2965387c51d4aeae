"""Fingerprints of whole rows, which find the repeats in a line list without holding its text."""

from collections.abc import Sequence

import numpy as np

# With no identifier, two cases may well have the same row.
NO_IDENTIFIER = ("", "0", "NA", "N/A", "NULL", "null", "None", "nan", "-", ".")
_ODD = np.uint64(0x9E3779B97F4A7C15)
_LONG_LINE = 1024
_IN_CACHE = 1 << 19


def line_prints(data: bytes) -> np.ndarray:
    """A 64-bit hash of each line, taken eight bytes at a time for all lines at once. The text ends with a line end."""
    prints, start = [], 0
    while start < len(data):
        end = data.find(b"\n", start + _IN_CACHE) + 1 or len(data)
        prints.append(_prints(data[start:end]))
        start = end
    return np.concatenate(prints)


def _prints(data: bytes) -> np.ndarray:
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    words: np.ndarray = np.ndarray(len(data), "<u8", bytes(8) + data, strides=(1,))  # the eight bytes before each
    lengths = ends - starts
    prints, shortest = lengths.astype(np.uint64), lengths.min()
    # The last word may reach back before its line's start, where it is cut off.
    for offset in range(0, min(int(lengths.max()), _LONG_LINE), 8):
        at = slice(None) if offset < shortest else np.flatnonzero(lengths > offset)
        word = words[ends[at] - offset]
        if offset + 8 > shortest:
            word >>= 8 * np.maximum(offset + 8 - lengths[at], 0).astype(np.uint64)
        mixed = (prints[at] ^ word) * _ODD
        prints[at] = mixed ^ (mixed >> np.uint64(29))
    for line in np.flatnonzero(lengths > _LONG_LINE):
        prints[line] = hash(data[starts[line] : ends[line]]) % 2**64
    return prints


def repeats(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """The positions of the rows whose print, unless it is 0, an earlier row has."""
    prints = np.concatenate([np.zeros(0, np.uint64), *blocks])
    ordered = np.sort(prints)
    shared = np.unique(ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] > 0)])
    # A sieve on the last bits spares most rows the search.
    sieve = np.zeros(1 << 16, bool)
    sieve[shared.astype(np.uint16)] = True
    rows = np.flatnonzero(sieve[prints.astype(np.uint16)])
    rows = rows[np.isin(prints[rows], shared)]
    return np.delete(rows, np.unique(prints[rows], return_index=True)[1])
