"""Which column of a user's own table plays which role: as `columns` says, or else as its heading does."""

import re
from collections.abc import Mapping, Sequence

from sisfit.settings.data import ONE_CASE
from sisfit.surveillance.diseases import disease_key
from sisfit.surveillance.places import folded
from sisfit.surveillance.reading import headings as known
from sisfit.surveillance.reading.dates import mostly
from sisfit.surveillance.reading.sheet import Header

TIME_ROLES = ("date", "week_start", "week_end", "iso_week", "week", "month", "quarter", "year")
_USUAL_DISEASES = ("gonorrhea", "chlamydia", "syphilis")
_NOT_AN_EVENT = re.compile(r"birth|dob|death|died|updat|extract|export|creat|modif|refresh|treat|clos")


def chosen_roles(header: Header) -> dict[str, int]:
    found = {role: header.find(heading) for role, heading in header.settings.columns.items() if heading != ONE_CASE}
    return {role: at for role, at in found.items() if at is not None}


def count_roles(header: Header, **usual: Sequence[str]) -> dict[str, int]:
    """The position of each role that a table of cases has. `usual` are a layout's own headings for some."""
    roles = chosen_roles(header)

    def add(role: str, names: Sequence[str]) -> bool:
        taken = {header.keys[at] for at in roles.values()}
        free = [name for name in usual.get(role, names) if folded(name) not in taken]
        if role not in roles and (at := header.find(*free)) is not None:
            roles[role] = at
        return role in roles

    if not {"cases", "cumulative"} & {*roles} and header.settings.columns.get("cases") != ONE_CASE:
        add("cases", known.COUNT)
        add("cumulative", known.CUMULATIVE)
    listed = not {"cases", "cumulative"} & {*roles} or any(map(known.is_personal, header.cells))
    add("place", place_headings(header, listed))
    add("disease", disease_headings(header))
    if {*roles} & {*TIME_ROLES} - {"year"}:
        if {*roles} & {"iso_week", "week", "month", "quarter"}:
            add("year", known.YEAR)
    elif not (listed and (add("date", ["date", *known.EVENT_DATE]))) and not (
        add("week_start", known.START) | add("week_end", known.END)
    ):
        weekly = add("iso_week", known.ISO_WEEK) or add("week", known.WEEK)
        dated = add("date", ["date"] if weekly else ["date", *known.EVENT_DATE])
        if listed and not weekly and not dated:
            dated = add("date", [*_other_dates(header), *known.REPORT_DATE])
        if weekly or not dated:
            longer = weekly or add("month", known.MONTH) or add("quarter", known.QUARTER)
            if not longer and "year" not in roles and not header.has(*known.YEAR):
                add("date", [*known.REPORT_DATE, *_other_dates(header)])
            add("year", ["iso year", *known.YEAR] if "iso_week" in roles else known.YEAR)
    if not {"report_date", "delay", "as_of"} & {*roles}:
        _ = add("as_of", ["as_of"]) or add("report_date", known.REPORT_DATE) or add("delay", known.DELAY)
    roles.pop("population", None)
    return roles


def with_disease(header: Header, roles: Mapping[str, int]) -> dict[str, int]:
    """A column that is full of the names of diseases has that role, whatever its heading."""
    names = {disease_key(header.settings.disease), *_USUAL_DISEASES}
    for at in range(len(header.cells)) if "disease" not in roles else ():
        if at not in roles.values() and mostly(header.sample(at), lambda text: disease_key(text) in names):
            return {**roles, "disease": at}
    return dict(roles)


def place_headings(header: Header, listed: bool = False) -> list[str]:
    """In a line list `name` is a person's. With `place`, counties and the like are parts of that place."""
    names = [name for name in known.PLACE if not (listed and name == "name")]
    return [name for name in names if not (header.settings.place and (known.is_locality(name) or "fips" in name))]


def disease_headings(header: Header) -> list[str]:
    """AtlasPlus names diseases under `Indicator`, where others tell cases from deaths."""
    at = header.find("indicator")
    measures = at is not None and any(re.search("(?i)case|count|death", cell) for cell in header.sample(at))
    return [*known.DISEASE, *([] if measures else ["indicator"])]


def _other_dates(header: Header) -> list[str]:
    reports = {*map(folded, known.REPORT_DATE)}
    return [
        cell
        for cell, key in zip(header.cells, header.keys, strict=True)
        if re.search(r"\b(date|dt)\b", known.words(cell)) and not _NOT_AN_EVENT.search(key) and key not in reports
    ]
