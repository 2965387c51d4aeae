"""One spelling and one number for each place, across all the files of a run."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from sisfit.surveillance.places import place_name
from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Rows

_LONGEST_NAME = 200


class Names:
    """Names that differ only in case are one place, spelled as it first came in anything but capitals."""

    def __init__(self) -> None:
        self.spellings: list[str] = []
        self._numbers: dict[str, int] = {}

    def numbers(self, rows: Rows) -> np.ndarray:
        limits.PLACES.check(len(rows["place"].codes_in_use()), rows.account.name)
        return rows.parse("place", self.number)

    def number(self, text: str) -> int:
        name = place_name(text)
        if not name:
            raise ValueError("the row names no place. Fill in the state on every row.")
        if len(name) > _LONGEST_NAME:
            raise ValueError(f"{quoted(name)} is too long for a place. Use up to {_LONGEST_NAME} characters.")
        number = self._numbers.setdefault(name.casefold(), len(self.spellings))
        if number == len(self.spellings):
            self.spellings.append(name)
        elif self.spellings[number].isupper():
            self.spellings[number] = name
        return number

    def of(self, numbers: np.ndarray) -> ExtensionArray:
        return pd.array(self.spellings, dtype="str").take(numbers)

    def alphabetical_rank(self, numbers: np.ndarray) -> np.ndarray:
        return np.argsort(np.argsort(np.array(self.spellings, object)))[numbers]
