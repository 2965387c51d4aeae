"""Forecasts as files that a hubverse hub takes as they are, by FluSight's rules."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import PurePosixPath
from typing import NamedTuple

from sisfit.errors import InputError
from sisfit.surveillance.places import by_fips

COLUMNS = [
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
]
_CODES = {name: code for code in map("{:02}".format, range(100)) if (name := by_fips(code))} | {"United States": "US"}

HubRow = tuple[date, str, int, date, str, str, float, int]


class Submission(NamedTuple):
    """One place's forecast."""

    model_id: str  # team-model
    target: str
    place: str
    first_week: date  # the Sunday of the first week that is forecast
    quantiles: Sequence[Sequence[float]]  # by week and level


def hub_files(submissions: Iterable[Submission], levels: Sequence[float]) -> dict[PurePosixPath, list[HubRow]]:
    """The rows of each file, by its path under the hub's model-output/.

    The first week that is forecast ends on the reference date, and is horizon 0. A US state goes by its FIPS code, and
    any other place by its name.
    """
    files: dict[PurePosixPath, list[HubRow]] = {}
    seen = set()
    for model_id, target, place, first_week, quantiles in submissions:
        reference, location = first_week + timedelta(days=6), _CODES.get(place, place)
        if (key := (model_id, target, location, reference)) in seen:
            raise InputError(
                f"forecast.hub: two analyses forecast {place} from {reference} as {model_id}. Give one of them "
                "another `model` under `forecast: {hub: ...}`, or `hub: false`."
            )
        seen.add(key)
        files.setdefault(PurePosixPath(model_id, f"{reference}-{model_id}.csv"), []).extend(
            (
                reference,
                target,
                horizon,
                reference + timedelta(weeks=horizon),
                location,
                "quantile",
                level,
                round(value),
            )
            for horizon, values in enumerate(quantiles)
            for level, value in zip(levels, values, strict=True)
        )
    return files
