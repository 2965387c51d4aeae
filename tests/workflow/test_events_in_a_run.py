from datetime import date

import pandas as pd
import pytest


def test_events_reach_the_table_and_the_page_and_a_wrong_state_is_refused(small):
    path = small.folder / small.config["surveillance"]
    cases = pd.read_csv(path)
    cases.loc[(cases.state == "Ohio") & (cases.week_start >= "1973-04-22"), "cases"] *= 2
    cases.to_csv(path, index=False)
    event = {"name": "=<b>feed", "kind": "reporting", "start": date(1973, 4, 22), "states": ["Ohoi"]}
    small.config["events"] = [event]
    assert "unknown state 'Ohoi'. Did you mean 'Ohio'?" in small.run(succeeds=False)

    event["states"] = ["OH"]
    small.run()
    (row,) = pd.read_csv(small.results / "events.csv").to_dict("records")
    assert list(row)[:5] == ["analysis", "state", "model", "event", "kind"]
    assert (row["state"], row["event"]) == ("Ohio", "'=<b>feed")
    assert row["factor_low"] < 2 < row["factor_high"]
    assert pd.read_csv(small.results / "fits.csv").trend[0] == pytest.approx(0.05, abs=0.01)
    page = (small.results / "report.html").read_text(encoding="utf-8")
    assert "reporting rose" in page
    assert "<b>feed" not in page
