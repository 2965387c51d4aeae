"""What a layout is."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

Kind = Literal["surveillance", "population", "annual_totals"]
AGGREGATE = "a nation, region or total"
WITHIN_A_STATE = "a city or county, not a state"


class Layout(NamedTuple):
    name: str
    kind: Kind
    recognises: Callable[[Header], bool]
    read: Callable[[Header], Rows]
    provisional: bool = False  # whether its counts are first reports, which are later revised
    unsplit: bool = False  # whether its header is a line of text with no separators
