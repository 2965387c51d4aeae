"""Users' tables of groups: tallies, a row per group, or a row per person. Files and DataFrames are read alike."""

import io
import re
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.evidence import columns
from sisfit.evidence.tables import GroupTable
from sisfit.settings.data import DataSettings
from sisfit.settings.evidence import GroupSource
from sisfit.settings.parameters import LARGEST_GROUP
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.numbers import is_missing, whole_numbers
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header, Sheet
from sisfit.surveillance.reading.text import TextSheet
from sisfit.surveillance.reading.unpack import sheets


def read_groups(source: GroupSource) -> GroupTable:
    header = _header(_sheets(source.table), source.kind)
    rows = columns.rows_of(header, source.kind)
    per_person = _is_per_person(rows, source.kind)
    frame = _from_people(rows, source.kind) if per_person else _from_groups(rows, header, source.kind)
    _check(frame, rows, source)
    if source.kind == "panel":
        frame = frame.sort_values(["group", "day"], kind="stable")
        group = pd.factorize(frame.group)[0]
    else:
        frame = frame[frame.groups > 0].groupby(["size", "tested", "infected"], as_index=False)[["groups"]].sum()
        frame["day"], group = 0.0, np.arange(len(frame))
        if source.kind == "snapshot" and "day" in rows and (days := len(rows["day"].distinct())) > 1:
            rows.account.note(f"Its {days:,} different days were taken as one.")
    notes = [
        f"Left out: {entry.count:,} of its rows, from line {entry.first_line}, for {reason}."
        for reason, entry in rows.account.set_aside.items()
        if reason.startswith("no ")
    ]
    size, tested, infected = (frame[name].to_numpy(np.int64) for name in ("size", "tested", "infected"))
    groups, day = (frame[name].to_numpy(float) for name in ("groups", "day"))
    name = Path(source.table).name if isinstance(source.table, str) else "the table"
    return GroupTable(name, size, tested, infected, groups, group, day, (*rows.account.notes, *notes))


def _sheets(table: Any) -> list[Sheet]:
    if isinstance(table, str):
        return sheets(Path(table), "auto")
    text = table.to_csv(index=any(name is not None and name not in table for name in table.index.names)).encode()
    return [TextSheet("the table (its header is line 1)", lambda: nullcontext(io.BytesIO(text)), "auto")]


def _header(found: Sequence[Sheet], kind: str) -> Header:
    nearest = [
        max(sheet.headers(DataSettings.model_validate({})), key=columns.promise, default=None) for sheet in found
    ]
    headers = [header for header in nearest if header and header.has(*columns.NAMES["infected"])]
    if len(headers) > 1:
        names = " and ".join(header.sheet.account.name for header in headers[:2])
        raise InputError(f"{names} both hold a table of groups. Save the one to fit as a file of its own.")
    if headers:
        return headers[0]
    if header := next(filter(None, nearest), None):
        raise header.error(columns.lacking("infected", header, kind))
    raise InputError(f"{found[0].account.name if found else 'The archive'}: there is no table here. Save it again.")


def _is_per_person(rows: Rows, kind: str) -> bool:
    """By a column that names the person, by results in words, or by most groups having several rows of 0 or 1."""
    results = [text for text in rows["infected"].distinct() if not columns.is_untested(text)]
    if "group" not in rows or "groups" in rows or "tested" in rows:
        return False
    if "person" in rows or any(columns.is_worded(text) for text in results):
        return True
    keys = pd.DataFrame({name: rows[name].codes for name in ("group", "day")[: 1 + (kind == "panel")]})
    return all(columns.result(text) is not None for text in results) and (keys.value_counts() > 1).mean() > 0.25


def _frame(rows: Rows, kind: str, counted: Sequence[str]) -> pd.DataFrame:
    for name in {"group", "person", "day", *counted} & set(rows.columns) - ({"day"} if kind != "panel" else set()):
        if (empty := rows[name].where(is_missing if name in counted else columns.is_no_name)).any():
            raise rows.account.error(rows.lines[empty][0], f"`{name}` is empty. Fill it in, or take the row out.")
    frame = pd.DataFrame({"line": rows.lines, "size": 0, "tested": 0, "groups": 1, "day": 0.0})
    frame["group"] = np.array(rows["group"].texts)[rows["group"].codes] if "group" in rows else rows.lines
    for name in counted:
        if name in rows:
            frame[name] = _counts(rows, name)
    if "size" in rows:
        _refuse(frame, rows, frame["size"] == 0, "the size is 0. Correct it, or take the row out.")
    if kind == "panel":
        frame["day"] = columns.days(rows)
    return frame


def _counts(rows: Rows, name: str) -> Any:
    try:
        return whole_numbers(rows, name, columns.NOUNS[name], "auto")
    except InputError as error:
        # The mends that suit weekly counts are not open here.
        text = re.sub(r"(, or leave the cell empty| Give people, not.*)\.$", "", str(error)).rstrip(".")
        raise InputError(re.sub(r"Set `decimal_mark.*", "Write it in digits alone", text) + ".") from None


