from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sisfit
from sisfit.errors import InputError
from sisfit.realtime.reading import Nowcasts
from sisfit.realtime.routine import this_week
from sisfit.surveillance.ingest import given_settings, ingest

EXAMPLE = Path(__file__).parents[2] / "data" / "example" / "synthetic_reports.csv"
DAY = pd.Timestamp("2024-03-02")


@pytest.fixture(scope="module")
def reports():
    return pd.read_csv(EXAMPLE, parse_dates=["week_start", "report_date"]).query("week_start >= '2023-09-03'")


@pytest.fixture(scope="module")
def expected(reports):
    return sisfit.nowcast(reports, as_of=DAY.date())


def so_far(reports, day):
    return reports[reports.report_date <= day].groupby(["state", "week_start"], as_index=False).cases.sum()


def as_line_list(reports, _):
    cases = reports.loc[reports.index.repeat(reports.cases)]
    onset = cases.week_start + pd.to_timedelta(np.arange(len(cases)) % 7, "D")
    return pd.DataFrame({"state": cases.state, "onset_date": onset, "report_date": cases.report_date})


def as_delays(reports, _):
    return reports.assign(delay=(reports.report_date - reports.week_start).dt.days // 7).drop(columns="report_date")


def as_hub(reports, _):
    copies = pd.concat(so_far(reports, day).assign(as_of=day) for day in reports.report_date.unique())
    columns = {"location": copies.state, "target_end_date": copies.week_start + pd.Timedelta(days=6)}
    return pd.DataFrame(columns | {"as_of": copies.as_of, "target": "gonorrhea", "observation": copies.cases})


def as_copies(reports, folder):
    for day in reports.report_date.unique():
        so_far(reports, day).to_csv(folder / f"cases_{day.date()}.csv", index=False)
    return folder


@pytest.mark.parametrize("form", [as_line_list, as_delays, as_hub, as_copies])
def test_every_form_of_dated_reports_gives_the_same_nowcast_whatever_comes_later(form, reports, expected, tmp_path):
    later = reports.assign(cases=reports.cases.mask(reports.report_date > DAY, 2 * reports.cases + 1))
    later = later[later.report_date < DAY + pd.Timedelta(weeks=3)]
    pd.testing.assert_frame_equal(sisfit.nowcast(form(later, tmp_path), as_of=DAY.date()), expected)


def test_the_table_sets_what_is_reported_beside_what_is_to_come(reports, expected):
    assert list(expected) == ["state", "week_start", "reported", "nowcast", "low", "high"]
    assert expected.reported.tolist() == so_far(reports, DAY).cases.tolist()
    final = reports.groupby(["state", "week_start"]).cases.sum()[pd.MultiIndex.from_frame(expected.iloc[:, :2])]
    assert final.between(expected.low.to_numpy(), expected.high.to_numpy()).all()
    old = expected[expected.week_start < "2024-02-05"]
    assert (old.low == old.high).all()
    cases = sisfit.read_cases(reports, series="nowcast", as_of=DAY.date())
    assert cases.cases.tolist() == pytest.approx(expected.nowcast.tolist(), abs=0.55)


def test_a_week_that_has_only_begun_is_nowcast_but_not_fitted(reports):
    assert sisfit.nowcast(reports, as_of="2024-03-04").iloc[-1][["week_start", "reported"]].tolist() == [
        pd.Timestamp("2024-03-03"),
        0,
    ]
    assert sisfit.read_cases(reports, series="nowcast", as_of="2024-03-04").week_start.max() == pd.Timestamp(
        "2024-02-25"
    )


def test_a_place_that_the_last_report_lacks_is_not_taken_to_have_no_cases(reports):
    lacking = (reports.state == "Synthetic Glenhollow") & (reports.week_start == "2024-02-25")
    assert sisfit.nowcast(reports[~lacking], as_of=DAY.date()).iloc[-1].nowcast == pytest.approx(90, rel=0.15)


def test_as_of_cuts_any_series(reports):
    assert sisfit.read_cases(reports, as_of=DAY.date()).cases.tolist() == so_far(reports, DAY).cases.tolist()
    final = so_far(reports, "2030-01-01")
    assert sisfit.read_cases(final, as_of="2024-03-01").week_start.max() == pd.Timestamp("2024-02-18")
    people = pd.DataFrame({"state": "Ohio", "year": [2020, 2025], "population": [10**7, 2 * 10**7]})
    assert sisfit.read_population(people, as_of="2024-03-01").year.tolist() == [2020]


def test_bad_input_gets_a_message_and_never_raw_counts(reports):
    with pytest.raises(InputError, match="must know when counts were reported"):
        sisfit.read_cases(so_far(reports, DAY), series="nowcast")
    with pytest.raises(InputError, match=r"no count was known by `as_of` \(2020-01-01\)"):
        sisfit.nowcast(reports, as_of="2020-01-01")
    with pytest.raises(InputError, match="too little history for a nowcast on 2023-09-23"):
        sisfit.nowcast(reports, as_of="2023-09-23")
    with pytest.raises(InputError, match="line 2: the report date is before"):
        sisfit.nowcast(reports.assign(report_date=reports.report_date - pd.Timedelta(weeks=1)))
    one = reports.assign(report_date=reports.report_date.mask(reports.index == reports.index[5], "2020-01-01"))
    assert "from line 7: 1 with a report date before" in " ".join(
        sisfit.nowcast(one).attrs["report"]["tables"][0]["notes"]
    )


def test_a_week_ago_is_what_was_said_a_week_ago():
    def said(day):
        settings, _ = given_settings({"surveillance": EXAMPLE, "series": "nowcast", "as_of": day}, "test")
        made = Nowcasts.of(ingest(settings), settings)
        return this_week(made.archive, made.day, made.places)

    now, before = said(None), said(date(2024, 6, 29) - timedelta(7))
    assert now.unusual.tolist() == [False, True]
    assert now.level_before.tolist() == before.level.tolist()
    assert now.unusual_before.tolist() == before.unusual.tolist()
    assert (
        now.new_reports.tolist()
        == pd.read_csv(EXAMPLE).query("report_date == '2024-06-29'").groupby("state").cases.sum().tolist()
    )


def test_the_cdcs_tables_as_of_mid_2017(real_data):
    files = [real_data / "cases" / f"NNDSS_Table_II_{year}.csv" for year in range(2015, 2019)]
    table = sisfit.nowcast(files, as_of="2017-07-01")
    pd.testing.assert_frame_equal(table, sisfit.nowcast(files[:-1], as_of="2017-07-01"))
    ohio, illinois = (table[table.state == state].set_index("week_start") for state in ("Ohio", "Illinois"))
    assert ohio.nowcast["2015-01-04":"2015-12-27"].sum() == 16_564
    assert ohio.index[ohio.low < ohio.high][[0, -1]].tolist() == [
        pd.Timestamp("2016-07-03"),
        pd.Timestamp("2017-06-25"),
    ]
    assert illinois.nowcast[-4:].mean() == pytest.approx(476, rel=0.135)
