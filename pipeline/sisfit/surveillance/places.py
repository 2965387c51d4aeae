"""Names of places. This module stays free of pandas: the Snakefile imports it."""

import re
import unicodedata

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


_BY_SPELLING = {
    folded(spelling): name for code, name in (STATES | TERRITORIES).items() for spelling in (code, f"US-{code}", name)
} | {folded(spelling): name for name, spellings in _OTHER_SPELLINGS.items() for spelling in spellings}
_FOLDED_AGGREGATES = {folded(name) for name in _AGGREGATES}


def place_name(text: str) -> str:
    """The usual name of a state or territory given by name or postal code in any case; other names, tidied."""
    tidied = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ufeff\u200b]", " ", unicodedata.normalize("NFC", text)).split())
    return _BY_SPELLING.get(folded(tidied), tidied)


def is_us_place(text: str) -> bool:
    """Whether this names a state, DC, a territory or a part of New York."""
    return folded(text) in _BY_SPELLING


def is_aggregate(text: str) -> bool:
    """Whether this is a publisher's name for the nation, a region, a division or a total."""
    return folded(text) in _FOLDED_AGGREGATES
