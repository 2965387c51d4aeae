"""The CDC's text tables of one week: the date in the title, the columns a line each, and then the rows."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from epiweeks import Week

from sisfit.surveillance.layouts.layout import Layout
from sisfit.surveillance.layouts.nndss import by_disease, measures
from sisfit.surveillance.places import folded, is_aggregate, is_us_place
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.numbers import is_dash, is_number
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header, SheetRow

_WEEK_ENDING = re.compile(r"(?i)weeks?\s+end(?:ing|ed)\s+([a-z]+\W+\d{1,2}\W+\d{4})")
_WEEK_NUMBER = re.compile(r"(?i)\(\s*(?:week\s*(\d{1,2})|(\d{1,2})[a-z]{2}\s+week)\s*\)")
_UPRIGHT = re.compile("[\u2502\u2503\u2551]")
_CUT_SHORT = "The file looks truncated: download it again."


def _read(header: Header) -> Rows:
    account, week = header.sheet.account, _week(header)
    separator = _separator(header)
    records = _filled_records(header, separator)
    labels = _labels(records, separator)
    found = measures(labels)
    if not found or folded(labels[0]) != "reportingarea":
        raise header.error("the labels below lack 'Reporting Area', or a column of counts. Use the file as published.")
    below = _unboxed(list(records), separator)
    rows = list(filter(_is_row, below))
    for record in rows:
        if len(record.cells) < len(labels) or any(record.cells[len(labels) :]):
            raise account.error(record.first_line, f"this row does not have {len(labels)} values. {_CUT_SHORT}")
    if not rows:
        raise header.error(f"the table has no rows. {_CUT_SHORT}")
    if rows[-1] is below[-1]:
        account.note("No footnotes follow the last row. Check that the file was not cut short.")
    columns = {str(each.position): Column.of(row.cells[each.position] for row in rows) for each in found}
    columns["place"] = Column.of(row.cells[0] for row in rows)
    columns |= {"year": Column.constant(str(week.year), len(rows)), "week": Column.constant(str(week.week), len(rows))}
    account.rows = account.read = len(rows)
    return by_disease(Rows(columns, np.array([row.first_line for row in rows]), account, separator), found, header)


def _unboxed(records: Sequence[SheetRow], separator: str) -> list[SheetRow]:
    """Since April 2025 the cells are ruled with box characters, and a long name may run on to the next line."""
    found: list[SheetRow] = []
    for record in records:
        text = separator.join(record.cells).strip(f"{separator} ")
        if not _UPRIGHT.match(text):
            found.append(record)
            continue
        name, *values = [cell.strip() for cell in _UPRIGHT.split(text)[1:-1]] or [""]
        if found and values and not any(values) and len(found[-1].cells) == len(values) + 1:
            found[-1].cells[0] += f" {name}"
        else:
            found.append(record._replace(cells=[name, *values]))
    return found


def _is_row(record: SheetRow) -> bool:
    """As opposed to a footnote, which may be indented with a tab."""
    name, *values = record.cells
    return is_us_place(name) or is_aggregate(name) or sum(is_number(text) or is_dash(text) for text in values) > 1


def _week(header: Header) -> Week:
    title = " ".join(header.titles)
    ending, number = _WEEK_ENDING.search(title), _WEEK_NUMBER.search(title)
    if not ending:
        raise header.error("no title above says 'week ending' and a date. Use the file as published.")
    try:
        week = Week.fromdate(date.fromordinal(dates.day_number(ending[1], "month-first")))
    except ValueError as error:
        raise header.error(f"in the title above, {error}") from None
    if number and int(number[1] or number[2]) != week.week:
        raise header.error(f"the title above says {number[0]}, but its date is in week {week.week}. Correct one.")
    return week


def _separator(header: Header) -> str:
    """Tabs, unless a spreadsheet has saved the table with another."""
    separators = sorted(header.sheet.heads(), key="\t".__ne__)
    for separator in separators if not any(map(_UPRIGHT.match, header.sheet.lines())) else ():
        records = _filled_records(header, separator)
        _labels(records, separator)
        if (first := next(records, None)) and sum(map(bool, first.cells)) > 1:
            return separator
    return separators[0]


def _filled_records(header: Header, separator: str) -> Iterator[SheetRow]:
    return (record for record in header.sheet.records(separator, header.line + 1) if any(record.cells))


def _labels(records: Iterator[SheetRow], separator: str) -> list[str]:
    """Take records up to the line that announces the rows."""
    labels = []
    for record in records:
        label = f"{separator} ".join(filter(None, record.cells))
        if (
            re.fullmatch(r"(tabdelimited|table)?data", folded(label))
            or folded(label).startswith("tabdelimiteddata")
            or re.match("[\u2500-\u257f]", label)
        ):
            break
        labels.append(label)
    return labels


LAYOUT = Layout(
    "CDC NNDSS, text table of one week",
    "surveillance",
    lambda header: "".join(header.keys).startswith("columnlabels"),
    _read,
    provisional=True,
    unsplit=True,
)
