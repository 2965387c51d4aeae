"""The target files of forecast hubs: a row for each date and location, with states as FIPS codes."""

from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.layouts.plain import read_counts
from sisfit.surveillance.layouts.roles import count_roles
from sisfit.surveillance.places import is_aggregate, is_us_place
from sisfit.surveillance.reading.headings import COUNT
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

_HEADINGS = {
    "place": ("location",),
    "date": ("target_end_date", "date"),
    "cases": ("observation", "value"),
    "disease": ("target", "disease", "pathogen"),
    "week_start": (),
    "week_end": (),
}


def _read(header: Header) -> Rows:
    if header.has("output_type", "quantile", "forecast_date"):
        raise header.error("this holds forecasts, not counts. Use the hub's target data.")
    rows = read_counts(header, count_roles(header, **_HEADINGS), fips=True)
    if any(map(is_us_place, rows["place"].texts)) and not rows.abroad:
        rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    return rows


LAYOUT = Layout(
    "forecast hub's target data",
    "surveillance",
    lambda header: all(header.has(*_HEADINGS[role]) for role in ("place", "date", "cases")) and not header.has(*COUNT),
    _read,
)
