"""The values of a column that splits counts: which of them name a total, and which can only be a part."""

import re
import unicodedata

from sisfit.surveillance.places import folded
from sisfit.surveillance.reading.numbers import is_dash

TOTAL = "total"
_SAME = {
    **dict.fromkeys(["f", "females", "woman", "women"], "female"),
    **dict.fromkeys(["m", "males", "man", "men"], "male"),
    **dict.fromkeys(["yes", "y"], "true"),
    **dict.fromkeys(["no", "n"], "false"),
}
_TOTAL = re.compile(
    r"(all|total|both)([ _-]?(ages?|age[ _]groups?|sexe?s?|genders?|races?|races?/ethnicit\w+|ethnicities|groups|cases"
    r"|persons|people|counties|cities|regions|districts|areas|clinics|facilities|population))?( combined)?"
    r"|(grand|state) ?total|totals|overall|statewide|nationwide|national|persons|everyone|combined|00?\+|00?-1[0-9]\d"
)
_PART = re.compile(r"male|female|u|unk|(unknown|other|missing|not |un(specified|assigned|reported)).*")
_BAND = re.compile(r"(\d+) ?(?:-|to) ?(\d+)|(\d+) ?(?:\+|(?:and|or) (?:over|older))|(?:<|under) ?(\d+)")
_OLDEST = 200


def label_key(text: str) -> str:
    """The same for `F` and `female`, and for every way to write a total."""
    key = " ".join(re.sub("[\u2010-\u2015]", "-", unicodedata.normalize("NFKC", text)).casefold().split())
    key = re.sub(r"^(\d+)[.,]0+$", r"\1", key)
    return TOTAL if _TOTAL.fullmatch(key.rstrip(":*")) else _SAME.get(key, key)


def is_blank(key: str) -> bool:
    """A blank may stand for the unknown part, or for the total."""
    return folded(key) in ("", "na", "nan", "null", "none") or key == "\\n" or is_dash(key)


def is_unknown(key: str) -> bool:
    return is_blank(key) or (is_surely_a_part(key) and key not in ("male", "female"))


def is_surely_a_part(key: str) -> bool:
    return bool(_PART.fullmatch(key))


def is_named_total(key: str) -> bool:
    """As `North total` is: the total of something, but perhaps not of all."""
    return key != TOTAL and bool(re.search(r"\b(sub)?totals?\b|^all\b(?! other| saints)", key))


def age_band(key: str) -> tuple[int, int] | None:
    found = _BAND.fullmatch(re.sub(r" ?(years?|yrs?)( old)?|^age[ds]? ", "", key))
    if not found:
        return None
    low, high, open_low, under = found.groups()
    return int(low or open_low or 0), int(high or under or _OLDEST)
