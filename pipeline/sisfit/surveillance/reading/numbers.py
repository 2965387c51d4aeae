"""Numbers as people write them. A column's own evidence decides whether a point or a comma marks decimals."""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import partial

import numpy as np

from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import OpenQuestionError, Rows

CDC_FLAGS = {"u", "n", "nn", "np", "nc"}
_MISSING = {"", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", *CDC_FLAGS}
_MISSING |= {"not reported", "not available", "data not available", "not applicable", "missing"}
_DASH = re.compile(r"'?[-\u2010-\u2015\u2212]{1,3}")
_FOOTNOTE_MARKS = "*†‡§¶ "
_LARGEST = 10**10
_NUMBER = {
    mark: re.compile(
        rf"(?P<whole>[+-]?(?:\d+|[1-9]\d{{0,2}}(?P<by>[{group} '\u2019])\d{{3}}(?:(?P=by)\d{{3}})*))"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>e[+-]?\d{{1,3}})?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def is_dash(text: str) -> bool:
    return bool(_DASH.fullmatch(_tidied(text)))


def is_missing(text: str) -> bool:
    return _tidied(text) in _MISSING


def is_number(text: str) -> bool:
    return any(_value(_tidied(text), mark) is not None for mark in ".,")


def whole_numbers(rows: Rows, name: str, noun: str, setting: str, scale: int = 1) -> np.ndarray:
    """A column of counts, or with `scale` 1000 of thousands. A dash is 0; missing values must already be gone."""
    return rows.parse(name, count_reader(rows, name, noun, setting, scale))


def count_reader(
    rows: Rows, name: str, noun: str, setting: str, scale: int = 1, signed: bool = False
) -> "partial[int]":
    mark = _decimal_mark(rows, name, setting, whole=scale == 1)
    return partial(_whole_number, noun=noun, mark=mark, scale=scale, signed=signed)


def lenient(read: Callable[[str], int], text: str, otherwise: int = 0) -> int:
    try:
        return read(text)
    except ValueError:
        return otherwise


def rough_number(text: str) -> float:
    """A number with whichever decimal mark reads it, or 0."""
    return _value(_tidied(text), ".") or _value(_tidied(text), ",") or 0


def small_integer(text: str, among: range = range(_LARGEST)) -> int | None:
    """A year, a week or a code, which a spreadsheet may have dressed as 1,979 or 1979.0 or 1.979E+03."""
    values = (_value(_tidied(text), mark) for mark in ".,")
    whole = (int(value) for value in values if value is not None and value.is_integer())
    return next(filter(among.__contains__, whole), None)


def _whole_number(text: str, noun: str, mark: str | None, scale: int, signed: bool) -> int:
    if is_dash(text):
        return 0
    tidied = _tidied(text)
    value = _value(tidied, mark or ".")
    if mark is None and _is_ambiguous(tidied):
        raise OpenQuestionError(
            f"the {noun} {quoted(text)} is ambiguous: its mark may set off thousands or decimals. "
            "Set `decimal_mark: point` or `decimal_mark: comma` to say which marks decimals."
        )
    if value is None:
        raise ValueError(f"cannot read the {noun} {quoted(text)}. Write a number, or leave the cell empty.")
    if value < 0 and not signed:
        raise ValueError(f"the {noun} {quoted(text)} is negative. Correct it, or leave the cell empty.")
    if abs(value) * scale > _LARGEST:
        raise ValueError(f"the {noun} {quoted(text)} is more than there are people. Correct it.")
    if scale == 1 and not math.isclose(value, round(value), rel_tol=1e-13):
        raise ValueError(f"the {noun} {quoted(text)} is not a whole number. Give people, not rates or thousands.")
    return round(value * scale)


def _decimal_mark(rows: Rows, name: str, setting: str, whole: bool) -> str | None:
    """The column's decimal mark, or None if nothing settles it."""
    texts = [_tidied(text) for text in rows[name].texts if not text.isdecimal()]
    readable = {mark: sum(_value(text, mark) is not None for text in texts) for mark in ".,"}
    if readable["."] != readable[","]:
        return max(readable, key=readable.__getitem__)
    if setting != "auto":
        return "." if setting == "point" else ","
    unclear = [text for text in texts if _is_ambiguous(text)]
    marks = {text[-4] for text in unclear}
    if not whole:
        return "." if marks == {"."} and rows.separator != ";" else None
    # Counts are whole, so 1,234 is in thousands. So is 1,000, unless every value might be padded with three decimals.
    grouped = any(not text.endswith("000") for text in unclear) or any(map(str.isdecimal, rows[name].texts))
    if marks == {","} and (grouped or rows.separator == ","):
        return "."
    # A point is trusted to set off thousands only where semicolons show a decimal-comma locale.
    return "," if marks == {"."} and grouped and rows.separator == ";" else None


def _is_ambiguous(text: str) -> bool:
    return bool(re.fullmatch(r"\+?[1-9]\d{0,2}[.,]\d{3}", text))


def _value(text: str, mark: str) -> float | None:
    found = _NUMBER[mark].fullmatch(text)
    if not found:
        return None
    digits = found["whole"].replace(found["by"], "") if found["by"] else found["whole"]
    return float(f"{digits}.{found['fraction'] or 0}{found['exponent'] or ''}")


def _tidied(text: str) -> str:
    if text.isascii():
        return text.lower().rstrip(_FOOTNOTE_MARKS)
    # A raised digit marks a footnote, and normalising would fuse it to the number.
    plain = unicodedata.normalize("NFKC", re.sub("[\u00b9\u00b2\u00b3\u2070-\u2079]", "", text))
    return plain.lower().replace("\N{MINUS SIGN}", "-").rstrip(_FOOTNOTE_MARKS)
