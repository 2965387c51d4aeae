"""How large an input may be. Every limit is far above any real surveillance file."""

from typing import NamedTuple

from sisfit.errors import InputError


class Limit(NamedTuple):
    most: int
    unit: str
    mend: str = "Keep only the disease and the years that you need."

    def check(self, amount: int, where: str) -> None:
        if amount > self.most:
            raise InputError(f"{where}: over the limit of {self.most:,} {self.unit}. {self.mend}")


FILE_BYTES = Limit(2_000_000_000, "bytes in a file")
UNPACKED_BYTES = Limit(2_000_000_000, "bytes once unpacked")
WORKBOOK_BYTES = Limit(250_000_000, "bytes in a workbook, an inner archive, JSON or Parquet", "Save the table as CSV.")
ARCHIVE_ENTRIES = Limit(1_000, "entries in an archive", "Unpack it, and list the files that you need.")
ARCHIVE_DEPTH = Limit(3, "archives inside one another", "Unpack it, and list the files that you need.")
ROWS = Limit(20_000_000, "rows or counts in a table")
EMPTY_LINES = Limit(5_000_000, "empty lines in a table", "Remove them.")
LINE_LENGTH = Limit(1_000_000, "characters in a line", "Check that the file is a table.")
PLACES = Limit(20_000, "places", "Check that the column of places holds names.")
