"""The lines of a network file, split into cells at commas, semicolons, tabs, bars or spaces."""

import ast
import csv
import re
import unicodedata
from dataclasses import dataclass

from sisfit.errors import InputError
from sisfit.settings.networks import File

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
SAVE_AS_GRAPHML = "Save the network with networkx.write_graphml"
# A spreadsheet's errors start with # too, and their lines must not vanish.
_SKIPPED = re.compile(r"\s*$|%|#(?!N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!)")
_NETWORKX_DATA = re.compile(r"([\s,;]*)(\{.*\})$")
_TUPLE = re.compile(r'(?<![^\s,;|])\([^()"]*,[^()"]*\)(?![^\s,;|])')


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    weight: float = 1.0
    is_pair: bool = False  # it ended in networkx's {...}


def split_rows(text: str, settings: File) -> list[Row]:
    """A row for each line that is neither empty nor a comment."""
    stripped = [line.strip(" \x1a") for line in re.split(r"\r\n|\r|\n", unicodedata.normalize("NFC", text))]
    stated = stripped[0][4:] if re.fullmatch("sep=.", stripped[0]) else None
    lines = {number: line for number, line in enumerate(stripped, start=1) if not _SKIPPED.match(line)}
    if stated:
        del lines[1]
    attributes = {}
    for number, line in lines.items():
        if data := _NETWORKX_DATA.search(line):
            attributes[number], line = data, line[: data.start()]
        lines[number] = _with_tuples_quoted(line)
    separator = stated or _separator(lines)
    rows = []
    for number, line in lines.items():
        row = Row(number, _cells(line, separator, number))
        if not settings.exact_labels:
            _check_brackets(row, line)
        rows.append(_as_pair(row, attributes[number], separator, settings) if number in attributes else row)
    _check_decimal_marks(rows, separator)
    return [row for row in rows if row.cells]


def _with_tuples_quoted(line: str) -> str:
    """networkx writes a grid's nodes as (0, 1). A tuple on its own may be an edge, and is left to be refused."""
    return line if "(" not in line or '"' in line or _TUPLE.fullmatch(line) else _TUPLE.sub(r'"\g<0>"', line)


def _check_brackets(row: Row, line: str) -> None:
    for cell in row.cells if "(" in line or "[" in line or "{" in line else []:
        if any(cell.count(left) > cell.count(right) for left, right in ("()", "[]", "{}")) and f'"{cell}"' not in line:
            raise InputError(
                f"line {row.line}: {cell!r:.40} opens a bracket that it does not close. Remove brackets round "
                "edges, put a label that holds a separator in quotes, or set `exact_labels: true`."
            )


def _as_pair(row: Row, data: re.Match[str], separator: str, settings: File) -> Row:
    """networkx puts its separator before the braces too, so a label that holds that mark may be two."""
    gap = data[1][:1]
    if len(row.cells) != 2 or (gap not in ("", separator) and separator != " " and gap in "".join(row.cells)):
        raise InputError(
            f"line {row.line} ends in {{...}}, so it holds two nodes, but {data.string[: data.start()]!r:.60} "
            f"does not split plainly in two. {SAVE_AS_GRAPHML}, or with a `delimiter` that no label holds."
        )
    weight = 1.0 if settings.weighted is False else _networkx_weight(data[2], row.line)
    return Row(row.line, row.cells, weight, is_pair=True)


def _check_decimal_marks(rows: list[Row], separator: str) -> None:
    """Where commas are decimal marks, or may be, 1.200 is over a thousand."""
    numbers = [
        (row.line, cell) for row in rows for cell in row.cells if not cell.isdecimal() and NUMBER.fullmatch(cell)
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
        for cell in others + ([] if NUMBER.fullmatch(last) else [last]):
            mixed = " " in cell and (not others or all(map(NUMBER.fullmatch, cell.split())))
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
        weight = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", data)).get("weight", 1)
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError, MemoryError):
        raise InputError(f"line {number}: cannot read {data!r:.60}. Write it as {{'weight': 2}}.") from None
    return parse_weight(str(weight), number)


def parse_weight(cell: str, number: int) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"line {number}: the comma in the weight {cell} is ambiguous. Use a point, or no mark.")
    if not NUMBER.fullmatch(cell) or not 0 <= float(cell.replace(",", ".")) < 1e300:
        raise InputError(f"line {number}: the weight is {cell!r:.40}. Give a number of 0 or more.")
    return float(cell.replace(",", "."))
