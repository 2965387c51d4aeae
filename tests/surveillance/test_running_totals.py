"""Year-to-date and revised series. All counts are synthetic."""

from datetime import date, timedelta
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sisfit.surveillance.running_totals import never_falling

AREA_AND_WEEK = ["Reporting Area", "MMWR Year", "MMWR Week"]


def weeks_of(read, totals, first_week=1, **options):
    """The count, or None, for each week of these year-to-date totals."""
    rows = [["Ohio", 2017, week, total] for week, total in enumerate(totals, first_week)]
    found = read.cases([[*AREA_AND_WEEK, "Gonorrhea, Cum 2017"], *rows], series="cumulative", **options)
    return [found.get(("Ohio", str(date(2017, 1, 1) + timedelta(weeks=row[2] - 1)))) for row in rows]


def test_a_dip_gives_no_false_week(read):
    found = weeks_of(read, [10_000, 10_250, 10_510, 1_080, 11_020, 11_270, 11_530], first_week=40)
    assert found == [None, 250, 260, None, None, 250, 260]


@pytest.mark.parametrize(
    ("totals", "counts"),
    [
        ([10, 20, 900, 40, 50], [10, 10, None, None, 10]),
        ([10, 20, 30, 4, 5, 60, 70], [10, 10, 10, None, None, None, 10]),
        ([10, 20, 900, 910, 920], [10, 10, 880, 10, 10]),
        # Either of two values could go. The one that goes would have made a week twice the usual.
        ([100, 200, 300, 290, 500, 600], [100, 100, 100, None, None, 100]),
        ([100, 200, 410, 400, 500, 600], [100, 100, None, None, 100, 100]),
        ([900, 20, 930], [900, None, None]),
        ([10, 20, 900, 40], [10, 10, None, None]),
    ],
)
def test_the_fewest_totals_are_set_aside(read, totals, counts):
    assert weeks_of(read, totals) == counts


@pytest.mark.parametrize("dash", ["missing", "zero"])
def test_a_dash_is_zero_only_before_the_first_case(read, dash):
    assert weeks_of(read, ["-", "-", 3, 5, *"-----", 9, 10], dash=dash) == [0, 0, 3, 2, *[None] * 6, 1]


def test_dashes_that_a_backlog_ends_are_not_zeros(read):
    assert weeks_of(read, [*"---", 200, 250, 290, 350]) == [None] * 4 + [50, 40, 60]
    assert weeks_of(read, [*"---", 45, 95, 135, 195]) == [0, 0, 0, 45, 50, 40, 60]


def test_a_year_of_dashes_follows_the_setting(read):
    assert weeks_of(read, "--", dash="zero") == [0, 0]
    rows = [[*AREA_AND_WEEK, "Gonorrhea, Cum 2017"], ["Guam", 2017, 1, "-"]]
    assert "set `dash: zero`" in read.refusal(rows, series="cumulative")


@settings(max_examples=200)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=8))
def test_no_longer_choice_never_falls(values):
    kept = never_falling(range(len(values)), values, -1)
    assert all(a < b and values[a] <= values[b] for a, b in pairwise(kept))
    assert not any(list(choice) == sorted(choice) for choice in combinations(values, len(kept) + 1))


@given(st.lists(st.integers(0, 500), min_size=1, max_size=20))
def test_the_weeks_never_add_up_to_more_than_the_last_total_used(read, totals):
    counts = weeks_of(read, [0, *totals])
    last = max(week for week, count in enumerate(counts) if count is not None)
    assert sum(filter(None, counts)) <= [0, *totals][last]
    assert min(count for count in counts if count is not None) >= 0


@pytest.mark.parametrize("first", [date(2020, 12, 6), date(2020, 9, 6)], ids=["each year", "each season"])
def test_a_users_totals_may_start_again(read, first):
    rows = [["Elmbury", first + timedelta(weeks=n), total] for n, total in enumerate([500, 510, 530, 560, 7, 12, 20])]
    found = read.cases([["state", "week_start", "cumulative cases"], *rows], series="cumulative")
    assert list(found.values()) == [10, 20, 30, 5, 8]


def test_a_users_totals_that_leap_have_not_started_again(read):
    rows = [["Elmbury", 2021, n, total] for n, total in enumerate([100, 110, 120, 5000, 140, 150], 5)]
    found = read.cases([["state", "year", "week", "cumulative cases"], *rows], series="cumulative")
    assert list(found.values()) == [10, 10, 10]


@pytest.mark.parametrize(
    "headings",
    [
        ["Gonorrhea, Current week", "Gonorrhea, Cum 2010", "Gonorrhea, Cum 2009"],
        ["Gonorrhea current week", "Gonorrhea cummulative for 2010", "Gonorrhea cummulative for 2009"],
        ["Gonorrhea; Current week", "Gonorrhea; Cum YTD 2010 †", "Gonorrhea; Cum YTD 2009 †"],
        ["gonorrhea_current_week", "gonorrhea_cum_2010", "gonorrhea_cum_2009"],
        ["Label", "Current week", "Cumulative YTD Current MMWR Year", "Cumulative YTD Previous MMWR Year"],
        ["label", "m1", "m3", "m4"],
    ],
    ids=lambda headings: headings[-1],
)
def test_the_three_series_in_every_shape(read, headings):
    label = ["Gonorrhea"] * (len(headings) - 3)
    values = [(100, 100, 90), (110, 240, 200), (105, 370, 310), (98, 480, 440)]
    rows = [AREA_AND_WEEK + headings, *(["Ohio", 2010, week, *label, *row] for week, row in enumerate(values, 1))]
    assert list(read.cases(rows).values()) == [100, 110, 105, 98]
    assert list(read.cases(rows, series="cumulative").values()) == [100, 140, 130, 110]
    revised = read.cases(rows, series="revised")
    assert list(revised.values()) == [90, 110, 110, 130]
    assert next(iter(revised)) == ("Ohio", "2009-01-04")


def test_tables_of_two_years_joined_into_one(read):
    header = [*AREA_AND_WEEK, *(f"Gonorrhea, Cum {year}" for year in (2015, 2016, 2017))]
    rows = [header, ["Ohio", 2016, 1, 5, 6, ""], ["Ohio", 2017, 1, "", 7, 8]]
    assert read.cases(rows, series="revised") == {("Ohio", "2015-01-04"): 5, ("Ohio", "2016-01-03"): 7}
    assert read.cases(rows, series="cumulative") == {("Ohio", "2016-01-03"): 6, ("Ohio", "2017-01-01"): 8}


def test_a_week_53_that_last_year_lacked_gives_no_count(read):
    rows = [[*AREA_AND_WEEK, "Gonorrhea, Cum 2013"], *(["Ohio", 2014, week, 10 * week] for week in (51, 52, 53))]
    assert read.cases(rows, series="revised") == {("Ohio", "2013-12-22"): 10}
    assert read.set_aside["week 53, which the year before did not have"] == 1


@pytest.mark.parametrize(
    "text",
    [
        "state,date,cases\nOhio,2021-01-03,4\n",
        "Admin1Name,PeriodStartDate,PeriodEndDate,CountValue\nOHIO,2021-01-03,2021-01-09,4\n",
    ],
)
def test_other_files_have_no_revised_series(read, text):
    message = read.refusal(text, series="revised")
    assert "Only the CDC's NNDSS tables" in message and "Set `series: weekly`" in message
