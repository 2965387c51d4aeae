"""What a layout is."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from sisfit.surveillance.reading.rows import Rows
from sisfit.surveillance.reading.sheet import Header

Kind = Literal["surveillance", "population"]
AGGREGATE = "a nation, region or total"


class Layout(NamedTuple):
    name: str
    kind: Kind
    recognises: Callable[[Header], bool]
    read: Callable[[Header], Rows]
