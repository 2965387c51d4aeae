"""New York, which is often reported in two parts."""

from collections.abc import Collection, Sequence

import pandas as pd

from sisfit.surveillance.merge import Merger
from sisfit.surveillance.names import Names
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK
from sisfit.surveillance.reading.rows import Rows


def with_new_york_whole(
    counts: pd.DataFrame, tables: Sequence[Rows], names: Names, merger: Merger, kept_apart: Collection[int]
) -> pd.DataFrame:
    """In a user's own table, New York is the whole state, unless it has fewer cases than its city."""
    whole, city, upstate = map(names.number, (NEW_YORK, NEW_YORK_CITY, UPSTATE_NEW_YORK))
    own = counts["table"].isin([at for at, rows in enumerate(tables) if rows.own])
    is_state, is_city = (own & (counts["place"] == place) for place in (whole, city))
    if is_state.any() and is_city.any() and not (counts["place"] == upstate).any():
        state, its_city = (counts[mask].set_index("time")["value"] for mask in (is_state, is_city))
        table = counts["table"][is_state].iloc[0]
        if tables[table].listed or (state - its_city).dropna().lt(0).mean() > 0.1:
            counts = counts.assign(place=counts["place"].mask(is_state, upstate))
            note = "The rows for New York cannot include those for its city, so the two were added."
        else:
            note = "New York was taken as the whole state. If it leaves the city out, call it Upstate New York."
        merger.accounts[table].note(note)
    return merger.with_parts_summed(counts, whole, [city, upstate], kept_apart)
