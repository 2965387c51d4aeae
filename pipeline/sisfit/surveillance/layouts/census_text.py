"""The Census Bureau's text tables, such as st7080ts.txt: aligned blocks of years, one below another."""

import re
from collections import Counter
from itertools import islice

import numpy as np

from sisfit.surveillance.layouts.census import IN_THOUSANDS
from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.places import is_aggregate, is_us_place
from sisfit.surveillance.reading.account import Account
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import HEAD_ROWS, Header

_DATE = re.compile(
    r"(?i)(?<![\w/])(?:(?P<month>[47])/(?:1/)?(?P<short>\d\d)|(?:[47]/1/)?(?P<year>(?:19|20)\d\d))(cen)?(?![\w/])"
)
_HEADING_WORD = re.compile(r"(?i)\b(fips?|st|state|code|area|name|april|july|census|estimates?|1)\b|[\W_]")
_APRIL = re.compile(r"(?i)april\s+1,?|\(?census\)?|\b4/1/\d{4}")
_ROW = re.compile(r"\s*(?:\d{1,2}\s+)?(?P<place>[A-Za-z][A-Za-z.]*(?: [A-Za-z.]+){0,3})\s+(?P<values>[-\d].*)")


def _is_heading(line: str) -> bool:
    return not _HEADING_WORD.sub("", _DATE.sub("", line))


def _row(line: str) -> tuple[str, list[str]] | None:
    found = _ROW.fullmatch(line.strip('"'))
    if found and (is_us_place(found["place"]) or is_aggregate(found["place"])):
        return found["place"], re.sub(r",(?=\d{3}\b)", "", found["values"]).split()
    return None


def _recognises(header: Header) -> bool:
    text = " ".join(header.cells)
    if not (_DATE.search(text) and _is_heading(text)):
        return False
    return any(map(_row, islice(header.sheet.lines(), header.line, header.line + HEAD_ROWS)))


def _columns(headings: list[str]) -> list[tuple[str, str]]:
    """Each column's year, and `yes` if it is April's census. A heading may be stacked over several lines."""
    dates = sorted((found for line in headings for found in _DATE.finditer(line)), key=re.Match.end)
    april = {found for found in dates if found["month"] == "4"}
    for word in (word for line in headings for word in _APRIL.finditer(line) if dates):
        april.add(min(dates, key=lambda found: abs(found.end() - word.end())))
    # The Bureau published these tables for the twentieth century only.
    return [(found["year"] or f"19{found['short']}", "yes" if found in april else "") for found in dates]


def _read(header: Header) -> Rows:
    account = header.sheet.account
    amount = "population"
    headings: list[str] = []
    columns: list[tuple[str, str]] = []
    cells: list[tuple[str, str, str, str]] = []
    lines: list[int] = []
    blocks: list[int] = []
    for number, line in enumerate(header.sheet.lines(), start=1):
        line = line.expandtabs()
        if row := _row(line):
            place, values = row
            if fresh := _columns(headings):
                columns = fresh
                blocks.append(number)
            headings = []
            if len(values) != len(columns):
                raise account.error(
                    number,
                    f"{len(values)} values under {len(columns)} years. The file may be truncated: download it again.",
                )
            cells += [(place, *column, value) for column, value in zip(columns, values, strict=True)]
            lines += [number] * len(values)
            blocks.append(blocks[-1])
        elif _is_heading(line):
            headings.append(line)
        elif IN_THOUSANDS.search(line):
            amount = "thousands"
        elif columns and len(re.findall(r"\s[\d,]{3,}(?!\S)", line)) == len(columns) > 1:
            raise account.error(number, "this row does not start with a state's name or postal code. Correct it.")
    _check_blocks_are_whole(account, blocks, lines[-1], unfinished=bool(_columns(headings)))
    account.rows, account.read = len(set(lines)), len(lines)
    named = zip(["place", "year", "april", amount], zip(*cells, strict=True), strict=True)
    rows = Rows({name: Column.of(texts) for name, texts in named}, np.array(lines), account, ",")
    rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    return rows


def _check_blocks_are_whole(account: Account, blocks: list[int], last_line: int, unfinished: bool) -> None:
    sizes = list(Counter(blocks).values())
    if unfinished or sizes[-1] < sizes[0]:
        raise account.error(
            last_line, "the last block of years ends early. The file looks truncated: download it again."
        )


LAYOUT = Layout("Census text table", "population", _recognises, _read, unsplit=True)
