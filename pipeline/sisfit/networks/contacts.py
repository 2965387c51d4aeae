"""Contact lists: a line for each time that two people met. A pair's weight is its number of lines."""

import re
from itertools import pairwise
from math import gcd

from sisfit.errors import InputError
from sisfit.networks.rows import NUMBER, Row, parse_weight
from sisfit.settings.networks import File

_TIME_NAME = re.compile(r"t|ts|(contact|start|unix)?(time(stamp|step)?|date(time)?)s?|day|step|seconds?")
_END_NAMES = [
    re.compile(r"source|src|from|tail|i|u|(node|member|vertex|person|id)(id)?[1ai]"),
    re.compile(r"target|dst|to|head|j|v|(node|member|vertex|person|id)(id)?[2bj]"),
]
_WEIGHT_NAME = re.compile(r"weights?")
_GROUP_NAME = re.compile(r"(hyper)?edge(id)?|group(id)?|household(id)?")
_CLOCK_OR_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([T ].*)?|\d\d?:\d\d.*")


def has_header(rows: list[Row], settings: File) -> bool:
    """Whether the first line names a column of times. A bare `t` may be a node, so it needs a time below it."""
    if not rows or len(rows[0].cells) < 3 or settings.header is False or settings.format:
        return False
    header, times = rows[0], _columns(rows[0], _TIME_NAME)
    if not times or _columns(header, _GROUP_NAME):
        return False
    spelled_out = len(header.cells[times[0]]) > 1 and all(_columns(header, name) for name in _END_NAMES)
    below = (cell for row in rows[1:] for cell in row.cells[times[0] : times[0] + 1])
    return bool(settings.header) or spelled_out or any(map(_is_time, below))


def pairs(rows: list[Row], settings: File) -> list[Row]:
    """Without a header, the columns are the time and the two people. Any further ones are passed over."""
    time, ends, weights = 0, [1, 2], []
    if rows and settings.header is not False and (settings.header or _columns(rows[0], _TIME_NAME)):
        header, *rows = rows
        time = next(iter(_columns(header, _TIME_NAME)), 0)
        weights = [] if settings.weighted is False else _columns(header, _WEIGHT_NAME)
        ends = _ends(header, time)
        for row in rows:
            if len(row.cells) > len(header.cells):
                raise InputError(f"line {row.line} has more cells than the header. Remove some, or name every column.")
            if row.cells == header.cells:
                raise InputError(f"line {row.line} repeats the header. Remove it.")
            if "directed" in map(str.casefold, row.cells) and not settings.directed:
                raise InputError(f"line {row.line}: the edge is directed. Set `directed: true`, or remove that column.")
        # A header that names both ends leaves no doubt, whatever the times look like.
        checked = not all(_columns(header, name) for name in _END_NAMES)
    else:
        checked = True
    found = []
    for row in rows:
        cells = row.cells + [""] * (max(time, *ends, *weights) + 1 - len(row.cells))
        people = [cells[end] for end in ends]
        if checked and (not _is_time(cells[time]) or any(map(_CLOCK_OR_DATE.fullmatch, people))):
            raise InputError(
                f"line {row.line} is not a time and two people. Name the columns on a first line, as in `i,j,time`."
            )
        found.append(Row(row.line, people, parse_weight(cells[weights[0]], row.line) if weights else 1.0))
    return found


def refuse_unmarked(rows: list[Row], settings: File) -> None:
    """Stop where the first column looks like times, which would otherwise become people."""
    if not rows or len({len(row.cells) for row in rows}) > 1 or len(rows[0].cells) < 3:
        return
    times, first, second = ([row.cells[column] for row in rows] for column in range(3))
    if all(map(_is_time, times)) and _unlike_nodes(times, set(first), set(second), settings.weighted is not None):
        raise InputError(
            f"line {rows[0].line}: {times[0]!r:.40} may be a time, as in a contact list. Set `format: contacts` if "
            "each line is a time and two people, or `format: hyperedges` if the first column holds nodes."
        )


def _unlike_nodes(times: list[str], first: set[str], second: set[str], weights_settled: bool) -> bool:
    people, distinct = first | second, set(times)
    if not all(map(NUMBER.fullmatch, distinct)):
        return True
    if len(distinct) < 2 or len(distinct & people) > len(distinct) / 2:
        return False
    if not any(map(NUMBER.fullmatch, people)):
        return True
    if not all(map(NUMBER.fullmatch, people)):
        return False
    values = [float(time.replace(",", ".")) for time in times]
    later = max(values) > max(float(person.replace(",", ".")) for person in people)
    ticks = all(value.is_integer() for value in values) and gcd(*(int(value) for value in values)) >= 5
    rising = all(before <= after for before, after in pairwise(values))
    # A weighted star, or a table of ratings, has a first column of its own too; but there nobody is in both the others.
    return (
        (later or ticks)
        and (rising or not distinct & people)
        and (bool(first & second) or ticks or not weights_settled)
    )


def _ends(header: Row, time: int) -> list[int]:
    named = [_columns(header, name) for name in _END_NAMES]
    others = [column for column in range(len(header.cells)) if column not in (time, *_columns(header, _WEIGHT_NAME))]
    nodes = [
        column for column in others if re.fullmatch(r"(node|member|vertex|person)\d+", _word(header.cells[column]))
    ]
    if len(nodes) > 2:
        return nodes
    if all(len(columns) == 1 for columns in named):
        return [columns[0] for columns in named]
    if len(others) != 2:
        raise InputError(f"line {header.line}: it is not plain which columns hold the two people. Name them i and j.")
    return others


def _columns(header: Row, name: re.Pattern[str]) -> list[int]:
    return [column for column, cell in enumerate(header.cells) if name.fullmatch(_word(cell))]


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold())


def _is_time(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _CLOCK_OR_DATE.fullmatch(cell))
