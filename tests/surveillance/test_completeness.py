"""How complete the counts are, and what is said of it. All counts are synthetic."""

import subprocess
import sys
from datetime import date

import pytest
from numpy.random import default_rng

from sisfit.surveillance.completeness import assess, opening_sentences

REVISED = "`series: revised` is nearly complete, and needs the CDC's table of the following year."


YEAR = ("2017-01-01", "2017-12-31")


def nndss(year, current, late=0, revised=0):
    """Ohio's table, in which each week's `late` cases reach only the year-to-date column."""
    rows = [["Reporting Area", "MMWR Year", "MMWR Week", "Gonorrhea, Current week"]]
    rows[0] += [f"Gonorrhea, Cum {year}", f"Gonorrhea, Cum {year - 1}"]
    for week, count in enumerate(current, 1):
        rows.append(["Ohio", year, week, count, sum(current[:week]) + late * week, revised * week])
    return rows


def own(counts_by_year):
    rows = [["Ohio", year, week, n] for year, counts in counts_by_year.items() for week, n in enumerate(counts, 1)]
    return [["state", "year", "week", "cases"], *rows]


def entry(share=None, moves=None, provisional=True):
    against = None if share is None else "annual_totals"
    return {"provisional": provisional, "against": against, "share": share, "moves": moves, "better": ["revised"]}


def test_nothing_is_said_of_counts_that_are_complete_or_unknown():
    assert opening_sentences({}) == []
    assert opening_sentences({"Elmbury": None, "Oakford": entry(0.81)}) == []


def test_the_findings_open_with_a_low_or_moving_share():
    moves = [["2006", 0.2], ["2013", 0.5]]
    assert opening_sentences({"Elmbury": entry(0.33, moves)}) == [
        "In Elmbury the counts hold only 33% of the cases that the annual totals give for as many weeks; "
        "in Elmbury the share of cases counted "
        "moves (from 20% in 2006 to 50% in 2013), so a fitted trend may be one of reporting.",
        REVISED,
    ]
    many = {name: entry(share) for name, share in zip("abcde", (0.1, 0.3, 0.7, 0.9, 1.6), strict=True)}
    assert opening_sentences(many)[0] == (
        "In 3 of 5 places the counts hold only a median of 30% of the cases "
        "that the annual totals give for as many weeks; "
        "in e the counts come to 160% of the cases that the annual totals give for as many weeks."
    )


def test_provisional_counts_are_named_with_nothing_to_compare_them_to():
    warning, advice = opening_sentences({"Elmbury": entry()})
    assert warning.startswith("The counts are provisional") and advice == REVISED


def test_a_series_is_cut_without_pandas():
    code = "import sys, sisfit.surveillance.completeness, sisfit.surveillance.series; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_files_own_year_to_date_column_shows_the_share(read):
    found = read.place("Ohio", *YEAR, nndss(2017, [30] * 52, late=70))
    assert found["notes"] == ["The counts are 30% of what the year-to-date counts give for as many weeks."]
    assert opening_sentences({"Ohio": found["completeness"]}) == [
        "In Ohio the counts hold only 30% of the cases that the year-to-date counts give for as many weeks.",
        f"`series: cumulative` includes late reports; {REVISED}",
    ]


def test_next_years_table_checks_this_years_totals(read):
    tables = nndss(2017, [30] * 52, late=30), nndss(2018, [1] * 52, revised=100)
    found = read.place("Ohio", *YEAR, *tables, series="cumulative")["completeness"]
    assert (found["against"], found["share"], found["better"]) == ("revised", 0.6, ["revised"])
    revised = read.place("Ohio", *YEAR, *tables, series="revised")
    assert (revised["completeness"], revised["notes"]) == (None, [])


def test_a_share_that_moves_within_a_year_counts_only_for_periods_that_span_the_move(read):
    table = nndss(2017, [100] * 26 + [900] * 26, late=100)
    assert read.place("Ohio", *YEAR, table)["completeness"]["moves"] == [["early 2017", 0.5], ["late 2017", 0.9]]
    assert read.place("Ohio", "2017-08-01", "2017-12-31", table)["notes"] == ["The counts are provisional."]


def test_annual_totals_show_a_trend_that_is_one_of_reporting(read):
    totals = "state,year,cases\nOH,2016,5200\nOH,2017,5200\n"
    found = read.place("Ohio", "2016-01-01", "2017-12-31", own({2016: [70] * 52, 2017: [100] * 52}), totals=totals)
    assert found["notes"] == [
        "The share of cases counted moves from 70% in 2016 to 100% in 2017, which can pass for a trend."
    ]


def test_missing_weeks_do_not_lower_the_share(read):
    found = read.place("Ohio", *YEAR, own({2017: [100, ""] * 26}), totals="state,year,cases\nOH,2017,5200\n")
    assert (found["completeness"]["share"], found["notes"]) == (1, [])


def test_chance_is_seldom_taken_for_a_moving_share():
    random = default_rng(1)
    sundays = [date(year, 6, 1) for year in range(2013, 2018)]
    alarms = 0
    for counted in random.binomial(60, 0.5, (300, 5)).tolist():
        years = zip(range(2013, 2018), counted, strict=True)
        compared = [
            {"against": "annual_totals", "year": y, "quarter": None, "counted": n, "expected": 60} for y, n in years
        ]
        alarms += assess(compared, sundays, False)["moves"] is not None
    assert alarms <= 3


@pytest.mark.parametrize(
    "totals",
    [
        "state,year,sex,cases\nOH,2017,F,6000\nOH,2017,M,4400\nOH,2017,Unknown,Suppressed\n",
        "state,year,sex,cases\nOH,2017,All,10400\nOH,2017,F,6000\n",
        "state,year,sex,age,cases\nOH,2017,F,all,6000\nOH,2017,M,all,4400\nOH,2017,all,0-19,400\nOH,2017,all,20+,10000\n",
        "state,year,cases\nOH,2017,10400\nOH,2017,10400\n",
    ],
)
def test_annual_totals_never_add_what_overlaps(read, totals):
    assert read.place("Ohio", *YEAR, own({2017: [100] * 52}), totals=totals)["completeness"]["share"] == 0.5


@pytest.mark.parametrize(
    "rows", ["OH,1990,all,9\n", "OH,2017,F,6000\nOH,2017,M,\n"], ids=["other years", "an empty part"]
)
def test_annual_totals_that_check_nothing_are_noted(read, rows):
    assert (
        read.place("Ohio", *YEAR, own({2017: [100] * 52}), totals="state,year,sex,cases\n" + rows)["completeness"]
        is None
    )
    assert "No place and year here" in read.notes


def test_a_fault_in_another_column_does_not_stop_the_counts(read):
    table = nndss(2017, [30, 40])
    table[1][4] = table[2][4] = "many"
    assert list(read.cases(table).values()) == [30, 40]
    assert "not checked against `series: cumulative`" in read.notes and "'many'" in read.notes
