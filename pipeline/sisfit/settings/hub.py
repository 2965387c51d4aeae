"""How a forecast hub knows a submission."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from sisfit.settings.base import Section


def _abbreviation(name: str) -> str:
    if not re.fullmatch(r"[\w+]{1,16}", name, re.ASCII):
        raise ValueError(f"a hub takes no name like {name!r}. Use up to 16 letters, digits, `_` and `+`.")
    return name


class Hub(Section):
    team: Annotated[str, AfterValidator(_abbreviation)]
    model: Annotated[str, AfterValidator(_abbreviation)] = "sisfit"
    target: str = Field(min_length=1)
