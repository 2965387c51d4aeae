"""What the places in a user's own table are: states, counties, FIPS codes, or places in another country."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from sisfit.surveillance.labels import TOTAL, is_blank, label_key
from sisfit.surveillance.layouts.layout import AGGREGATE, WITHIN_A_STATE
from sisfit.surveillance.places import by_fips, folded, is_aggregate, is_us_place, place_name
from sisfit.surveillance.reading import headings
from sisfit.surveillance.reading.numbers import rough_number
from sisfit.surveillance.reading.rows import Column, Rows, combined
from sisfit.surveillance.reading.sheet import Header

UNKNOWN = "Unknown"
# Codes that stand among the states' without naming another country.
_OTHER_US_CODES = {
    "us",
    "usa",
    "na",
    "fm",
    "mh",
    "pw",
    "um",
    "aa",
    "ae",
    "xx",
    "zz",
    "un",
    "unk",
    "oos",
    "all",
    "fsm",
    "rmi",
}
_LEAST_SHARE_OF_STATES = 0.8
_COUNTY_CODE = re.compile(r"(\d{4,5})([.,]0+)?")


def county_columns(header: Header, roles: Mapping[str, int]) -> dict[str, int]:
    """If the places are counties, the columns of their states and their codes."""
    if "place" not in roles or not _holds_counties(header, roles["place"]):
        return {}
    found = {"state": header.find(*headings.STATE), "fips": header.find("county fips", "fips", "fips code")}
    return {name: at for name, at in found.items() if at is not None and at not in roles.values()}


def settle_places(rows: Rows, header: Header, at: int, fips: bool) -> None:
    texts = [text for text in rows["place"].distinct() if not is_blank(key := label_key(text)) and key != TOTAL]
    counties = _holds_counties(header, at)
    if counties and not any(map(_COUNTY_CODE.fullmatch, texts)):
        name_counties(rows, header.settings.place)
    else:
        _name_fips_codes(rows, texts, fips or counties or "fips" in header.keys[at], "place" in header.settings.columns)
        rows.abroad = _are_abroad(texts) or header.keys[at].startswith("country")
        if len(texts) == 1 and len(texts[0]) == 2 and is_us_place(texts[0]) and "state" not in header.keys[at]:
            _settle_lone_code(rows, texts[0], header.settings.place)


def _settle_lone_code(rows: Rows, code: str, place: str | None) -> None:
    if place:
        rows["place"], rows.abroad = rows["place"].recoded(lambda text: place if text == code else text), place == code
    elif not rows.abroad:
        rows.account.note(f"{code} was read as {place_name(code)}. If it is another place, name that with `place`.")


def name_counties(rows: Rows, state: str | None = None) -> None:
    """`Adams County` is `Adams`, but `Nevada` is `Nevada County`, unless its figures show it to be the whole state."""
    places = rows["place"]
    figures = next((rows[name] for name in ("weekly", "cumulative", "population", "total") if name in rows), None)
    amounts = None if figures is None else np.array([*map(rough_number, figures.texts)])[figures.codes]
    sums = np.bincount(places.codes, amounts, len(places.texts))
    whole = {
        text for text, own in zip(places.texts, sums, strict=True) if is_us_place(text) and own >= 0.45 * sums.sum()
    }
    states = rows["state"] if "state" in rows else Column.constant(state or "", len(rows))

    def name(county: str, state: str) -> str:
        state = place_name(by_fips(state) or state)
        if label_key(county) == TOTAL:
            return state or county
        if county in whole and state in ("", place_name(county)) and not rows.personal and len(places.texts) > 2:
            return county
        bare = UNKNOWN if is_blank(label_key(county)) else re.sub(r"(?i)\s+(county|parish|co\.)$", "", county)
        return (f"{bare} County" if is_us_place(bare) else bare) + (f", {state}" if state else "")

    pairs = combined([places.codes, states.codes])
    firsts = np.zeros(pairs.max(initial=-1) + 1, int)
    firsts[pairs] = np.arange(len(pairs))
    names = [name(places.texts[places.codes[row]], states.texts[states.codes[row]]) for row in firsts]
    rows["place"], rows.counties = Column(pairs.astype(np.int32), names), True


def county_code(text: str) -> str | None:
    """Five digits, of which a spreadsheet may have dropped a leading zero."""
    found = _COUNTY_CODE.fullmatch(text)
    return found[1].zfill(5) if found and by_fips(found[1][:-3]) else None


def _holds_counties(header: Header, at: int) -> bool:
    return bool(re.search(r"\b(county|ctyname|parish)\b", headings.words(header.cells[at])))


def _name_fips_codes(rows: Rows, texts: Sequence[str], expected: bool, chosen: bool) -> None:
    """Districts are numbered too, so numbers are states only where the heading, a `US` or a leading zero shows it."""
    codes, nation = [text for text in texts if by_fips(text)], [text for text in texts if is_aggregate(text)]
    counties = {text for text in texts if re.fullmatch(r"\d{4,5}", text)}
    padded = any(code.startswith("0") for code in codes) and not counties
    if codes and (expected or (len(codes) + len(nation) + len(counties) == len(texts) and (nation or padded))):
        rows.account.note("Places are given as numbers, which were read as the states' FIPS codes.")
        rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
        if not chosen:
            rows.rule_out(rows["place"].where(counties.__contains__), WITHIN_A_STATE)
        rows["place"] = rows["place"].recoded(lambda text: by_fips(text) or county_code(text) or text)
    elif expected:
        rows["place"] = rows["place"].recoded(lambda text: county_code(text) or text)


def _are_abroad(texts: Sequence[str]) -> bool:
    """`DE` beside `FR` is not Delaware."""
    others = [
        text
        for text in texts
        if not is_us_place(text) and not is_aggregate(text) and folded(text) not in _OTHER_US_CODES
    ]
    states = sum(map(is_us_place, texts))
    coded = any(re.fullmatch("[a-zA-Z]{2}|[A-Z]{3}", text) for text in others)
    return coded and states < _LEAST_SHARE_OF_STATES * (states + len(others))
