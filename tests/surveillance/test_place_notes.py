"""What ingest learns about a place reaches its series, for the periods that it concerns. All counts are synthetic."""

import pytest

from sisfit.errors import InputError

SPRING, AUTUMN = ("2021-01-01", "2021-06-30"), ("2021-07-01", "2021-12-31")


def weeks(counts, place="Ohio", heading="cases"):
    return [["state", "year", "week", heading], *([place, 2021, week, n] for week, n in enumerate(counts, 1))]


@pytest.mark.parametrize(
    ("tables", "options", "note"),
    [
        (
            [weeks([2, "-", "-", *[1] * 49])],
            {},
            "Left out: 2 weeks with a dash. If that means no cases, the fit runs high: see `dash: zero`.",
        ),
        (
            [weeks([20, "", "", "", 90, *[20] * 47])],
            {},
            "The week of 2021-01-31 (90 cases, after 3 weeks with none) may hold a backlog.",
        ),
        (
            [weeks([20, 40, 60, *range(580, 1560, 20)], heading="cumulative")],
            {"series": "cumulative"},
            "The week of 2021-01-24 (520 cases) may hold a backlog.",
        ),
        (
            [weeks([20, 40, 60, 8, *range(100, 1060, 20)], heading="cumulative")],
            {"series": "cumulative"},
            "The year-to-date count is out of line in 1 week, so the rises on either side are left out.",
        ),
        ([weeks([20] * 52), weeks([21, 22])], {}, "The files disagree on 2 weeks; the later value is used."),
    ],
)
def test_a_note_reaches_its_own_place_and_period(read, tables, options, note):
    other = weeks([20] * 52, "Texas", tables[0][0][-1])
    assert read.place("Ohio", *SPRING, *tables, other, **options)["notes"] == [note]
    assert read.place("Ohio", *AUTUMN, *tables, other, **options)["notes"] == []
    assert read.place("Texas", *SPRING, *tables, other, **options)["notes"] == []


def test_dashes_among_large_counts_or_replaced_by_a_count_need_no_note(read):
    assert read.place("Ohio", *SPRING, weeks([200, "-", 190]))["notes"] == []
    assert read.place("Ohio", *SPRING, weeks([2, "-", 1]), weeks([2, 3]))["notes"] == []


def test_what_is_learnt_of_a_part_of_new_york_holds_for_the_state(read):
    city = weeks([20, 40, 60, 8, 100, 120], "New York City", "cumulative")
    upstate = weeks([10, 20, 30, 40, 50, 60], "Upstate New York", "cumulative")
    found = read.place("New York", *SPRING, city, upstate, series="cumulative")
    assert found["notes"] == [
        "Left out: 2 weeks with a count for only one of New York's two parts.",
        "The year-to-date count is out of line in 1 week, so the rises on either side are left out.",
    ]
    assert (
        "Only one of its two parts, New York City, has counts."
        in read.place("New York", *SPRING, weeks([4], "NYC"))["notes"]
    )


def test_tycho_2s_new_york_and_civilians(read):
    text = "Admin1Name,PeriodStartDate,PeriodEndDate,Subpopulation,CountValue\n"
    assert read.place("New York", *SPRING, text + "NEW YORK,2021-01-03,2021-01-09,Civilian,4\n")["notes"] == [
        "The counts are provisional.",
        "The counts may leave out New York City, as Tycho 2.0's for West Nile do. The population has it.",
        "Only civilians are counted in 1 week.",
    ]


@pytest.mark.parametrize("slip", ["Califronia", "Californ", "California1", "California (provisional)"])
def test_a_misspelt_state_is_not_skipped(read, slip):
    read.place("Ohio", *SPRING, weeks([4]), weeks([5], slip))
    assert f"{slip!r} is a place of its own. If it is California" in read.notes
    with pytest.raises(InputError, match=r"`surveillance` files lack California, but have 'Calif"):
        read.tables.places(["CA"], "here")


def test_a_misspelt_population_is_not_skipped(read):
    read.place("Ohio", *SPRING, weeks([4]), people="state,year,pop\nOhoi,2021,900000\n")
    with pytest.raises(InputError, match="`population` files lack Ohio, but have 'Ohoi'"):
        read.tables.places(["Ohio"], "here")


def test_a_slip_in_some_weeks_is_noted(read):
    assert read.place("Ohio", *SPRING, weeks([4]), weeks(["", 5], "Ohoi"))["notes"] == [
        "Weeks that Ohio lacks have counts under 'Ohoi'. If that is Ohio, correct the file."
    ]


@pytest.mark.parametrize("name", ["Oklahoma City", "Indianapolis", "Virginia Beach", "Elmbury"])
def test_other_places_are_not_slips(read, name):
    read.cases(weeks([4]), weeks([5], name))
    assert "a place of its own" not in read.notes
