"""The headings that people give the columns of their own tables."""

import re

from sisfit.surveillance.places import folded

STATE = ("state", "state name", "state code", "states", "STNAME")
COUNTY = ("county", "county name", "county of residence", "CTYNAME", "parish", "county fips")
PLACE = (
    "state", "state name", "place", "location", "jurisdiction", "reporting area", "area", "state code", "region",
    "name", "county", "city", "states", "state fips", "fips", "fips code", "geography", *COUNTY[1:], "province",
    "district", "country", "country name",
)  # fmt: skip
COUNT = ("cases", "case count", "weekly cases", "new cases", "number of cases", "count")
CUMULATIVE = ("cumulative cases", "cum cases", "cases ytd", "ytd cases", "cumulative")
START = ("week_start", "week starting", "week start date", "week beginning", "start date", "period_start")
END = ("week_end", "week ending", "week ending date", "week end date", "end date", "period_end")
WEEK = ("week", "MMWR week", "epi week", "week number", "year week")
ISO_WEEK = ("iso week", "iso year week", "year week iso")
YEAR = ("year", "MMWR year", "epi year", "iso year")
MONTH = ("month", "year month", "month code", "month year")
QUARTER = ("quarter", "year quarter")
TIME = (*START, *END, *WEEK, *ISO_WEEK, "date")
# From the most usual in a case definition to the least.
EVENT_DATE = (
    "reference date", "event date", "episode date", "specimen date", "specimen collection date", "collection date",
    "date collected", "sample date", "test date", "diagnosis date", "date of diagnosis", "onset date", "date of onset",
    "date onset",
)  # fmt: skip
REPORT_DATE = ("report date", "date reported", "reported date", "date of report", "received date", "date received")
DELAY = ("delay", "delay days", "delay weeks", "report delay", "reporting delay")
DISEASE = ("disease", "condition", "disease name", "condition name", "pathogen", "organism")
POPULATION = ("population", "pop", "resident population", "total population", "population estimate", "popestimate")

_GROUP = re.compile(r"\b(sex|gender|ages?|age(group|grp|range|band|cat\w*)|race|ethnicity|raceethnicity)\b")
_LOCALITY = re.compile(
    r"\b(county|ctyname|parish|borough|city|town|municipality|district|region|province|zip|zipcode|postcode|clinic"
    r"|facility|hospital|provider|governorate)\b"
)
_FIGURE = re.compile(r"\b(rate|adjusted|mean|median|average|percent|pct|cases|count|total|population|pop|deaths)\b")
_IDENTIFIER = re.compile(
    r"(case|patient|person|client|investigation|notification|incident|specimen|accession)(local)?(u?id|number|no|num)|mrn"
)
_PERSONAL = re.compile(
    r"dob|ssn|(first|last|full|given|family|patient|client|sur)name|.*(birthdate|dateofbirth|address|phone|email).*|patient"
)


def words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))).casefold()


def is_group(heading: str) -> bool:
    """Whether the column sorts people into groups that do not overlap."""
    return bool(_GROUP.search(words(heading))) and not _FIGURE.search(words(heading))


def is_locality(heading: str) -> bool:
    return bool(_LOCALITY.search(words(heading))) and not _FIGURE.search(words(heading))


def is_identifier(heading: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(folded(heading)))


def is_personal(heading: str) -> bool:
    return is_identifier(heading) or bool(_PERSONAL.fullmatch(folded(heading)))
