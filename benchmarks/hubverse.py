"""Check a submission against a real hub: `python benchmarks/hubverse.py HUB results/hub/TEAM-MODEL/FILE.csv`.

HUB is a clone of the hub, such as cdcepi/FluSight-forecast-hub. Its tasks.json must allow every row and find none
lacking, and the hubverse's own reader must read them all. That needs `pip install hubdata`.
"""

import csv
import json
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from hubdata import connect_hub


def allowed(rule: dict[str, Any]) -> set[str]:
    return {str(value) for kind in ("required", "optional") for value in rule.get(kind) or []}


def problems(tasks: list[dict[str, Any]], path: Path, rows: list[dict[str, str]]) -> Iterator[str]:
    fitting = [task for task in tasks if rows[0]["target"] in allowed(task["task_ids"]["target"])]
    if not fitting:
        yield f"the hub has no target {rows[0]['target']!r}"
        return
    ids, rules = fitting[0]["task_ids"], fitting[0]["output_type"]["quantile"]
    if set(rows[0]) != {*ids, "output_type", "output_type_id", "value"}:
        yield f"the columns are {list(rows[0])}, and the hub's tasks have {list(ids)}"
        return
    for column, rule in ids.items():
        found = {row[column] for row in rows}
        yield from (f"{column} {value} is not allowed" for value in sorted(found - allowed(rule)))
        yield from (f"{column} {value} is lacking" for value in rule["required"] or [] if str(value) not in found)
    forecasts = defaultdict(list)
    for row in rows:
        forecasts[row["location"], row["horizon"]].append((float(row["output_type_id"]), float(row["value"])))
        start = date.fromisoformat(row["reference_date"])
        if date.fromisoformat(row["target_end_date"]) != start + timedelta(weeks=int(row["horizon"])):
            yield f"{row} does not end at its horizon"
        if path.name != f"{start}-{path.parent.name}.csv":
            yield f"{row} does not belong in {path.name}"
    for key, pairs in forecasts.items():
        levels, values = map(list, zip(*sorted(pairs), strict=True))
        if levels != rules["output_type_id"]["required"]:
            yield f"{key} does not have each of the hub's levels once"
        if values != sorted(values) or values[0] < rules["value"]["minimum"]:
            yield f"{key} has quantiles that fall, or are too low"


def main(hub: Path, path: Path) -> int:
    with path.open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    rounds = json.loads((hub / "hub-config" / "tasks.json").read_bytes())["rounds"]
    found = list(problems([task for each in rounds for task in each["model_tasks"]], path, rows))
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(hub / "hub-config", Path(folder, "hub-config"))
        Path(folder, "model-output", path.parent.name).mkdir(parents=True)
        shutil.copy(path, Path(folder, "model-output", path.parent.name))
        table = connect_hub(Path(folder)).to_table()
    print(*found[:20], f"{len(found)} problems; hubdata read {table.num_rows:,} of {len(rows):,} rows", sep="\n")
    return int(bool(found) or table.num_rows != len(rows) or any(column.null_count for column in table.columns))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
