"""The config's `figures`."""

from typing import Annotated, Literal

from pydantic import Field

from sisfit.settings.base import OneOrMany, Section


class Figures(Section):
    formats: Annotated[list[Literal["png", "svg", "pdf"]], OneOrMany] = Field(
        default=["png"], description="Add `svg` or `pdf` to get every figure in that format too, beside its PNG."
    )
    source: str = Field(default="", description="Names the data's source on figures. By default, the files' names.")
