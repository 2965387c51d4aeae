"""The whole config, validated before any job runs."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, ValidationError, field_validator, model_validator

from sisfit.files import entry_folder
from sisfit.settings.adaptive import AdaptiveStudy, is_adaptive
from sisfit.settings.base import Whole, validated
from sisfit.settings.bifurcations import Bifurcation
from sisfit.settings.data import DataSettings
from sisfit.settings.events import handed_down
from sisfit.settings.evidence import GroupAnalysis, needs_no_counts
from sisfit.settings.figures import Figures
from sisfit.settings.fit import MOST_WEEKS, Analysis, FitSettings
from sisfit.settings.presets import overlaid
from sisfit.settings.studies import Study


def _study_kind(given: Any) -> str:
    rewires = isinstance(given, Mapping) and is_adaptive(given.get("dynamics"))
    return "adaptive" if rewires or isinstance(given, AdaptiveStudy) else "static"


AnyStudy = Annotated[
    Annotated[Study, Tag("static")] | Annotated[AdaptiveStudy, Tag("adaptive")], Discriminator(_study_kind)
]


class Config(FitSettings, DataSettings):
    results: str = Field("results", min_length=1, description="The folder for all results.")
    seed: Annotated[Whole, Field(ge=0)] = Field(1, description="Seeds every simulation.")
    places_per_job: Annotated[Whole, Field(ge=1)] | None = Field(
        None, description="By default 1, but up to 50 in an analysis of over 100 places. It changes no result."
    )
    figures: Figures = Field(Figures(), description="`{formats: [svg, pdf], source: TEXT}`; see report.md.")
    analyses: list[Analysis] = Field([], description="The fits to make.")
    group_analyses: list[GroupAnalysis] = Field([])  # load_config moves them here from `analyses`
    studies: list[AnyStudy] = Field([], description="Models to run side by side on a network.")
    bifurcations: list[Bifurcation] = Field([], description="Bifurcation diagrams to draw.")

    @property
    def has_data(self) -> bool:
        return bool(self.surveillance or self.population)

    @field_validator("results")
    @classmethod
    def _usable_folder(cls, folder: str) -> str:
        if set(folder) & set("{}\n\0") or folder.startswith("-"):
            raise ValueError("Snakemake cannot use a folder whose name has braces or starts with '-'. Rename it.")
        return str(Path.home() / folder[2:]) if folder.startswith("~/") else folder

    @field_validator("analyses", "studies", "bifurcations")
    @classmethod
    def _names_differ(cls, entries: list[Any]) -> list[Any]:
        by_folder: dict[str, Any] = {}
        for entry in entries:
            if (first := by_folder.setdefault(entry_folder(entry.name).casefold(), entry)) is not entry:
                names = f"{first.name!r}" + (f" and {entry.name!r}" if entry.name != first.name else "")
                raise ValueError(f"two entries are named {names}, and would share a folder. Rename one.")
        return entries

    @model_validator(mode="after")
    def _all_analyses_differ(self) -> Self:
        self._names_differ([*self.analyses, *self.group_analyses])
        return self

    @model_validator(mode="after")
    def _evidence_was_known(self) -> Self:
        for analysis in self.analyses:
            for number, source in enumerate(analysis.evidence, start=1):
                if self.as_of and (day := getattr(source, "date", None)) and day > self.as_of:
                    where = f"analyses[{analysis.name}].evidence[{number}].date"
                    raise ValueError(f"{where}: {day} is after `as_of` ({self.as_of}). Leave that source out.")
        return self

    @model_validator(mode="after")
    def _analyses_have_data(self) -> Self:
        for key, sources in (("surveillance", self.surveillance), ("population", self.population_sources)):
            if self.analyses and not sources:
                raise ValueError(f"{key}: `analyses` need this key. Add `{key}: path/to/file.csv`.")
        return self


def load_config(given: Mapping[str, Any], source: str) -> Config:
    """Validate a config. Each analysis takes the top level's settings, key by key, where it gives none of its own."""
    analyses = given.get("analyses")
    if isinstance(analyses, list):
        # The top level goes first, so that a mistake there is not also laid at every analysis.
        top = validated(Config, {**given, "analyses": []}, source)
        inherited = {key: value for key, value in given.items() if key in FitSettings.model_fields}
        if alone := [_group_analysis(given, each, source) for each in analyses if needs_no_counts(each)]:
            given = {**given, "group_analyses": alone}
        analyses = [each for each in analyses if not needs_no_counts(each)]
        analyses = handed_down(top.events, analyses, partial(_weeks_ahead, inherited), source)
        given = {**given, "analyses": [overlaid(inherited, each) for each in analyses]}
    return validated(Config, given, source)


def _weeks_ahead(inherited: Mapping[str, Any], own: Mapping[str, Any]) -> int:
    given = {key: value for key, value in overlaid(inherited, own).items() if key in ("forecast", "scenarios")}
    try:
        return FitSettings.model_validate(given).weeks_ahead
    except ValidationError:  # the analysis reports it
        return MOST_WEEKS


def _group_analysis(top: Mapping[str, Any], own: Mapping[str, Any], source: str) -> GroupAnalysis:
    """The top level's assumptions are about the weekly counts, so only `parameters` is handed down."""
    given = overlaid({"parameters": top.get("parameters", {})}, own)
    return validated(GroupAnalysis, given, f"{source}: analyses[{own.get('name', '')}]")
