"""The config's top-level keys that say which files to read, and how."""

import glob
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from sisfit.errors import suggestion
from sisfit.settings.base import Day, OneOrMany, Section

Series = Literal["weekly", "cumulative", "revised"]
FILE_KEYS = ("surveillance", "population", "annual_totals")
# From the least complete to the most.
SERIES: tuple[Series, ...] = get_args(Series)
ROLES = (
    "place", "date", "week_start", "week_end", "week", "iso_week", "month", "quarter", "year", "report_date", "delay",
    "as_of", "cases", "cumulative", "disease", "population",
)  # fmt: skip
ONE_CASE = "1"  # as the heading of `cases`
EVERY_VALUE = "*"  # in `where`


class Download(Section):
    url: str = Field(description="The file's http or https address. Its last part names the copy in `data/raw/`.")
    sha256: str = Field(description="The file's SHA-256 checksum: 64 hexadecimal digits.")

    @property
    def file_name(self) -> str:
        return _last_part(self.url)

    @field_validator("url")
    @classmethod
    def _names_a_file(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError(f"{url!r} is not an http or https address. Give a local file as a plain path.")
        if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\:\x00-\x1f]{0,199}", _last_part(url)):
            raise ValueError(f"{url!r} does not end in a file name. Download it yourself, and give its path.")
        return url

    @field_validator("sha256")
    @classmethod
    def _is_a_checksum(cls, given: str) -> str:
        digits = given.strip().lower().removeprefix("sha256:")
        if not re.fullmatch(r"[0-9a-f]{64}", digits):
            raise ValueError(f"{given!r} is not 64 hexadecimal digits. `sha256sum FILE` prints them.")
        return digits


def _last_part(url: str) -> str:
    return unquote(urlsplit(url).path.rpartition("/")[2])


def _is_a_path(path: str) -> str:
    if re.match(r"(?i)https?://", path):
        raise ValueError("a download needs a checksum. Write {url: ..., sha256: ...}.")
    if not path.strip() or "\0" in path:
        raise ValueError("give the path of a file.")
    return str(Path.home() / path[2:]) if path.startswith("~/") else path


def matching_files(path: str) -> list[str]:
    """The files in a folder or matched by a glob, with week9 before week10. Any other path stands for itself."""
    if Path(path).is_file():
        return [path]
    pattern = str(Path(glob.escape(path), "*")) if Path(path).is_dir() else path
    matches = glob.glob(pattern, recursive=True)  # noqa: PTH207 (Path.glob takes no absolute pattern)
    # Excel leaves a ~$ file beside a workbook that is open.
    files = [file for file in matches if Path(file).is_file() and not Path(file).name.startswith("~$")]
    return sorted(files, key=lambda file: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), file), file)) or [path]


def _kind_of_source(given: Any) -> str:
    return "(path)" if isinstance(given, str) else "(download)"


Source = Annotated[
    Annotated[str, AfterValidator(_is_a_path), Tag("(path)")] | Annotated[Download, Tag("(download)")],
    Discriminator(_kind_of_source),
]
Sources = Annotated[list[Source], OneOrMany]


def _as_text(given: Any) -> Any:
    """YAML reads some cells as booleans, dates or nothing."""
    return "" if given is None else str(given) if isinstance(given, bool | date) else given


Cells = Annotated[list[Annotated[str, BeforeValidator(_as_text)]], OneOrMany, Field(min_length=1)]


class DataSettings(Section):
    surveillance: Sources = Field(
        [], description="Files of case counts: a path, a folder, a glob, `{url, sha256}`, or a list of them."
    )
    population: Sources = Field([], description="Files of populations, given in the same way.")
    annual_totals: Sources = Field(
        [], description="Files of final annual counts, given in the same way. They show how complete the counts are."
    )
    disease: str = Field("gonorrhea", description="The disease to take from the files.")
    series: Literal["weekly", "cumulative", "revised", "nowcast"] = Field(
        "weekly",
        description="Use weekly counts, the weekly rise of year-to-date counts, that of the CDC's near-final "
        "column for the year before, or [what the counts will come to](realtime.md).",
    )
    as_of: Day | None = Field(default=None, description="Use only what had been published or reported by this day.")
    dash: Literal["missing", "zero"] = Field("missing", description="What `-` means in a count.")
    date_order: Literal["auto", "month-first", "day-first"] = Field(
        "auto", description="How to read a date such as 03/04/1979 where nothing in the file settles it."
    )
    decimal_mark: Literal["auto", "point", "comma"] = Field(
        "auto", description="How to read a number such as 1.250 where nothing in the file settles it."
    )
    encoding: str = Field(
        "auto", description="The code page of text that is neither Unicode nor Windows-1252, such as `cp1251`."
    )

    columns: dict[str, str] = Field(
        {},
        description="The heading for each role in your own table, as in `{place: County, date: Specimen Date}`. "
        "See [inputs](inputs.md#your-own-data).",
    )
    place: str | None = Field(None, min_length=1, description="The place, for a table with no column of places.")
    where: dict[str, Cells] = Field(
        {}, description="The values to keep and add up under some headings, as in `{Status: [Confirmed, Probable]}`."
    )
    by: Annotated[list[str], OneOrMany] = Field(
        [], description="Headings whose values each get a series, named as `Ohio / Female` is."
    )
    span: Literal["auto", "week", "fortnight", "four weeks", "month", "quarter", "year"] = Field(
        "auto", description="What a count covers where its date leaves that open, and what a line list is counted by."
    )

    _nowcast: bool = False

    def model_post_init(self, _: Any) -> None:
        self._nowcast = self.series == "nowcast"

    @property
    def real_time(self) -> bool:
        """Whether a nowcast was asked for. It stays so in the copies that read each of the series behind it."""
        return self._nowcast

    def reading(self, series: Series) -> Self:
        return self.model_copy(update={"series": series})

    @property
    def population_sources(self) -> list[str | Download]:
        """The files of counts serve, if `columns` names their populations and no others are given."""
        return self.population or (self.surveillance if "population" in self.columns else [])

    def local_files(self) -> list[str]:
        """The files that ingest reads and that are not downloads. A path that matches no file is given as it is."""
        paths = (source for key in FILE_KEYS for source in getattr(self, key) if isinstance(source, str))
        return list(dict.fromkeys(file for path in paths for file in matching_files(path)))

    def shares_its_name(self, download: Download) -> bool:
        """Whether a different download would be saved under the same name."""
        return any(
            other.file_name.casefold() == download.file_name.casefold() and other.sha256 != download.sha256
            for key in FILE_KEYS
            for other in getattr(self, key)
            if isinstance(other, Download)
        )

    @model_validator(mode="before")
    @classmethod
    def _running_totals_are_differenced(cls, given: Any) -> Any:
        columns = given.get("columns") if isinstance(given, Mapping) else None
        if isinstance(columns, Mapping) and "cumulative" in columns and "cases" not in columns:
            return {"series": "cumulative", **given}
        return given

    @field_validator("columns")
    @classmethod
    def _are_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for role in columns:
            if role not in ROLES:
                raise ValueError(f"unknown role {role!r}. Write role: heading. {suggestion(role, ROLES)}")
        if len({*columns} & {"report_date", "delay", "as_of"}) > 1:
            raise ValueError("give only one of report_date, delay and as_of.")
        return columns

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, name: str) -> str:
        try:
            b"a, b".decode("utf-8" if name == "auto" else name, "replace")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a known encoding. Examples: windows-1252, cp1251, shift_jis.") from None
        return name
