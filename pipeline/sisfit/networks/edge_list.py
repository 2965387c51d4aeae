"""Edge lists: a hyperedge on each line, its members separated by commas, semicolons, tabs, bars or spaces.

Where a file could mean two things, such as `1 2 3` or a first line that may be a header, the reader asks.
"""

import re
import unicodedata
from collections import Counter

from sisfit.errors import InputError
from sisfit.networks import adjacency_list, contacts
from sisfit.networks.hypergraph import Hypergraph, from_edges
from sisfit.networks.rows import NUMBER, Row, parse_weight, split_rows
from sisfit.settings.networks import File

_MISSING = {"NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "-", "#REF!", "#VALUE!"}
_OR_EXACT = "or set `exact_labels: true`."
_COLUMN_NAMES = {
    "source": r"source|src|from|tail",
    "target": r"target|dst|to|head",
    "weight": r"weights?",
    "group": r"(hyper)?edge(id)?|group(id)?|household(id)?",
    "member": r"(node|member|vertex|person)(id)?(\d*|[ab])",
    "type": r"type",
}


def parse_edge_list(text: str, settings: File) -> Hypergraph:
    """Labels are kept as text. A line with one label is a node on its own."""
    rows = split_rows(text, settings)
    if adjacency_list.is_marked(text, settings):
        rows = adjacency_list.pairs(rows, text, settings)
    elif settings.format == "contacts" or contacts.has_header(rows, settings):
        rows = contacts.pairs(rows, settings)
        repeats = settings.repeats or ("once" if settings.weighted is False else "add")
        settings = settings.model_copy(update={"repeats": repeats})
    elif rows and _has_header(rows, settings.header):
        rows = _by_header(rows[0], rows[1:], settings)
    else:
        rows = _by_position(rows, settings)
    if not rows or (settings.format is None and all(len(row.cells) == 1 for row in rows)):
        raise InputError(
            "there are no edges. Put the members of one hyperedge on each line, with commas or spaces between them. "
            "If every node is meant to be alone, set `format: hyperedges`."
        )
    _check_labels(rows, settings)
    edges = _without_repeats([row for row in rows if len(row.cells) > 1], settings)
    nodes = [label for row in rows for label in row.cells]
    return from_edges([row.cells for row in edges], [row.weight for row in edges], nodes, settings.directed)


def _role(cell: str) -> str | None:
    word = re.sub(r"[\W_]", "", cell.casefold())
    return next((role for role, pattern in _COLUMN_NAMES.items() if re.fullmatch(pattern, word)), None)


def _has_header(rows: list[Row], stated: bool | None) -> bool:
    first, later = rows[0], rows[1:]
    if stated is not None:
        return stated
    if first.is_pair:
        return False
    uses = Counter(cell for row in later for cell in row.cells)
    roles = set(map(_role, first.cells))
    if {"source", "target"} <= roles or {"group", "member"} <= roles:
        return True
    if not later or any(cell in uses or NUMBER.fullmatch(cell) for cell in first.cells):
        return False
    numbered = all(map(NUMBER.fullmatch, filter(None, uses)))
    if len(first.cells) > 1 and None not in roles and (numbered or "weight" in roles):
        return True
    linked = sum(any(uses[cell] > 1 for cell in row.cells) for row in later) > len(later) / 2
    if numbered or linked or roles != {None}:
        raise InputError(
            f"line {first.line} may be a header or a title, as {first.cells[0]!r:.40} appears nowhere else. "
            "Set `header: true` or `header: false`, or start the line with #."
        )
    return False


def _by_header(header: Row, rows: list[Row], settings: File) -> list[Row]:
    roles = [_role(cell) for cell in header.cells]
    for role in ("source", "target", "weight", "group"):
        if roles.count(role) > 1:
            raise InputError(f"line {header.line}: two columns both give the {role}. Remove one.")
    for row in rows:
        if row.cells == header.cells:
            raise InputError(f"line {row.line} repeats the header. Remove it.")
    if roles.count("member") == 1 and "group" in roles:
        return _memberships(header, rows, settings)
    paired = "source" in roles and "target" in roles
    if not paired and {"weight", "group"}.isdisjoint(roles):
        return _by_position(rows, settings)
    if settings.weighted and "weight" not in roles:
        raise InputError(f"line {header.line}: `weighted` is set, but no column is named weight. Name it so.")
    if not paired and None in roles and "member" in roles:
        stranger = header.cells[roles.index(None)]
        raise InputError(f"line {header.line}: the column {stranger!r:.40} may not hold nodes. Remove or rename it.")

    ends = [roles.index("source"), roles.index("target")] if paired else []
    columns = ends or [index for index, role in enumerate(roles) if role not in ("weight", "group", "type")]
    if len(columns) < 2:
        raise InputError(f"line {header.line}: there are not two columns of nodes. Name them source and target.")
    edges = []
    for row in rows:
        cells = _padded(row, header)
        if "type" in roles and cells[roles.index("type")].casefold() == "directed" and not settings.directed:
            raise InputError(f"line {row.line}: the edge is directed. Set `directed: true`, or remove that column.")
        weighted = "weight" in roles and settings.weighted is not False
        weight = parse_weight(cells[roles.index("weight")], row.line) if weighted else row.weight
        edges.append(Row(row.line, [cells[column] for column in columns if cells[column] or paired], weight))
    return edges


def _memberships(header: Row, rows: list[Row], settings: File) -> list[Row]:
    """A table with a line for each member of each group."""
    roles = [_role(cell) for cell in header.cells]
    if settings.directed or settings.weighted or ("weight" in roles and settings.weighted is None):
        raise InputError("a table of memberships has no direction or weights. Set `weighted: false`, or use HIF.")
    groups: dict[str, Row] = {}
    for row in rows:
        group, member = (_padded(row, header)[roles.index(role)] for role in ("group", "member"))
        if not group or group in _MISSING:
            raise InputError(f"line {row.line}: the group is missing. Fill it in, or remove the line.")
        groups.setdefault(group, Row(row.line, [])).cells.append(member)
    return list(groups.values())


def _padded(row: Row, header: Row) -> list[str]:
    if len(row.cells) > len(header.cells):
        raise InputError(f"line {row.line} has more cells than the header. Remove some, or name every column.")
    return row.cells + [""] * (len(header.cells) - len(row.cells))


def _by_position(rows: list[Row], settings: File) -> list[Row]:
    edges = [row for row in rows if len(row.cells) > 1]
    if settings.format is None:
        contacts.refuse_unmarked(rows, settings)
        adjacency_list.refuse_unmarked(rows, settings)
    if settings.weighted and all(row.weight == 1 for row in rows):
        if short := [row for row in edges if len(row.cells) == 2]:
            raise InputError(f"line {short[0].line} needs two or more nodes and then a weight. Add what is missing.")
        return [
            Row(row.line, row.cells[:-1], parse_weight(row.cells[-1], row.line)) if row.cells[1:] else row
            for row in rows
        ]
    if settings.weighted is None:
        suspects = [row for row in edges if len(row.cells) > 2 and NUMBER.fullmatch(row.cells[-1])]
        fractions = [row for row in suspects if not row.cells[-1].isdecimal()]
        uniform = len(suspects) == len(edges) and len({len(row.cells) for row in edges}) == 1
        after_words = [row for row in suspects if not any(map(NUMBER.fullmatch, row.cells[:-1]))]
        if doubtful := fractions or after_words or (suspects if uniform else []):
            raise InputError(
                f"line {doubtful[0].line}: {doubtful[0].cells[-1]} may be a weight or a node. "
                "Set `weighted: true` if each line ends in a weight, or `weighted: false` if every cell is a node. "
                "If one column holds times, name the columns on a first line, such as `time i j` or `i j time`."
            )
        _refuse_attributes(edges)
    return rows


def _refuse_attributes(edges: list[Row]) -> None:
    """As in `Ann Bo 2 friend`: a column of numbers after two of names."""
    if len(edges) > 1 and len({len(row.cells) for row in edges}) == 1:
        numeric = [all(map(NUMBER.fullmatch, column)) for column in zip(*(row.cells for row in edges), strict=True)]
        if any(numeric[2:]) and not all(numeric):
            raise InputError(
                f"line {edges[0].line}: some columns hold numbers and some words, so not all may be nodes. Set "
                "`weighted: false` if they are, or name them on a first line, such as `source target weight note`."
            )


def _check_labels(rows: list[Row], settings: File) -> None:
    spellings: dict[str, str] = {}
    checked: set[str] = set()
    for row in rows:
        if settings.directed and len(row.cells) > 2:
            raise InputError(f"line {row.line} has more than a source and a target. Set `weighted: true`, or split it.")
        if len(set(row.cells)) < len(row.cells) > 2:
            raise InputError(f"line {row.line} names a node twice. Name it once, or set `weighted: true`.")
        for label in row.cells:
            if not label:
                raise InputError(f"line {row.line}: a node is missing. Fill it in, or remove the empty cell.")
            if settings.exact_labels or label in checked:
                continue
            checked.add(label)
            if label in _MISSING:
                raise InputError(f"line {row.line}: {label!r} marks a missing node. Fill it in, {_OR_EXACT}")
            if label.startswith("#"):
                raise InputError(f"line {row.line}: {label!r:.40} starts a comment. Give it its own line, {_OR_EXACT}")
            plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            other = spellings.setdefault(re.sub(r"^0*(\d+)(\.0+)?$", r"\1", plain), label)
            if other != label:
                raise InputError(
                    f"line {row.line}: {label!r} and {other!r} may be one node. Spell it one way, {_OR_EXACT}"
                )


def _without_repeats(edges: list[Row], settings: File) -> list[Row]:
    if settings.repeats == "add":
        return edges
    firsts: dict[tuple[str, ...], Row] = {}
    for row in edges:
        first = firsts.setdefault(tuple(row.cells if settings.directed else sorted(row.cells)), row)
        if first is not row and settings.repeats is None:
            raise InputError(
                f"line {row.line} repeats the edge of line {first.line}. Set `repeats: once` to count it once, "
                "`repeats: add` to add the weights, or `directed: true` if the order of a pair matters."
            )
        if first.weight != row.weight:
            raise InputError(f"lines {first.line} and {row.line} give one edge two weights. Keep one of them.")
    return list(firsts.values())
