"""Synthetic records with every field filled, and a results folder made of them without fitting anything."""

import json
import shutil
from datetime import date, timedelta

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from sisfit.files import entry_folder, folder_name, plain
from sisfit.fitting.results.records import LEVELS, Record
from sisfit.report.page import page

OFFLINE = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
SUNDAY = date(2013, 1, 6)
MODELS = ("closure", "groups", "simulator")
CALENDAR = [
    ("season_swing", 0.07, 0.06, 0.08),
    ("season_peak_week", 40, 38, 42),
    ("Founders' Day", 0.9, 0.86, 0.94),
    ("Midwinter", 0.7, 0.68, 0.73),
]


def invented(state, weeks=104, slope=0.0, level=200, seed=1, horizon=4, scenario="faster", analysis="each", **changes):
    """`changes` replace fields of the record; `fit` replaces fields of every model's fit."""
    rng, week = np.random.default_rng(seed), np.arange(weeks + 52)
    log_mean = slope * week + 0.07 * np.cos(2 * np.pi * (week - 40) / 52) + rng.normal(0, 0.004, week.size).cumsum()
    mean, R = level * np.exp(log_mean), 1 + np.gradient(log_mean)[:weeks] / 0.14
    past, future, of_every_fit = mean[:weeks], mean[weeks:], changes.pop("fit", {})

    def fit(model):
        curve, own_R = (values * rng.normal(1, 0.003, weeks) for values in (past, R))
        estimates = {"tau": (0.0123, 0.011, 0.014), "c": (2, 1, 10), "H": (5, 2, 10), "M": (12, 2, 30), "imports": (0,)}
        estimates |= {"I0": (900, 800, 990), "R0": (1.0456, 1.01, 1.08), "growth": (slope, slope - 0.01, slope + 0.01)}
        runs = {"replicates": 400, "mc_error": 0.01, "died_out": 0, "spread": [0.7 * curve, 1.3 * curve]}
        search = {
            "profiles": {name: [[value, rng.random()] for value in range(2, 11)] for name in "cHM"},
            "loss_map": [[H, M, 1 + rng.random() / M, 2 * rng.random()] for H in range(2, 11) for M in range(2, 31)],
            "starts": [1, 1, 1.02],
        }
        return {
            "status": "ok",
            "notes": [],
            "estimates": estimates,
            "rmse": level**0.5,
            "free": ["tau", "c", "H", "M", "I0"],
            "undetermined": ["c", "H", "M"],
            "curve": curve.tolist(),
            "band": plain([curve - 2 * curve**0.5, curve + 2 * curve**0.5]),
            "transmission": plain({"tau": own_R / 80, "R": own_R, "R_low": own_R - 0.04, "R_high": own_R + 0.04}),
            "dispersion": 1.1,
            "autocorrelation": rng.normal(0, 0.05, 8).tolist(),
            "tau_changed": 0.99 if slope > 0 else 0.1,
            "phases": [{"direction": "rising", "first_week": 1, "last_week": weeks // 2, "change": 0.3}] * (slope > 0),
            **plain(runs if model == "simulator" else search),
            **of_every_fit,
        }

    what_if = future * np.exp(-0.01 * np.arange(52))
    averted = float(np.sum(future - what_if))
    scored = {"origin": weeks - 1, "ahead": 1, "observed": 10, "forecast": 11, "low": 5, "high": 42, "low_50": 8}
    trend = (slope, slope - 0.0005, slope + 0.0005)
    settings = {"seasons": True, "drift": True, "forecast": {"horizon": horizon}, "holidays": "US", "rolling": True}
    fields = {
        **{"analysis": analysis, "state": state, "seed": 1, "population": 10**6, "N": 50_000, "weeks": weeks},
        **{"start": SUNDAY, "first_week": SUNDAY, "end": SUNDAY + timedelta(weeks=weeks, days=-1)},
        "settings": settings | {"scenarios": [{"name": scenario, "gamma": 1.2}]},
        "observed": rng.poisson(past).tolist(),
        "rmse_constant": 2 * level**0.5,
        "trend": trend,
        "models": {model: fit(model) for model in MODELS},
        "validation": [
            scored | {"method": method, "wis": 3 + index, "high_50": 12}
            for index, method in enumerate([*MODELS, "mean_of_8", "last_count"])
        ],
        "rolling": [
            {"model": model, "status": "ok", "first_week": first, "last_week": first + 51, "trend": trend}
            | {"R0": (1.02, 1, 1.04)}
            for model in MODELS[:2]
            for first in range(0, weeks - 51, 26)
        ],
        "sensitivity": [
            {"model": "closure", "status": "ok", "assumption": key, "factor": factor, "tau": 0.0123, "R0": 1.0456}
            | {"growth": trend}
            for key, factor in (("none", 1), ("gamma", 2))
        ],
        "forecast": [
            {"model": model, "ahead": ahead, "expected": each}
            | {"quantiles": [round(each + 5 * each**0.5 * (at - 0.5)) for at in LEVELS]}
            for model in MODELS
            for ahead, each in enumerate(future[:horizon], start=1)
        ],
        "scenarios": [
            {"model": model, "scenario": scenario, "cases": what_if.sum(), "curve": what_if.tolist()}
            | {"averted": (averted, averted / 2, 2 * averted), "unchanged": future.tolist()}
            | {"doubts": {"shape": 9, "gamma": 5, "fit": 1}}
            for model in MODELS
        ],
        "calendar": [dict(zip(("effect", "value", "low", "high"), each, strict=True)) for each in CALENDAR],
        "calendar_years": 5,
    }
    return Record.model_validate(fields | changes)


def unfitted(state, status, why, **changes):
    empty = {key: [] for key in ("validation", "rolling", "sensitivity", "forecast", "scenarios")}
    models = {model: {"status": status, "notes": [why]} for model in MODELS}
    return invented(state, models=models, trend=(None, None, None), **empty | changes)


def write_report(results, records, disease="gonorrhea", studies=()):
    """Each record goes to its analysis's folder. Returns the path of report.html."""
    places = {}
    for record in records:
        analysis, place = record.analysis, folder_name(record.state)
        (folder := results / "analyses" / entry_folder(analysis) / place).mkdir(parents=True, exist_ok=True)
        (folder / "fit.json").write_text(json.dumps(plain(record.stored())))
        places.setdefault(analysis, []).append(place)
    for analysis, own in places.items():
        (results / "analyses" / entry_folder(analysis) / "series.json").write_text(json.dumps({"places": own}))
    text = page(results, list(places), list(studies), [], False, {"disease": disease, "seed": 1})
    (results / "report.html").write_text(text, encoding="utf-8")
    return results / "report.html"


@pytest.fixture(scope="session", name="invented")
def invented_fixture():
    return invented


@pytest.fixture(scope="session", name="unfitted")
def unfitted_fixture():
    return unfitted


@pytest.fixture(scope="session", name="write_report")
def write_report_fixture():
    return write_report


@pytest.fixture(scope="module")
def tab():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_page()
