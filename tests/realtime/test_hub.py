"""The rules are those of hub-config/tasks.json and model-output/README.md in cdcepi/FluSight-forecast-hub, 2023-24."""

from datetime import date, timedelta

import pytest

from sisfit.errors import InputError
from sisfit.fitting.results.records import LEVELS
from sisfit.realtime.hub import COLUMNS, Submission, hub_files
from sisfit.surveillance.places import STATES

FLUSIGHT = {
    "reference_date": {date(2023, 10, 7) + timedelta(weeks=week) for week in range(32)},
    "target": {"wk inc flu hosp"},
    "horizon": {-1, 0, 1, 2, 3},
    "target_end_date": {date(2023, 9, 23) + timedelta(weeks=week) for week in range(37)},
    "location": {"US", "72"} | {f"{code:02}" for code in range(1, 57)} - {"03", "07", "14", "43", "52"},
    "output_type": {"quantile"},
    "output_type_id": {0.01, 0.025, 0.975, 0.99} | {float(f"0.{step:02}") for step in range(5, 100, 5)},
}


def submission(place):
    return Submission("ourteam-sisfit", "wk inc flu hosp", place, date(2023, 11, 12), [[7.4] * len(LEVELS)] * 4)


def test_a_file_follows_flusights_tasks():
    ((path, rows),) = hub_files(map(submission, [*STATES.values(), "Puerto Rico"]), LEVELS).items()
    assert str(path) == "ourteam-sisfit/2023-11-18-ourteam-sisfit.csv"
    assert set(COLUMNS) == {*FLUSIGHT, "value"}
    found = dict(zip(COLUMNS, map(set, zip(*rows, strict=True)), strict=True))
    assert all(found[key] <= allowed for key, allowed in FLUSIGHT.items())
    assert found["output_type_id"] == FLUSIGHT["output_type_id"]
    assert len(set(rows)) == len(rows) == 52 * 4 * 23


def test_the_first_unseen_week_is_horizon_0():
    (rows,) = hub_files([submission("Ohio")], LEVELS).values()
    assert rows[0] == (date(2023, 11, 18), "wk inc flu hosp", 0, date(2023, 11, 18), "39", "quantile", 0.01, 7)
    assert rows[-1][2:4] == (3, date(2023, 12, 9))


def test_one_place_twice_is_refused():
    with pytest.raises(InputError, match="two analyses forecast Ohio"):
        hub_files([submission("Ohio")] * 2, LEVELS)
