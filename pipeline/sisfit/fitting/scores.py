"""Summaries of scored forecasts."""

import math
from collections import defaultdict
from collections.abc import Iterable

from sisfit.fitting.records import Record

BASELINES = {"last_count": 1, "mean_of_8": 8}  # the weeks that each averages


def scores(rows: Iterable[Record], *keys: str) -> list[Record]:
    """rmse, mean weighted interval score and coverage of the 95% interval, for each combination of `keys`."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return [
        {
            **dict(zip(keys, label, strict=True)),
            "forecasts": len(group),
            "rmse": math.sqrt(sum((row["observed"] - row["forecast"]) ** 2 for row in group) / len(group)),
            "wis": sum(row["wis"] for row in group) / len(group),
            "coverage": sum(row["low"] <= row["observed"] <= row["high"] for row in group) / len(group),
        }
        for label, group in groups.items()
    ]