def _from_groups(rows: Rows, header: Header, kind: str) -> pd.DataFrame:
    rows.set_aside(rows["infected"].where(is_missing), "no number of infected")
    if "tested" in rows:
        rows.set_aside(
            rows["tested"].where("0".__eq__) & rows["infected"].where("0".__eq__), "no one having been tested"
        )
    frame = _frame(rows, kind, ("size", "tested", "infected", "groups"))
    if "tested" not in rows:
        frame["tested"] = frame["size"]
    elif "size" not in rows:
        _refuse(frame, rows, frame.infected > frame.tested, "{infected} are infected, of {tested} tested. Correct it.")
    if kind == "panel":
        again = "group {group} is listed twice for one day. Keep one row, or add a column `person`."
        _refuse(frame, rows, frame.duplicated(["group", "day"]), again)
    elif "groups" not in rows:
        again = "group {group} is listed twice. Keep one row; for repeated visits, use `kind: panel`."
        _refuse(frame, rows, frame.duplicated("group"), again)
        rows.account.note("It was read as a row per group.")
        if not frame.duplicated(["size", "tested", "infected"]).any() and (other := columns.other_numbers(header)):
            raise header.error(
                f"these look like tallies. If {quoted(other)} counts groups, name it `groups`; if not, take it out."
            )
    return frame


def _from_people(rows: Rows, kind: str) -> pd.DataFrame:
    people = _frame(rows, kind, ("size",))
    results = rows.parse("infected", columns.result_or_error)
    people["tested"], people["infected"] = results >= 0, results > 0
    if "person" in rows:
        people["person"] = rows["person"].codes
        mend = "" if kind == "panel" else "; for repeated visits, use `kind: panel`"
        again = f"this person is listed twice in group {{group}}. Keep one row{mend}."
        _refuse(people, rows, people.duplicated(["group", "day", "person"]), again)
    elif kind == "snapshot" and "day" in rows:
        days = pd.Series(rows["day"].codes).groupby(people.group).transform("first") != rows["day"].codes
        _refuse(people, rows, days, "group {group} has several days. Add a column `person`, or use `kind: panel`.")
    _one_size_each(people, rows)
    sums = {"tested": ("tested", "sum"), "infected": ("infected", "sum"), "listed": ("line", "size")}
    firsts = {name: (name, "first") for name in ("line", "size", "groups")}
    frame = people.groupby(["group", "day"], as_index=False, sort=False).agg(**sums, **firsts)
    if "size" in rows:
        many = "group {group} has {listed} rows, but its size is {size}. Correct one of the two."
        _refuse(frame, rows, frame.listed > frame["size"], many)
    elif "person" in rows:
        frame["size"] = frame.group.map(people.groupby("group").person.nunique())
    else:
        frame["size"] = frame.groupby("group").listed.transform("max")
    rows.account.note("It was read as a row per person.")
    if untested := int((results < 0).sum()):
        rows.account.note(f"Its rows with no result ({untested:,}) count as members who were not tested.")
    return frame[frame.tested > 0]


def _check(frame: pd.DataFrame, rows: Rows, source: GroupSource) -> None:
    size, sized = frame["size"], frame["size"] > 0
    if not frame.groups.sum():
        raise InputError(f"{rows.account.name}: no group has a result. Check the columns `infected` and `groups`.")
    if source.kind != "snapshot" and not sized.all():
        raise InputError(f"{rows.account.name}: the column `size` is missing. Add each group's number of members.")
    largest = frame[["size", "tested", "infected"]].max(axis=1)
    _refuse(frame, rows, largest > LARGEST_GROUP, f"the group is above the limit of {LARGEST_GROUP} members.")
    _refuse(frame, rows, sized & (frame.infected > size), "{infected} are infected, of {size} members. Correct it.")
    _refuse(frame, rows, sized & (frame.tested > size), "{tested} were tested, of {size} members. Correct it.")
    _refuse(frame, rows, sized & (frame.infected > frame.tested), "{infected} are infected, of {tested} tested.")
    none = (frame.infected == 0) & (frame.groups > 0)
    if source.kind == "outbreaks":
        _refuse(frame, rows, none, "an outbreak has 0 infected. Count its first case too, in `infected` and `size`.")
    if source.kind == "panel":
        _one_size_each(frame, rows)
        none &= frame.day == frame.groupby("group").day.transform("min")
        if not frame.duplicated("group").any():
            raise InputError(f"{rows.account.name}: no group was visited twice. Use `kind: snapshot`.")
    if getattr(source, "found", "") == "by_case":
        _refuse(frame, rows, none, "this group had no case when it was found. Take out the row, or `found: by_case`.")


def _one_size_each(frame: pd.DataFrame, rows: Rows) -> None:
    changed = frame["size"] != frame.groupby("group")["size"].transform("first")
    _refuse(frame, rows, changed, "group {group} changes size. Give it one size, and in `tested` those who were seen.")


def _refuse(frame: pd.DataFrame, rows: Rows, faulty: "pd.Series[bool]", problem: str) -> None:
    if faulty.any():
        first: Any = frame[faulty].iloc[:1].to_dict("records")[0]
        raise rows.account.error(first["line"], problem.format(**first | {"group": quoted(str(first["group"]))}))
