"""Rewrite the tables of docs/config.md from the settings, and docs/reference.md: `python docs/make_reference.py`."""

import re
import runpy
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sisfit.settings.config import Config
from sisfit.settings.events import Event
from sisfit.settings.fit import Analysis, FitSettings, Forecast, MonteCarlo, Rolling, Scenario, Sensitivity, Validation
from sisfit.settings.parameters import Parameters

PAGE = Path(__file__).with_name("config.md")
NESTED = {
    "parameters": Parameters,
    "forecast": Forecast,
    "scenarios": Scenario,
    "events": Event,
    "simulator": MonteCarlo,
    "validation": Validation,
    "sensitivity": Sensitivity,
    "rolling": Rolling,
}


def beyond_the_fit(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {key: field for key, field in model.model_fields.items() if key not in FitSettings.model_fields}


TABLES = {
    "top": {key: field for key, field in beyond_the_fit(Config).items() if key != "group_analyses"},
    "analysis": beyond_the_fit(Analysis),
    "fit": {key: field for key, field in FitSettings.model_fields.items() if key not in NESTED},
    "parameters": Parameters.model_fields,
    "checks": {
        f"{section}.{key}": field
        for section, model in NESTED.items()
        if model is not Parameters
        for key, field in model.model_fields.items()
    },
}


def as_yaml(value: Any) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    return yaml.safe_dump([value], default_flow_style=True, sort_keys=False).strip()[1:-1]


def row(key: str, field: FieldInfo) -> str:
    default = (
        "required" if field.is_required() else "none" if field.default in (None, []) else f"`{as_yaml(field.default)}`"
    )
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
    return f"| `{key}` | {default} | {field.description}{listed} |\n"


def refreshed(text: str) -> str:
    def table(marker: re.Match[str]) -> str:
        rows = "".join(row(*item) for item in TABLES[marker[1]].items())
        return f"<!-- keys: {marker[1]} -->\n| Key | Default | Meaning |\n|---|---|---|\n{rows}"

    return re.sub(r"<!-- keys: (\w+) -->\n(?:\|.*\n)*", table, text)


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    names = runpy.run_path(str(PAGE.with_name("public_names.py")))
    PAGE.with_name("reference.md").write_text(names["page"](), encoding="utf-8")
