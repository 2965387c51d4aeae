from datetime import date, timedelta

import pytest
from epiweeks import Year
from hypothesis import given
from hypothesis import strategies as st

from sisfit.errors import InputError
from sisfit.surveillance.series import Tables, sundays

TABLES = Tables(
    cases={"Ohio": {"1972-12-31": 5, "1973-01-14": 0}, "Elm Vale": {"1973-01-07": 2}, "Guam": {"1973-01-07": 1}},
    population={"Ohio": {1972: 100, 1973: 200}, "Elm Vale": {1973: 50}, "Utah": {1973: 70}},
    report={"interpolated": {"Ohio": [1972]}},
)


@given(st.integers(1900, 2100))
def test_a_calendar_year_is_the_mmwr_year(year):
    assert sundays(date(year, 1, 1), date(year, 12, 31)) == (Year(year).startdate(), Year(year).totalweeks())


@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.integers(0, 40))
def test_a_week_belongs_to_the_period_that_holds_its_wednesday(start, length):
    wednesdays = [day for offset in range(length + 1) if (day := start + timedelta(offset)).isoweekday() == 3]
    first, weeks = sundays(start, start + timedelta(length))
    assert [first + timedelta(3 + 7 * week) for week in range(weeks)] == wednesdays


def test_a_missing_week_keeps_its_place_and_a_zero_is_a_count():
    series = TABLES.series("Ohio", date(1973, 1, 1), date(1973, 1, 24))
    assert (series["counts"], series["population"], series["notes"]) == ([5, None, 0, None], 200, [])


@pytest.mark.parametrize(
    ("start", "end", "population", "note"),
    [
        (date(1972, 1, 1), date(1973, 6, 1), 100, "1972 is interpolated"),
        (date(1973, 1, 1), date(1975, 6, 1), 200, "that of 1973"),
        (date(1975, 1, 1), date(1975, 6, 1), None, "counts for Ohio in 1973"),
    ],
)
def test_the_population_is_that_of_the_midpoint(start, end, population, note):
    series = TABLES.series("Ohio", start, end)
    assert series["population"] == population
    assert note in " ".join(series["notes"])


def test_places_by_code_name_or_all():
    assert TABLES.places(["oh", "OHIO", "elm  vale", "tx"], "") == {
        "ohio": "Ohio",
        "elm-vale": "Elm Vale",
        "texas": "Texas",
    }
    assert list(TABLES.places(["All"], "")) == ["elm-vale", "ohio"]


@pytest.mark.parametrize(("word", "message"), [("Ohoi", "Did you mean 'Ohio'"), ("guam", "counts but no population")])
def test_a_place_that_cannot_be_meant_is_an_error(word, message):
    with pytest.raises(InputError, match=f"here: .*{message}"):
        TABLES.places([word], "here")
