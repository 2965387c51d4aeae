"""The headings that a table of groups may have, and its cells that are not counts: test results and days."""

import re
import unicodedata
from functools import partial

import numpy as np

from sisfit.arrays import Floats
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.dates import day_number, possible_orders
from sisfit.surveillance.reading.numbers import is_missing, is_number, small_integer
from sisfit.surveillance.reading.rows import Column, Rows
from sisfit.surveillance.reading.sheet import Header

_GROUPS = ("group", "household", "hh", "workplace", "family", "pen", "cluster", "class")
_PLURALS = ("groups", "households", "workplaces", "families", "pens", "clusters", "classes", "outbreaks")
_PEOPLE = ("person", "member", "participant", "individual", "subject", "patient", "animal")


def _counted(*nouns: str) -> tuple[str, ...]:
    return tuple(f"{word} {noun}" for word in ("", "n", "no", "num", "number", "number of") for noun in nouns)


def _named(*nouns: str) -> tuple[str, ...]:
    return tuple(f"{noun} {word}" for word in ("id", "", "no", "number", "name") for noun in nouns)


NAMES = {
    "size": ("size", *(f"{noun} size" for noun in _GROUPS), *_counted("members")),
    "infected": (*_counted("infected", "positive", "positives", "cases"), "result", "test result", "status"),
    "tested": _counted("tested"),
    "groups": (*_counted(*_PLURALS), "frequency", "freq", "count"),
    "group": _named(*_GROUPS),
    "person": _named(*_PEOPLE),
    "day": ("day", "days", "study day", "date", "visit date", "test date", "sample date"),
}
NOUNS = {"size": "size", "infected": "number infected", "tested": "number tested", "groups": "number of groups"}
_NEEDED = {"snapshot": "size, infected, groups", "panel": "group, day, size, infected"}
_RESULTS = {
    **dict.fromkeys(("yes", "y", "true", "t", "positive", "pos", "+", "infected", "detected"), 1),
    **dict.fromkeys(("no", "n", "false", "f", "negative", "neg", "-", "uninfected", "not detected"), 0),
}
_UNTESTED = {"untested", "not tested", "unknown", "missing", "refused", "inconclusive", "?"}
_MOST_DAYS = 100_000


def promise(header: Header) -> tuple[bool, int]:
    """The higher, the likelier that this row is the header."""
    return header.has(*NAMES["infected"]), sum(header.has(*names) for names in NAMES.values())


def lacking(name: str, header: Header, kind: str) -> str:
    needed = _NEEDED.get(kind, _NEEDED["snapshot"])
    return f"no column is named `{name}` in {quoted(', '.join(header.cells))}. Give the columns {needed}."


def rows_of(header: Header, kind: str) -> Rows:
    found = {name: header.find(*names) for name, names in NAMES.items()}
    if kind == "panel":
        for name in ("group", "day"):
            if found[name] is None:
                raise header.error(lacking(name, header, kind))
        if found["groups"] is not None:
            raise header.error("a panel has a row for each visit to a group, not tallies. Take out the tallies.")
    # With a height of 0 no row is taken for a second row of headings: a person's row may well have no digit.
    rows = header.rows(found, height=0)
    heading = header.keys[found["infected"] or 0]
    rows.set_aside(rows["infected"].where(lambda text: folded(text) == heading), "the header")
    if len(rows) > 1 and all(_is_heading(column.texts[column.codes[0]]) for column in rows.columns.values()):
        rows.set_aside(rows.lines == rows.lines[0], "no figures or results")
    if not len(rows):
        raise header.error("the table has a header but no rows. Export it again.")
    for name in ("group", "person"):
        if name in rows:
            spellings = len(rows[name].distinct())
            rows[name] = Column.joined([rows[name].recoded(_label)])
            if len(rows[name].distinct()) < spellings:
                rows.account.note(f"Names of a {name} that differ only in case or a final stop were taken as one.")
    if unread := [cell for at, cell in enumerate(header.cells) if cell and at not in found.values()]:
        rows.account.note(f"Not read: {quoted(', '.join(unread))}.")
    return rows


def _label(text: str) -> str:
    """Inner punctuation stays: 1-12 and 11-2 are two groups."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())


def is_no_name(text: str) -> bool:
    """Rows with such a label would otherwise be taken for one more group."""
    return bool(re.fullmatch(r"|#?n/?a|nan|null|#.+[!?]", _label(text)))


def _is_heading(text: str) -> bool:
    return not re.search(r"\d", text) and not is_worded(text)


def other_numbers(header: Header) -> str | None:
    """The heading of a column of numbers that has no known name, and does not just number the rows."""
    known = {folded(name) for names in NAMES.values() for name in names}
    below = [record.cells for record in header.head[header.index + 1 :] if sum(map(bool, record.cells)) > 1]
    for at, key in enumerate(header.keys):
        numbers = [small_integer(cells[at]) for cells in below if at < len(cells) and is_number(cells[at])]
        counts_rows = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
        if key and key not in known and 2 * len(numbers) > len(below) and not counts_rows:
            return header.cells[at]
    return None


def result(text: str) -> int | None:
    return _RESULTS.get(_label(text), small_integer(text, range(2)))


def is_worded(text: str) -> bool:
    """A dash alone is also how tallies write 0."""
    return text != "-" and _label(text) in _RESULTS


def is_untested(text: str) -> bool:
    return result(text) is None and (is_missing(text) or _label(text) in _UNTESTED)


def result_or_error(text: str) -> int:
    """1, 0, or -1 for a person who was not tested."""
    if (found := result(text)) is None and not is_untested(text):
        raise ValueError(f"cannot read a person's result {quoted(text)}. Write 1 or 0, or leave the cell empty.")
    return -1 if found is None else found


def days(rows: Rows) -> Floats:
    """Days from any origin, written as numbers or as dates."""
    texts = rows["day"].distinct()
    if 2 * sum(_day_count(text) is not None for text in texts) > len(texts):
        return rows.parse("day", _day_count_or_error, np.float64)
    order, *others = possible_orders(texts)
    if others:
        raise rows.account.error(
            rows.lines[0], "the dates could have the day or the month first. Write them as year-month-day."
        )
    return rows.parse("day", partial(day_number, order=order), np.float64)


def _day_count(text: str) -> float | None:
    whole = small_integer(text, range(-_MOST_DAYS, _MOST_DAYS))
    if whole is None and re.fullmatch(r"-?\d{1,5}[.,]\d+", text):
        return float(text.replace(",", "."))
    return whole


def _day_count_or_error(text: str) -> float:
    if (day := _day_count(text)) is None:
        raise ValueError(f"cannot read the day {quoted(text)}. Write a number, as in the other rows.")
    return day
