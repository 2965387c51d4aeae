"""The rows of groups.csv."""

import math
from typing import Any

from sisfit.evidence.records import GroupRecord

_ESTIMATED = ("tau", "c", "gamma", "outside", "size_exponent", "H", "M")
GROUP_COLUMNS = (
    "analysis",
    "term",
    *(f"{name}{end}" for name in _ESTIMATED for end in ("", "_low", "_high")),
    *("undetermined", "deviance", "unsaturated_deviance", "negative_log_likelihood"),
)


def group_rows(record: GroupRecord) -> list[dict[str, Any]]:
    rows = []
    for table in record.tables:
        cells = [record.analysis, table.term]
        figures = [each for name in _ESTIMATED for each in table.estimates.get(name, (None,) * 3)]
        rest = [" ".join(table.undetermined), table.deviance, record.unsaturated, table.negative_log_likelihood]
        filled = (math.nan if each is None else each for each in [*cells, *figures, *rest])
        rows.append(dict(zip(GROUP_COLUMNS, filled, strict=True)))
    return rows
