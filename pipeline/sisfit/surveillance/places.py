"""Names of places. This module stays free of pandas: the Snakefile imports it."""

import re
import unicodedata
from difflib import get_close_matches

STATES = {
    "AL": "Alabama",
    "AK": "Alaska",
    "AZ": "Arizona",
    "AR": "Arkansas",
    "CA": "California",
    "CO": "Colorado",
    "CT": "Connecticut",
    "DE": "Delaware",
    "DC": "District of Columbia",
    "FL": "Florida",
    "GA": "Georgia",
    "HI": "Hawaii",
    "ID": "Idaho",
    "IL": "Illinois",
    "IN": "Indiana",
    "IA": "Iowa",
    "KS": "Kansas",
    "KY": "Kentucky",
    "LA": "Louisiana",
    "ME": "Maine",
    "MD": "Maryland",
    "MA": "Massachusetts",
    "MI": "Michigan",
    "MN": "Minnesota",
    "MS": "Mississippi",
    "MO": "Missouri",
    "MT": "Montana",
    "NE": "Nebraska",
    "NV": "Nevada",
    "NH": "New Hampshire",
    "NJ": "New Jersey",
    "NM": "New Mexico",
    "NY": "New York",
    "NC": "North Carolina",
    "ND": "North Dakota",
    "OH": "Ohio",
    "OK": "Oklahoma",
    "OR": "Oregon",
    "PA": "Pennsylvania",
    "RI": "Rhode Island",
    "SC": "South Carolina",
    "SD": "South Dakota",
    "TN": "Tennessee",
    "TX": "Texas",
    "UT": "Utah",
    "VT": "Vermont",
    "VA": "Virginia",
    "WA": "Washington",
    "WV": "West Virginia",
    "WI": "Wisconsin",
    "WY": "Wyoming",
}
TERRITORIES = {
    "AS": "American Samoa",
    "GU": "Guam",
    "MP": "Northern Mariana Islands",
    "PR": "Puerto Rico",
    "VI": "Virgin Islands",
}

NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK = "New York", "New York City", "Upstate New York"

STRATUM = " / "  # between a place and its stratum

_OTHER_SPELLINGS = {
    "American Samoa": ["Amer. Samoa"],
    "District of Columbia": ["Dist. of Col.", "Dist. of Columbia", "Washington, D.C."],
    "Northern Mariana Islands": [
        "C.N.M.I.",
        "Commonwealth of Northern Mariana Islands",
        "Commonwealth of the Northern Mariana Islands",
    ],
    "Puerto Rico": ["Puerto Rico Commonwealth"],
    "Virgin Islands": ["U.S. Virgin Islands", "Virgin Islands, U.S.", "Virgin Isl."],
    NEW_YORK: ["New York State"],
    NEW_YORK_CITY: [NEW_YORK_CITY, "N.Y. City", "NYC"],
    UPSTATE_NEW_YORK: [
        UPSTATE_NEW_YORK,
        "New York (Upstate)",
        "N.Y. (Upstate)",
        "Upstate N.Y.",
        "New York (excluding New York City)",
        "New York (excluding NYC)",
    ],
}
# Those of the Government Printing Office, which the CDC used, and of newspapers, unless they spell the postal code.
_ABBREVIATIONS = {
    "AL": "Ala.", "AK": "Alas.", "AZ": "Ariz.", "AR": "Ark.", "CA": "Calif., Cal.", "CO": "Colo.", "CT": "Conn.",
    "DE": "Del.", "FL": "Fla.", "ID": "Ida.", "IL": "Ill.", "IN": "Ind.", "KS": "Kans., Kan.", "MA": "Mass.",
    "MI": "Mich.", "MN": "Minn.", "MS": "Miss.", "MT": "Mont.", "NE": "Nebr., Neb.", "NV": "Nev.", "NM": "N. Mex.",
    "NC": "N. Car., N. Carolina", "ND": "N. Dak., N. Dakota", "OK": "Okla.", "OR": "Oreg., Ore.",
    "PA": "Penn., Penna.", "SC": "S. Car., S. Carolina", "SD": "S. Dak., S. Dakota", "TN": "Tenn.", "TX": "Tex.",
    "WA": "Wash.", "WV": "W. Va., W. Virginia", "WI": "Wis., Wisc.", "WY": "Wyo.",
}  # fmt: skip
# The states were numbered in the order of STATES, with five numbers held back.
_FIPS = dict(zip((n for n in range(1, 57) if n not in (3, 7, 14, 43, 52)), STATES.values(), strict=True))
_FIPS |= dict(zip((60, 66, 69, 72, 78), TERRITORIES.values(), strict=True))
_AGGREGATES = [
    "Total", "United States", "United States of America", "US", "USA", "US Residents", "Non-US Residents",
    "US Territories", "US Residents, excluding US Territories", "Northeast", "Midwest", "South", "West",
    "New England", "Middle Atlantic", "Mid. Atlantic", "South Atlantic", "S. Atlantic", "Mountain", "Pacific",
    "East North Central", "West North Central", "East South Central", "West South Central",
    "E.N. Central", "W.N. Central", "E.S. Central", "W.S. Central",
]  # fmt: skip


def folded(text: str) -> str:
    """Text without case, spaces, punctuation or footnote marks, for comparing names."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def _spellings(code: str, name: str) -> list[str]:
    longer = [f"State of {name}", f"Commonwealth of {name}", f"{name} State", f"{name} ({code})", f"{code} - {name}"]
    in_the_nation = [f"{name}, {nation}" for nation in ("US", "USA", "United States")]
    return [name, code, f"US-{code}", *_ABBREVIATIONS.get(code, code).split(", "), *longer, *in_the_nation]


_BY_SPELLING = {
    folded(spelling): name for code, name in (STATES | TERRITORIES).items() for spelling in _spellings(code, name)
} | {folded(spelling): name for name, spellings in _OTHER_SPELLINGS.items() for spelling in spellings}
_FOLDED_STATES = {folded(name): name for name in STATES.values()}
_FOLDED_AGGREGATES = {folded(name) for name in _AGGREGATES}


def place_name(text: str) -> str:
    """The usual name of a state or territory given by name or postal code in any case; other names, tidied."""
    tidied = tidy_name(text)
    return _BY_SPELLING.get(folded(tidied), tidied)


def tidy_name(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ufeff\u200b]", " ", unicodedata.normalize("NFC", text)).split())


def is_us_place(text: str) -> bool:
    """Whether this names a state, DC, a territory or a part of New York."""
    return folded(text) in _BY_SPELLING


def by_fips(text: str) -> str | None:
    """The state or territory with this FIPS code, which may have lost its leading zero."""
    found = re.fullmatch(r"0?(\d\d?)([.,]0+)?", text)
    return _FIPS.get(int(found[1])) if found else None


def resembled_state(name: str) -> str | None:
    """The state that an unknown name may be a slip for: Califronia, Pennsylv, Ohio (provisional)."""
    key = folded(re.sub(r"[(\[].*", "", name))
    if len(key) < 4 or STRATUM in name or is_us_place(name) or is_aggregate(name) or key.endswith(("city", "county")):
        return None
    begun = [state for state in _FOLDED_STATES if state.startswith(key)]
    alike = [state for state in _FOLDED_STATES if abs(len(state) - len(key)) <= 2]
    nearest = begun if len(begun) == 1 else get_close_matches(key, alike, n=1, cutoff=0.75)
    return _FOLDED_STATES[nearest[0]] if nearest else None


def is_aggregate(text: str) -> bool:
    """Whether this is a publisher's name for the nation, a region, a division or a total."""
    return folded(text) in _FOLDED_AGGREGATES
