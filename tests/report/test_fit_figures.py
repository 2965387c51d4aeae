import json
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageColor

from sisfit.cli import main
from sisfit.files import plain
from sisfit.report.charts import lettering
from sisfit.report.charts.axis import dates, day_number, numbers
from sisfit.report.charts.chart import Chart, Mark, Shading
from sisfit.report.charts.painting import picture_of
from sisfit.report.charts.plate import Box, Plate
from sisfit.report.charts.plotting import figure_of
from sisfit.report.fits.diagnostics import diagnostic_charts, diagnostics_plate
from sisfit.report.fits.figure import fit_figure, fit_plate
from sisfit.report.fits.weekly import counts_chart, residuals_chart, transmission_chart

NOTE = "In 12 weeks the table has a dash, which was dropped; if those were zeros, the fitted level is a little high."


def named(chart, name):
    return next(mark for mark in chart.marks if mark.name == name)


def test_the_pixels_do_not_depend_on_what_was_drawn_before(tmp_path, invented, unfitted):
    def draw(record):
        (tmp_path / "fit.json").write_text(json.dumps(plain(record.stored())))
        assert main(["plot", "--fit", str(tmp_path / "fit.json")]) == 0
        return [(tmp_path / name).read_bytes() for name in ("fit.png", "diagnostics.png")]

    lettering.stamp.cache_clear()
    first = draw(invented("Elm"))
    assert draw(invented("$Oak$\n" * 40, weeks=4, horizon=1, notes=[NOTE, "x" * 500])) != first
    assert draw(unfitted("Ash", "failed", "N is too small.")) != first
    assert draw(invented("Elm")) == first


def test_a_png_and_a_figure_put_a_point_where_it_belongs(tmp_path):
    plate = Plate(300, 200)
    dot = Mark("dots", [2], [30], colour="#FF0000", size=9)
    plate.place(Chart("", numbers(0, 10), numbers(0, 40), [dot]), Box(50, 20, 200, 120))
    figure_of(plate).savefig(tmp_path / "figure.png")
    for picture in (picture_of(plate), Image.open(tmp_path / "figure.png").convert("RGB")):
        y, x = np.nonzero((np.array(picture) == ImageColor.getrgb(dot.colour)).all(axis=2))
        assert (x.mean(), y.mean()) == pytest.approx((90, 50), abs=1)


def test_the_figure_has_the_counts_R_the_forecast_and_every_note(invented):
    record = invented("Elm", notes=[f"{index}. {NOTE} {NOTE}" for index in range(4)])
    figure = fit_figure(record)
    assert figure.axes[0].lines[0].get_ydata().tolist() == record.observed
    assert record.fits["closure"].transmission.R in [list(line.get_ydata()) for line in figure.axes[2].lines]
    assert named(transmission_chart(record), "95% interval").top.tolist() == record.fits["closure"].transmission.R_high
    fan = named(counts_chart(record), "95% range")
    assert fan.x[1] == day_number(record.end + timedelta(days=1))
    assert (fan.y[1], fan.top[1]) == (record.forecast[0].quantiles[1], record.forecast[0].quantiles[-2])
    plate = fit_plate(record)
    words = " ".join(label.text for label in plate.labels)
    assert all(note in words for note in record.notes)
    for label in plate.labels:
        assert label.y < plate.height - 8
        assert label.align != "left" or label.x + lettering.width_of(label.text, label.size) < plate.width


def test_a_backlog_is_marked_and_does_not_squash_the_other_counts(invented):
    record = invented("Elm")
    before = counts_chart(record)
    assert before.callouts == []
    assert before.y.high > max(record.observed)
    record.observed[20] = 9000
    chart = counts_chart(record)
    assert chart.y == before.y
    assert chart.callouts == [(day_number(record.sunday(20)), "9,000")]
    assert residuals_chart(record, chart).y.high < 100


def test_the_few_cases_of_a_small_place_are_not_taken_for_a_backlog(invented):
    record = invented("Elm", level=0.3)
    record.observed[20] = 5
    assert counts_chart(record).callouts == []


