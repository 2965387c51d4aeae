"""One spelling and one number for each place, across all the files of a run."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from sisfit.surveillance.labels import is_blank, label_key
from sisfit.surveillance.layouts.own_places import UNKNOWN, county_code
from sisfit.surveillance.places import STRATUM, is_us_place, place_name, tidy_name
from sisfit.surveillance.reading import limits
from sisfit.surveillance.reading.account import quoted
from sisfit.surveillance.reading.rows import Column, Rows, combined

_LONGEST_NAME = 200


def check_name(text: str) -> None:
    if not tidy_name(text):
        raise ValueError("the row names no place. Fill in the state on every row.")
    if len(text) > _LONGEST_NAME:
        raise ValueError(f"the name {quoted(text)} is too long for a place. Use up to {_LONGEST_NAME} characters.")


class Names:
    """Names that differ only in case, width or a full stop are one place, spelled as first met, bar capitals.

    The tables of `counts` settle what the names in all tables mean.
    """

    def __init__(self, counts: Sequence[Rows] = ()) -> None:
        self.spellings: list[str] = []
        self._numbers: dict[str, int] = {}
        self._abroad = any(rows.abroad for rows in counts)
        self._counties = {text for rows in counts if rows.counties for text in rows["place"].distinct()}
        self._coded = any(county_code(text) for rows in counts for text in rows["place"].texts[:100])
        states = {text.rpartition(", ")[2] for text in self._counties if ", " in text}
        # The counties of one state go by their own names.
        self._home = f", {states.pop()}" if len(states) == 1 else ""

    def numbers(self, rows: Rows) -> np.ndarray:
        if self._coded and "fips" in rows:
            codes = rows["fips"].recoded(lambda text: county_code(text) or "")
            rows["place"] = rows["place"].replaced(codes.where(bool), codes)
        elif self._counties:
            rows["place"] = self._as_counted(rows)
        limits.PLACES.check(len(rows["place"].codes_in_use()), rows.account.name)
        return rows.parse("place", lambda text: self.number(text, rows.abroad), np.int32)

    def number(self, text: str, abroad: bool = False) -> int:
        check_name(text)
        place, *strata = text.split(STRATUM)
        place = tidy_name(place) if abroad or self._abroad else place_name(place)
        name = STRATUM.join([place, *map(tidy_name, strata)])
        number = self._numbers.setdefault(
            STRATUM.join([unicodedata.normalize("NFKC", place).casefold().rstrip("."), *map(label_key, strata)]),
            len(self.spellings),
        )
        if number == len(self.spellings):
            self.spellings.append(name)
        elif self.spellings[number].isupper():
            self.spellings[number] = name
        return number

    def with_strata(self, values: pd.DataFrame, rows: Rows) -> pd.DataFrame:
        """Each stratum of `by` becomes a place, as `Ohio / Female` is."""
        for split in filter(lambda split: split.apart, rows.splits):
            places, codes = values["place"].to_numpy(), values[split.name].to_numpy()
            labels = [
                UNKNOWN if is_blank(key) else text
                for key, text in zip(split.labels, rows[split.name].texts, strict=True)
            ]
            _, firsts, pairs = np.unique(combined([places, codes]), return_index=True, return_inverse=True)
            limits.PLACES.check(len(firsts), rows.account.name)
            named = [f"{self.spellings[places[at]]}{STRATUM}{labels[codes[at]][:80]}" for at in firsts]
            numbers = np.array([self.number(name, abroad=True) for name in named], np.int32)
            if "population" not in rows:
                # The counts' `F` stands, where the populations have `Female`.
                for number, name in zip(numbers, named, strict=True):
                    self.spellings[number] = tidy_name(name)
            values = values.assign(place=numbers[pairs])
        return values.drop(columns=[split.name for split in rows.splits], errors="ignore")

    def of(self, numbers: np.ndarray) -> ExtensionArray:
        return pd.array(self.spellings, dtype="str").take(numbers)

    def alphabetical_rank(self, numbers: np.ndarray) -> np.ndarray:
        return np.argsort(np.argsort(np.array(self.spellings, object)))[numbers]

    def _as_counted(self, rows: Rows) -> Column:
        """Counties under the names that the counts give them, with or without `County` and the state."""
        counted = {text.removesuffix(self._home).casefold() for text in self._counties}
        texts = [text.removesuffix(self._home) for text in rows["place"].texts]
        states = {text.rpartition(", ")[2] for text in texts if ", " in text}
        bare = [text.rpartition(", ")[0] or text if len(states) == 1 and not self._home else text for text in texts]
        of_states = 2 * sum(map(is_us_place, texts)) > len(texts)

        def name(text: str, bare: str) -> str:
            others = (
                [] if of_states or rows.counties else [re.sub(r"(?i) (county|parish)\b", "", bare), f"{bare} County"]
            )
            return next((each for each in (text, bare, *others) if each.casefold() in counted), text)

        return Column(rows["place"].codes, list(map(name, texts, bare)))
