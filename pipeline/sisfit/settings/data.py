"""The config's top-level keys that say which files to read, and how."""

from typing import Annotated, Literal

from pydantic import Field

from sisfit.settings.base import OneOrMany, Section


class Download(Section):
    url: str
    sha256: str


Sources = Annotated[list[str | Download], OneOrMany]


class DataSettings(Section):
    surveillance: Sources = Field([], description="Files of case counts: a path, `{url, sha256}`, or a list of them.")
    population: Sources = Field([], description="Files of populations, given in the same way.")
    disease: str = Field("gonorrhea", description="The disease to take from the files.")
    series: Literal["weekly", "cumulative"] = Field("weekly", description="Use weekly rows, or year-to-date rows.")
    dash: Literal["missing", "zero"] = Field("missing", description="What `-` means in a count.")

    def local_files(self) -> list[str]:
        """The files that ingest reads and that are not downloads. Editing one reruns it."""
        return [source for source in [*self.surveillance, *self.population] if isinstance(source, str)]
