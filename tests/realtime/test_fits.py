"""Nowcasts in fits: their error, validation on what was known, and the weekly routine through the commands."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import sisfit
from sisfit.cli import main
from sisfit.errors import InputError
from sisfit.fitting.results.records import Record
from sisfit.report.fits.weekly import counts_chart
from sisfit.report.this_week import ThisWeek
from sisfit.settings.config import load_config
from sisfit.surveillance.recency import shortfall, take_part_reported

EXAMPLE = Path(__file__).parents[2] / "data" / "example"
QUICK = {"preset": "gonorrhea", "models": ["closure"], "seasons": False, "sensitivity": False, "validation": False}
LESS = {"name": "less", "tau": 0.9}
SUNDAYS = pd.date_range("2015-01-04", periods=103, freq="7D")


@pytest.fixture(scope="module")
def reports():
    table = pd.read_csv(EXAMPLE / "synthetic_reports.csv", parse_dates=["week_start", "report_date"])
    return table[table.state == "Synthetic Farrowdale"]


def forecast_width(fit):
    return fit.forecast.query("horizon == 1").set_index("output_type_id").value.loc[[0.025, 0.975]].diff().iloc[-1]


def test_a_nowcasts_error_widens_R_the_forecast_and_a_scenario():
    rng = np.random.default_rng(1)
    counts = rng.poisson(3000 * np.exp(0.2 * np.sin(np.arange(70) / 6)))  # tau drifts, so the last weeks matter to R
    added = rng.multinomial(counts, rng.dirichlet([3, 6, 6, 6, 6, 6], 70))
    rows = [(SUNDAYS[week], delay, cases) for (week, delay), cases in np.ndenumerate(added) if week + delay < 70]
    table = pd.DataFrame(rows, columns=["week_start", "delay", "cases"]).assign(state="Synthetic Ashvale")
    settings = QUICK | {"forecast": True, "holidays": False, "scenarios": [LESS]}
    unsure = sisfit.fit(table, 30_000_000, series="nowcast", **settings)
    sure = sisfit.fit(unsure.curves.observed, 30_000_000, **settings)
    for width in (
        forecast_width,
        lambda fit: (fit.transmission.R_high - fit.transmission.R_low).iloc[-1],
        lambda fit: (fit.scenarios.averted_high - fit.scenarios.averted_low).item(),
    ):
        assert width(unsure) > 1.3 * width(sure)


def test_validation_uses_what_was_known_and_scores_the_final_counts(reports):
    def tested(table):
        settings = QUICK | {"validation": {"origins": 2}}
        return sisfit.fit(table, 3_000_000, series="nowcast", **settings).validation

    first = tested(reports)
    origin, final = pd.Timestamp(first.origin.min()), reports.groupby("week_start").cases.sum()
    weeks = pd.to_datetime(first.origin) + pd.to_timedelta(7 * (first.ahead - 1), "D")
    assert first.observed.tolist() == final[weeks].tolist()
    assert weeks.max() == pd.Timestamp("2024-06-02")
    late = (reports.week_start < origin) & (reports.report_date >= origin)
    second = tested(reports.assign(cases=reports.cases + 9 * late))
    at_origin = first.origin == first.origin.min()
    pd.testing.assert_frame_equal(first[at_origin], second[at_origin])
    assert not first[~at_origin].equals(second[~at_origin])


def test_excluded_weeks_reach_no_origin_of_validation(reports):
    gap = {"name": "gap", "kind": "exclude", "start": "2023-10-01", "end": "2024-01-27"}
    settings = QUICK | {"validation": {"origins": 1}, "events": [gap], "accidents": False, "holidays": False}
    inside = reports.week_start.between(gap["start"], gap["end"])
    record = sisfit.fit(reports, 3_000_000, series="nowcast", **settings).validation
    halved = sisfit.fit(reports.assign(cases=reports.cases // (1 + inside)), 3_000_000, series="nowcast", **settings)
    assert halved.validation.forecast.to_numpy() == pytest.approx(record.forecast, rel=0.01)


def test_a_nowcasts_table_is_not_fitted_as_if_it_were_counts(reports):
    with pytest.raises(InputError, match="Fit its files, with series='nowcast'"):
        sisfit.fit(sisfit.nowcast(reports), 3_000_000)


def test_a_part_reported_christmas_week_is_no_holiday_effect_and_no_fall():
    counts = pd.Series(np.random.default_rng(1).poisson(200, 51), SUNDAYS[:51])
    counts.iloc[-1] = 90
    fit = sisfit.fit(counts, 5_000_000, **QUICK, forecast=True)
    assert "The last week, of 2015-12-20, is left out as only part-reported: it has 90 cases" in fit.table.note.item()
    assert not (fit.calendar.high < 0.9).any()
    assert fit.forecast.query("output_type_id == 0.5").value.between(170, 230).all()


def test_part_reported_weeks_in_many_places_are_no_fall_no_accident_and_no_holiday_effect():
    rng = np.random.default_rng(1)
    levels = {f"Synthetic {letter}": level for letter, level in zip("ABCDEF", (2000, 300, 40, 20, 20, 10), strict=True)}
    so_far = np.append(np.ones(48), [0.95, 0.8, 0.5])
    table = pd.concat(
        pd.DataFrame({"state": name, "week_start": SUNDAYS[:51], "cases": rng.poisson(level * so_far)})
        for name, level in levels.items()
    )
    fit = sisfit.fit(table, dict.fromkeys(levels, 2e7), **QUICK)
    assert fit.table.note.str.contains("weeks, to that of 2015-12-20, are left out as only part-reported").all()
    assert fit.accidents.empty
    assert not (fit.calendar.high < 0.95).any()
    assert (fit.table.trend_high > 0).all()

    cases = {name: dict(zip(map(str, SUNDAYS.date), own.cases, strict=False)) for name, own in table.groupby("state")}
    assert not take_part_reported(cases, {"settings": {"series": "revised"}})
    assert take_part_reported(cases, {}).keys() == levels.keys()
    assert all(max(own) <= "2015-12-06" for own in cases.values())


@pytest.mark.parametrize("weeks", [1, 3])
def test_a_forecast_does_not_follow_an_office_that_falls_silent(weeks):
    table = pd.read_csv(EXAMPLE / "synthetic_reports.csv", parse_dates=["week_start", "report_date"])
    since = table.report_date.max() - pd.Timedelta(weeks=weeks)
    silent = (table.state == "Synthetic Farrowdale") & (table.report_date > since)
    people = dict.fromkeys(table.state, 3_000_000)
    usual, found = (
        sisfit.fit(each, people, series="nowcast", forecast=True, **QUICK)["Synthetic Farrowdale"]
        for each in (table, table.assign(cases=table.cases.mask(silent, 0)))
    )
    assert found.accidents.empty
    assert found.curves.observed.isna().sum() == weeks
    assert found.forecast.value.median() == pytest.approx(usual.forecast.value.median(), rel=0.1)


def test_a_hubs_rows_come_from_python_too():
    settings = {"models": ["closure"], "forecast": {"hub": {"team": "ours", "target": "wk inc flu hosp"}}}
    counts, weeks = np.random.default_rng(1).poisson(200, 20), pd.date_range("2023-10-01", periods=20, freq="7D")
    fit = sisfit.fit(pd.Series(counts, weeks, name="Iowa"), 3e6, **settings)
    assert fit.hub.value.tolist() == fit.forecast.value.tolist()
    assert fit.hub.iloc[0, :5].tolist() == [date(2024, 2, 24), "wk inc flu hosp", 0, date(2024, 2, 24), "19"]


def test_chance_and_steady_falls_are_not_taken_for_part_reported_weeks():
    rng = np.random.default_rng(1)
    series = [rng.poisson(level * rng.gamma(100, 0.01, 30)) for level in (2, 20, 2000) for _ in range(300)]
    series += [rng.poisson(1e6 * 0.7 ** np.arange(weeks)) for weeks in range(8, 30)]
    assert np.mean([shortfall(counts.tolist()) is not None for counts in series]) < 0.01
    wave = 20 + 3000 * np.exp(-(((np.arange(60) - 35) / 5) ** 2) / 2)
    assert not any(shortfall(wave[:weeks].tolist()) for weeks in range(8, 60))
    assert not shortfall([200.0] * 30 + [0.0] * 3)


def test_an_old_last_count_and_the_default_gamma_are_told():
    counts = pd.Series(np.random.default_rng(1).poisson(200, 103), SUNDAYS, name="Ohio").mask(SUNDAYS > "2015-07-01")
    said = " ".join(sisfit.fit(counts, 5_000_000, models=["closure"], sensitivity=False, validation=False).findings)
    assert "The last count ends on 2015-07-04, 77 weeks before the period does, on 2016-12-24." in said
    assert "At the default `gamma` of 1, an infection lasts one week" in said


def run_stages(results, surveillance=EXAMPLE / "synthetic_reports.csv", population=EXAMPLE / "population.csv", **more):
    analysis = {"name": "now", "states": "all", "start": "2023-01-01", "end": "latest", "validation": {"origins": 2}}
    data = {"surveillance": str(surveillance), "population": str(population), "series": "nowcast", **more}
    ahead = {"forecast": {"hub": {"team": "ours", "target": "wk inc gonorrhea"}}, "scenarios": [LESS]}
    settings = load_config(QUICK | data | ahead | {"analyses": [analysis]}, "config").model_dump(mode="json")
    settings, folder, file = settings["analyses"][0], results / "analyses" / "now", results / "settings.json"
    results.mkdir(exist_ok=True)

    def run(stage, content, out, *options):
        file.write_text(json.dumps(content))
        assert main([stage, "--settings", str(file), "--out", str(out), *map(str, options)]) == 0

    run("ingest", data, results / "data", "--results", results)
    run("scale", settings, folder / "series.json", "--data", results / "data")
    job, series = {"seed": 1, "analysis": settings}, ["--series", folder / "series.json"]
    run("calendar", job, folder / "calendar.json", *series, "--data", results / "data")
    for state in json.loads((folder / "series.json").read_text())["places"]:
        run("fit", job, folder / state / "fit.json", *series, "--calendar", folder / "calendar.json", "--state", state)
    run("table", {"analyses": ["now"]}, results / "fits.csv")
    return folder


@pytest.mark.parametrize("series", ["nowcast", "weekly"])
def test_nothing_later_than_as_of_reaches_any_result(series, tmp_path):
    day = "2024-03-02"
    table, people = (pd.read_csv(EXAMPLE / name) for name in ("synthetic_reports.csv", "population.csv"))
    later = table[table.report_date > day]
    altered = [later.assign(cases=3 * later.cases + 7), later.assign(state="Synthetic Ashvale").head(9)]
    found = []
    for name, rows, years in (
        ("cut", [], []),
        ("altered", altered, [people.drop_duplicates("state").assign(year=2025, population=10**8)]),
    ):
        files = tmp_path / f"{name}.csv", tmp_path / f"{name}-people.csv"
        pd.concat([table[table.report_date <= day], *rows]).to_csv(files[0], index=False)
        pd.concat([people, *years]).to_csv(files[1], index=False)
        run_stages(results := tmp_path / name, *files, series=series, as_of=day)
        made = {path.relative_to(results).as_posix(): path.read_text() for path in results.rglob("*.csv")}
        # The checksums of the inputs must differ.
        fits = [json.loads(path.read_text()) | {"inputs": []} for path in sorted(results.rglob("fit.json"))]
        found.append((made, fits))
    assert found[0] == found[1]
    assert {"forecast.csv", "hub/ours-sisfit/2024-03-09-ours-sisfit.csv"} <= found[0][0].keys()
    assert all(fit["validation"] and fit["scenarios"] for fit in found[0][1])


def test_evidence_from_after_as_of_is_refused():
    survey = {"kind": "prevalence", "date": "2024-04-01", "positive": 5, "tested": 500}
    analysis = {"name": "now", "states": "OH", "start": "2023-01-01", "end": "2024-06-01", "evidence": [survey]}
    with pytest.raises(InputError, match=r"evidence\[1\].date: 2024-04-01 is after `as_of`"):
        load_config({"surveillance": "a", "population": "b", "as_of": "2024-03-02", "analyses": [analysis]}, "config")


def test_inspect_leads_to_the_preset_and_a_nowcast(capsys):
    assert main(["inspect", str(EXAMPLE / "synthetic_reports.csv")]) == 0
    config = yaml.safe_load(capsys.readouterr().out.split("\n\n")[-1])
    assert (config["preset"], config["series"], config["analyses"][0]["end"]) == ("gonorrhea", "nowcast", "latest")


def test_the_weekly_routine_through_the_stages(tmp_path):
    folder = run_stages(tmp_path)
    level, alarms, changes = ThisWeek.read(tmp_path).sentences
    assert level.startswith("From 2024-06-02 to 2024-06-29, counts in the 2 places will come to about")
    assert alarms.startswith("Unusually high: Synthetic Glenhollow (")
    assert changes.startswith("A week ago the level stood at")
    submitted = pd.read_csv(tmp_path / "hub" / "ours-sisfit" / "2024-07-06-ours-sisfit.csv")
    assert sorted(set(submitted.horizon)) == [0, 1, 2, 3]
    record = Record.model_validate_json((folder / "synthetic-farrowdale" / "fit.json").read_text())
    assert (record.end, record.accidents) == (date(2024, 6, 29), [])
    jumped = Record.model_validate_json((folder / "synthetic-glenhollow" / "fit.json").read_text())
    assert [(jumped.sunday(one.first_week), one.ongoing) for one in jumped.accidents] == [(date(2024, 6, 9), True)]
    assert not jumped.forecast
    marks = {mark.label: mark for mark in counts_chart(record).marks}
    last = pd.read_csv(tmp_path / "nowcast.csv").query("state == 'Synthetic Farrowdale'").tail(3)
    assert marks["reported so far"].y.tolist() == last.reported.tolist()
    assert marks["nowcast"].y == pytest.approx(last.nowcast, abs=0.06)
