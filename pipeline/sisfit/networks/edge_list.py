"""Edge lists: a hyperedge on each line, its members separated by commas, semicolons, tabs, bars or spaces.

Where a file could mean two things, such as `1 2 3` or a first line that may be a header, the reader asks.
"""

import ast
import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from sisfit.errors import InputError
from sisfit.networks.hypergraph import Hypergraph, from_edges
from sisfit.settings.networks import File

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_NETWORKX_DATA = re.compile(r"[\s,;]*(\{.*\})$")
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


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]
    weight: float = 1.0


def parse_edge_list(text: str, settings: File) -> Hypergraph:
    """Labels are kept as text. A line with one label is a node on its own."""
    rows = _rows(text, settings)
    if rows and _has_header(rows, settings.header):
        rows = _by_header(rows[0], rows[1:], settings)
    else:
        rows = _by_position(rows, settings)
    if not rows:
        raise InputError("there are no edges. Put the members of one hyperedge on each line.")
    _check_labels(rows, settings)
    edges = _without_repeats([row for row in rows if len(row.cells) > 1], settings)
    nodes = [label for row in rows for label in row.cells]
    return from_edges([row.cells for row in edges], [row.weight for row in edges], nodes, settings.directed)


def _rows(text: str, settings: File) -> list[_Row]:
    stripped = [line.strip(" \x1a") for line in re.split(r"\r\n|\r|\n", unicodedata.normalize("NFC", text))]
    stated = stripped[0][4:] if re.fullmatch("sep=.", stripped[0]) else None
    lines = {number: line for number, line in enumerate(stripped, start=1) if line.strip() and line[0] not in "#%"}
    if stated:
        del lines[1]
    weights = {}
    for number, line in lines.items():
        if data := _NETWORKX_DATA.search(line):
            lines[number] = line[: data.start()]
            weights[number] = 1.0 if settings.weighted is False else _networkx_weight(data[1], number)
    separator = stated or _separator(lines)
    rows = [_Row(number, _cells(line, separator, number), weights.get(number, 1.0)) for number, line in lines.items()]
    _check_decimal_marks(rows, separator)
    return [row for row in rows if row.cells]


def _check_decimal_marks(rows: list[_Row], separator: str) -> None:
    """Where commas are decimal marks, or may be, 1.200 is over a thousand."""
    numbers = [
        (row.line, cell) for row in rows for cell in row.cells if not cell.isdecimal() and _NUMBER.fullmatch(cell)
    ]
    grouped = [(line, cell) for line, cell in numbers if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)]
    if grouped and (any("," in cell for _, cell in numbers) or (separator == ";" and grouped == numbers)):
        line, cell = grouped[0]
        raise InputError(f"line {line}: the point in {cell} may mark thousands. Write it without, or add a final 0.")


def _separator(lines: dict[int, str]) -> str:
    """The mark found on the most lines. A second one that is not in quotes or a weight makes the file ambiguous."""
    bare = {number: re.sub(r'"[^"]*"', "_", line).strip() for number, line in lines.items()}
    counts = {mark: sum(mark in line for line in bare.values()) for mark in "\t;|,"}
    separator = max(counts, key=counts.__getitem__) if any(counts.values()) else " "
    for number, line in bare.items():
        if separator in " \t" and re.fullmatch(r"[\d\s.]+", line) and " " in line and "\t" in line.replace(" \t", ""):
            return " "
        *others, last = [cell.strip() for cell in line.split(separator)]
        for cell in others + ([] if _NUMBER.fullmatch(last) else [last]):
            mixed = " " in cell and (not others or all(map(_NUMBER.fullmatch, cell.split())))
            if mixed or any(mark in cell for mark in "\t;|,"):
                raise InputError(
                    f"line {number}: {cell!r:.60} may be one label or several, as other lines are split at "
                    f"{separator!r}. Use one separator, put such labels in quotes, and start comments with #."
                )
    return separator


def _cells(line: str, separator: str, number: int) -> list[str]:
    line = " ".join(line.split()) if separator == " " else re.sub(r'"[ \xa0]+(?=[\t;|,]|$)', '"', line)
    try:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
        ]
    except csv.Error as error:
        raise InputError(f"line {number} cannot be split ({error}). Close each quote on its own line.") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _networkx_weight(data: str, number: int) -> float:
    try:
        weight = ast.literal_eval(data).get("weight", 1)
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError, MemoryError):
        raise InputError(f"line {number}: cannot read {data!r:.60}. Write it as {{'weight': 2}}.") from None
    return _weight(str(weight), number)


