"""The target files of forecast hubs: a row for each date and location, with states as FIPS codes."""

import pandas as pd

from sisfit.surveillance.layouts.layout import AGGREGATE, Layout
from sisfit.surveillance.layouts.plain import COUNT, own_rows
from sisfit.surveillance.places import is_aggregate, is_us_place
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

_VALUE = ("observation", "value")
_DATE = ("target_end_date", "date")


def _read(header: Header) -> Rows:
    if header.has("output_type", "quantile", "forecast_date"):
        raise header.error("this holds forecasts, not counts. Use the hub's target data.")
    columns = {
        "place": header.need("location"),
        "day": header.need(*_DATE),
        "weekly": header.need(*_VALUE),
        "disease": header.find("target", "disease", "pathogen"),
        "as_of": header.find("as_of"),
    }
    rows = own_rows(header, columns, fips=True)
    if any(map(is_us_place, rows["place"].texts)):
        rows.rule_out(rows["place"].where(is_aggregate), AGGREGATE)
    if "as_of" in rows:
        _rule_out_superseded(rows, header)
    return rows


def _rule_out_superseded(rows: Rows, header: Header) -> None:
    order, *others = dates.possible_orders(rows["as_of"].texts)
    if others:
        raise header.error("the dates under as_of are ambiguous. Write them as year-month-day.")
    issued = pd.Series(rows.parse("as_of", lambda text: dates.day_number(text, order)))
    keys = [rows[name].codes for name in ("place", "day", "disease") if name in rows]
    latest = issued.groupby(list(map(pd.Series, keys))).transform("max")
    rows.rule_out((issued < latest).to_numpy(), "a count that a later as_of replaces")


LAYOUT = Layout(
    "forecast hub's target data",
    "surveillance",
    lambda header: header.has("location") and header.has(*_DATE) and header.has(*_VALUE) and not header.has(*COUNT),
    _read,
)
