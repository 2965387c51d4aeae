"""A config to start from, which `sisfit inspect` prints."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from sisfit.settings.data import DataSettings
from sisfit.surveillance import gaps

_RECENT = timedelta(5 * 365)
_FEWEST_COUNTS = 20


def starter_config(path: Path, settings: DataSettings, cases: pd.DataFrame, has_people: bool) -> Iterator[str]:
    """Lines of YAML. `has_people` says that the file has a column of populations."""
    config: dict[str, Any] = {"surveillance": str(path), "population": settings.population or "population.csv"}
    if has_people and not settings.population:
        config["population"] = str(path)
    config["population"] = config["population"][0] if len(settings.population) == 1 else config["population"]
    config |= {key: value for key, value in settings.model_dump(exclude_defaults=True).items() if key not in config}
    if settings.disease.casefold().startswith("gonorrh"):
        config["preset"] = "gonorrhea"
        config |= {} if (unit := gaps.unit(cases)) == "week" else {"holidays": None}
        config |= {"seasons": False} if unit == "year" else {}
    edges = gaps.edges(cases)
    start = min(next(edge for edge in edges if edge >= edges[-1] - _RECENT), edges[-_FEWEST_COUNTS - 1 :][0])
    end = "latest" if settings.series == "nowcast" else edges[-1] - timedelta(1)
    config["analyses"] = [{"name": "first-look", "states": "all", "start": start, "end": end}]
    yield ""
    if settings.population or has_people:
        yield "A config to start from:"
    else:
        yield "A config to start from. Write population.csv with place, year and population, or give --population FILE:"
    yield ""
    for key, value in config.items():
        text = yaml.safe_dump(value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10_000)
        yield f"    {key}: {text.removesuffix('...' + chr(10)).strip()}"