def _weight(cell: str, number: int) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"line {number}: the comma in the weight {cell} is ambiguous. Use a point, or no mark.")
    if not _NUMBER.fullmatch(cell) or not 0 <= float(cell.replace(",", ".")) < 1e300:
        raise InputError(f"line {number}: the weight is {cell!r:.40}. Give a number of 0 or more.")
    return float(cell.replace(",", "."))


def _role(cell: str) -> str | None:
    word = re.sub(r"[\W_]", "", cell.casefold())
    return next((role for role, pattern in _COLUMN_NAMES.items() if re.fullmatch(pattern, word)), None)


def _has_header(rows: list[_Row], stated: bool | None) -> bool:
    first, later = rows[0], rows[1:]
    if stated is not None:
        return stated
    uses = Counter(cell for row in later for cell in row.cells)
    roles = set(map(_role, first.cells))
    if {"source", "target"} <= roles or {"group", "member"} <= roles:
        return True
    if not later or any(cell in uses or _NUMBER.fullmatch(cell) for cell in first.cells):
        return False
    numbered = all(map(_NUMBER.fullmatch, filter(None, uses)))
    if len(first.cells) > 1 and None not in roles and (numbered or "weight" in roles):
        return True
    linked = sum(any(uses[cell] > 1 for cell in row.cells) for row in later) > len(later) / 2
    if numbered or linked or roles != {None}:
        raise InputError(
            f"line {first.line} may be a header or a title, as {first.cells[0]!r:.40} appears nowhere else. "
            "Set `header: true` or `header: false`, or start the line with #."
        )
    return False


def _by_header(header: _Row, rows: list[_Row], settings: File) -> list[_Row]:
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
        weight = _weight(cells[roles.index("weight")], row.line) if weighted else row.weight
        edges.append(_Row(row.line, [cells[column] for column in columns if cells[column] or paired], weight))
    return edges


def _memberships(header: _Row, rows: list[_Row], settings: File) -> list[_Row]:
    """A table with a line for each member of each group."""
    roles = [_role(cell) for cell in header.cells]
    if settings.directed or settings.weighted or ("weight" in roles and settings.weighted is None):
        raise InputError("a table of memberships has no direction or weights. Set `weighted: false`, or use HIF.")
    groups: dict[str, _Row] = {}
    for row in rows:
        group, member = (_padded(row, header)[roles.index(role)] for role in ("group", "member"))
        if not group or group in _MISSING:
            raise InputError(f"line {row.line}: the group is missing. Fill it in, or remove the line.")
        groups.setdefault(group, _Row(row.line, [])).cells.append(member)
    return list(groups.values())


def _padded(row: _Row, header: _Row) -> list[str]:
    if len(row.cells) > len(header.cells):
        raise InputError(f"line {row.line} has more cells than the header. Remove some, or name every column.")
    return row.cells + [""] * (len(header.cells) - len(row.cells))


def _by_position(rows: list[_Row], settings: File) -> list[_Row]:
    edges = [row for row in rows if len(row.cells) > 1]
    if settings.weighted and all(row.weight == 1 for row in rows):
        if short := [row for row in edges if len(row.cells) == 2]:
            raise InputError(f"line {short[0].line} needs two or more nodes and then a weight. Add what is missing.")
        return [
            _Row(row.line, row.cells[:-1], _weight(row.cells[-1], row.line)) if row.cells[1:] else row for row in rows
        ]
    if settings.weighted is None:
        suspects = [row for row in edges if len(row.cells) > 2 and _NUMBER.fullmatch(row.cells[-1])]
        fractions = [row for row in suspects if not row.cells[-1].isdecimal()]
        uniform = len(suspects) == len(edges) and len({len(row.cells) for row in edges}) == 1
        after_words = [row for row in suspects if not any(map(_NUMBER.fullmatch, row.cells[:-1]))]
        if doubtful := fractions or after_words or (suspects if uniform else []):
            raise InputError(
                f"line {doubtful[0].line}: {doubtful[0].cells[-1]} may be a weight or a node. "
                "Set `weighted: true` if each line ends in a weight, or `weighted: false`."
            )
    return rows


def _check_labels(rows: list[_Row], settings: File) -> None:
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


def _without_repeats(edges: list[_Row], settings: File) -> list[_Row]:
    if settings.repeats == "add":
        return edges
    firsts: dict[tuple[str, ...], _Row] = {}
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
