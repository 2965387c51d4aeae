"""Have the hubverse's own reader take a forecast.csv: `python benchmarks/hubverse.py results/forecast.csv`.

It needs `pip install hubdata`. Each model's rows are submitted to a hub whose tasks are weekly quantile forecasts.
"""

import csv
import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from hubdata import connect_hub

LEVELS = [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
DATES = ("reference_date", "target_end_date")


def tasks(rows: list[dict[str, str]]) -> dict[str, object]:
    values: dict[str, list[object]] = {
        key: sorted({row[key] for row in rows}) for key in (*DATES, "location", "target")
    }
    values["horizon"] = list(range(1, 105))
    task = {
        "task_ids": {key: {"required": None, "optional": allowed} for key, allowed in values.items()},
        "output_type": {
            "quantile": {"output_type_id": {"required": LEVELS}, "value": {"type": "double", "minimum": 0}}
        },
    }
    return {"rounds": [{"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": [task]}]}


def main(path: Path) -> int:
    with path.open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    submissions = defaultdict(list)
    for row in rows:
        del row["analysis"]
        submissions[row.pop("model_id"), row["reference_date"]].append(row)
    with tempfile.TemporaryDirectory() as folder:
        hub = Path(folder)
        (hub / "hub-config").mkdir()
        (hub / "hub-config" / "admin.json").write_text(json.dumps({"file_format": ["csv"]}))
        (hub / "hub-config" / "tasks.json").write_text(json.dumps(tasks(rows)))
        for (model, day), own in submissions.items():
            (hub / "model-output" / model).mkdir(parents=True, exist_ok=True)
            with (hub / "model-output" / model / f"{day}-{model}.csv").open("w", newline="", encoding="utf-8") as out:
                writer = csv.DictWriter(out, list(own[0]))
                writer.writeheader()
                writer.writerows(own)
        table = connect_hub(hub).to_table()
    print(table.schema, f"{table.num_rows:,} of {len(rows):,} rows read", sep="\n")
    whole = table.num_rows == len(rows) > 0 and not any(column.null_count for column in table.columns)
    return int(not (whole and sorted(set(table["output_type_id"].to_pylist())) == LEVELS))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
