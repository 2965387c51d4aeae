"""Adjacency lists: a node on each line, and then its neighbours."""

import re

from sisfit.errors import InputError
from sisfit.networks.rows import SAVE_AS_GRAPHML, Row
from sisfit.settings.networks import File

# networkx starts these files with the command, the time and the graph's name.
_STAMP = re.compile(r"#.*\s+# GMT \w{3} \w{3} ")


def is_marked(text: str, settings: File) -> bool:
    if settings.format:
        return settings.format == "adjacency_list"
    return bool(_STAMP.match(text)) or ".adjlist" in settings.path.lower()[-11:]


def pairs(rows: list[Row], text: str, settings: File) -> list[Row]:
    """Each node on its own, and then each edge. One that is listed from both of its ends counts once."""
    if settings.weighted or settings.header:
        raise InputError("an adjacency list has no weights and no header. Remove `weighted` and `header`.")
    if _STAMP.match(text):
        _check_as_networkx_writes(rows)
    listed = {(row.cells[0], other) for row in rows for other in row.cells[1:]}
    mirrored = not settings.directed and all((other, node) in listed for node, other in listed)
    edges = [
        Row(row.line, [row.cells[0], other])
        for row in rows
        for other in row.cells[1:]
        if not mirrored or row.cells[0] < other
    ]
    return [Row(row.line, row.cells[:1]) for row in rows] + edges


def refuse_unmarked(rows: list[Row], settings: File) -> None:
    """Stop where every node leads one line, and either the lines mirror one another or a member also stands alone."""
    longest = max(rows, key=lambda row: len(row.cells), default=Row(0, []))
    if settings.weighted or len(longest.cells) < 3:
        return
    lines = {row.cells[0]: set(row.cells[1:]) for row in rows}
    neighbours = set().union(*lines.values())
    if len(lines) < len(rows) or not neighbours <= lines.keys():
        return
    mirrored = all(node in lines[other] for node, others in lines.items() for other in others)
    if mirrored or any(not lines[node] for node in neighbours):
        raise InputError(
            f"line {longest.line} may be one hyperedge, or a node and its neighbours, as every node starts one line. "
            "Set `format: hyperedges` or `format: adjacency_list`."
        )


def _check_as_networkx_writes(rows: list[Row]) -> None:
    """It gives every node one line, so a node with none, or with two, is part of a label."""
    if all(row.cells[1:] == ["0"] for row in rows):
        raise InputError(f"this may be a multiline adjacency list, which is not read. {SAVE_AS_GRAPHML}.")
    leaders = {row.cells[0]: row for row in rows}
    for row in rows:
        if leaders[row.cells[0]] is not row or not all(cell in leaders for cell in row.cells):
            raise InputError(
                f"line {row.line}: not every node of this adjacency list starts exactly one line, so labels may hold "
                f"the separator. {SAVE_AS_GRAPHML}, or with a `delimiter` that no label holds."
            )