def test_weeks_outside_the_counts_stay_blank(invented):
    record = invented("Elm", 30, forecast=[])
    for fit in record.fits.values():
        for values in (record.observed, fit.curve, *fit.band, *fit.spread, *dict(fit.transmission).values()):
            values[:10], values[-10:] = [np.nan] * 10, [np.nan] * 10
    plate = fit_plate(record)
    pixels, box = np.array(picture_of(plate)), plate.panels[0][1]
    inside = pixels[box.top : box.top + box.height - 2, box.left : box.left + box.width]
    drawn = np.flatnonzero((inside.min(axis=2) < 230).any(axis=0)) / box.width
    assert (drawn.min(), drawn.max()) == pytest.approx((0.35, 0.65), abs=0.02)


@pytest.mark.parametrize(("weeks", "unit", "change"), [(52, "a year", 68.5), (26, "a week", 1.005)])
def test_rolling_windows_speak_through_the_trend(invented, weeks, unit, change):
    record = invented("Elm", slope=0.01)
    for row in record.rolling:
        row.last_week = row.first_week + weeks - 1
    chart = next(each for each in diagnostic_charts(record) if each.title == "Trend in rolling windows")
    assert chart.y.label.endswith(unit)
    assert chart.marks[0].y == pytest.approx([change] * 3, rel=0.001)
    assert len(diagnostics_plate(record).panels) == 8


@given(st.floats(-1e6, 1e6), st.floats(0, 1e7))
def test_a_number_tick_says_where_it_is(low, span):
    axis = numbers(low, low + span)
    assert 2 <= len(axis.ticks) <= 7
    for at, text in axis.ticks:
        read = float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))
        assert read == pytest.approx(at, abs=1e-6 * (axis.high - axis.low))


@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.integers(0, 30) | st.integers(0, 10_000), st.integers(4, 12))
def test_a_date_tick_says_where_it_is(first, weeks, most):
    axis = dates(first, first + timedelta(weeks=weeks), most=most)
    assert 1 <= len(axis.ticks) <= most + 2
    for at, text in axis.ticks:
        day = date(1970, 1, 1) + timedelta(days=at)
        assert text in (f"{day.day} {day:%b}", f"{day:%b}" * (day.day == 1), f"{day:%Y}" * (f"{day:%j}" == "001"))


def test_the_values_of_neighbouring_backlogs_do_not_run_together(invented):
    record = invented("Elm", 261)
    for week, count in ((100, 1111), (103, 2222), (106, 3333), (252, 4444), (260, 5555)):
        record.observed[week] = count
    figure = fit_figure(record.model_copy(update={"forecast": []}))
    shown = [text for text in figure.texts if text.get_text() in ("1,111", "2,222", "3,333", "4,444", "5,555")]
    assert [text.get_text() for text in shown] == ["1,111", "3,333", "4,444"]
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(shown))


def test_an_endless_interval_does_not_set_a_scale(invented):
    record = invented("Elm")
    record.fits["closure"].transmission.R_high = [1e40] * 104
    record.rolling[0].R0 = record.rolling[0].R0._replace(high=1e40)
    assert 3 < transmission_chart(record).y.high < 5
    assert 3 < diagnostic_charts(record)[-1].y.high < 5


def test_a_shading_covers_its_weeks_and_is_in_the_key_once(tmp_path):
    sundays = [date(2020, 1, 5) + timedelta(weeks=week) for week in range(10)]
    chart = Chart("", dates(sundays[0], sundays[9])._replace(ticks=[]), numbers(0, 1)._replace(ticks=[]), [])
    chart.shadings = [
        Shading.of_weeks(sundays[2], sundays[3], "outage", "Lab down", "#FF0000"),
        Shading.of_weeks(sundays[8], sundays[8], "outage", colour="#0000FF"),
        Shading.of_weeks(date(2019, 1, 6), date(2019, 1, 6), "out of view"),
    ]
    assert [mark.label for mark in chart.key] == ["outage"]
    plate = Plate(800, 200)
    plate.place(chart, Box(50, 20, 710, 120))  # ten pixels a day, from four days before the first Sunday
    figure = figure_of(plate)
    assert "Lab down" in [text.get_text() for text in figure.texts]
    figure.savefig(tmp_path / "figure.png")
    for picture in (picture_of(plate), Image.open(tmp_path / "figure.png").convert("RGB")):
        red, _, blue = np.array(picture, dtype=int)[100].T
        assert np.flatnonzero(red > blue + 30)[[0, -1]] == pytest.approx([195, 335], abs=1.5)
