"""What a figure needs to stand alone: its disease, place, period and source."""

from pathlib import Path
from typing import NamedTuple

from sisfit.files import read_json
from sisfit.fitting.results.records import Record

CAUTION = "These are reported counts: a change in testing or reporting looks the same as a change in transmission."
_MOST_FILES = 3


class Caption(NamedTuple):
    disease: str = ""
    source: str = ""

    def subject(self, where: str) -> str:
        return f"{self.disease[:1].upper()}{self.disease[1:]} in {where}" if self.disease else where

    def credit(self, paths: list[str]) -> str:
        """The source as the config words it, or else the files that were read."""
        names = list(dict.fromkeys(Path(path).name for path in paths))
        files = f"{names[0]} and {len(names) - 1:,} other files" if len(names) > _MOST_FILES else ", ".join(names)
        source = self.source.rstrip(".") or files
        return f"Data: {source}. " * bool(source) + "Made with sisfit."

    def credit_for(self, record: Record) -> str:
        return self.credit([each["path"] for each in record.inputs])


NO_CAPTION = Caption()


def read_figure_settings(path: Path | None) -> tuple[Caption, list[str]]:
    """The caption and the formats that a stage's `--settings` gives."""
    given = read_json(path) if path else {}
    return Caption(given.get("disease", ""), given.get("source", "")), given.get("formats", [])


def period(record: Record) -> str:
    """Its first and last weeks, each by its Sunday, or its first and last longer periods."""
    return record.unit.stretch(record.sunday(0), record.sunday(max(len(record.observed) - 1, 0)))
