"""The states as equal tiles, roughly where they lie, so that a small state is as easy to see as a large one."""

from collections.abc import Collection

from sisfit.surveillance.places import STATES

_GRID = """
AK .. .. .. .. .. .. .. .. .. ME
.. .. .. .. .. WI .. .. .. VT NH
WA ID MT ND MN IL MI .. NY MA ..
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE ..
.. AZ NM KS AR TN NC SC DC .. ..
.. .. .. OK LA MS AL GA .. .. ..
HI .. .. TX .. .. .. .. FL .. ..
"""
_FEWEST_STATES = 2


def tiles(places: Collection[str]) -> list[tuple[str, str, int, int]]:
    """(name, postal code, row, column) for every state; none if too few of the places are states to need a map."""
    if len(set(places) & set(STATES.values())) < _FEWEST_STATES:
        return []
    return [
        (STATES[code], code, row, column)
        for row, line in enumerate(_GRID.strip().splitlines(), start=1)
        for column, code in enumerate(line.split(), start=1)
        if code in STATES
    ]
