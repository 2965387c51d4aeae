"""Nowcasts against the final counts, beside their baselines: `python benchmarks/nowcast.py [PART ...]`.

The parts are cdc, forecasts, german, slow and alarms.

The constants for the CDC's tables were tuned on every second state, in alphabetical order from the first, and those for
triangles on the German counts to October 2021.
"""

import sys
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
from epiweeks import Week

import real
import sisfit
from sisfit.realtime.alarms import FALSE_ALARMS, current_level
from sisfit.realtime.archive import Archive
from sisfit.realtime.triangle import chain_ladder, triangle
from sisfit.surveillance.ingest import given_settings, ingest
from sisfit.surveillance.places import STATES
from sisfit.surveillance.vintages import CHANGE

GERMAN = real.ROOT.parent / "shared" / "data" / "delays" / "germany_covid19_hospitalisations.csv.gz"
PLACES = sorted(STATES.values())
HALVES = {"held out": PLACES[1::2], "tuned on": PLACES[::2], "all": PLACES}
SUNDAY = date(2021, 1, 3)
WEEK = timedelta(weeks=1)
ORIGINS = [Week(year, number) for year in (2016, 2017) for number in range(8, 49, 4)]

Verdicts = Iterator[tuple[str, bool]]


def read_archive(files: object, **settings: object) -> Archive:
    return Archive(ingest(*given_settings({"surveillance": files, "series": "nowcast", **settings}, "nowcast")).dated)


@cache
def cdc_archive() -> Archive:
    return read_archive(real.files("cdc")[0])


def mean_rise(week: Week) -> "pd.Series[float]":
    """The baseline: of the provisional total over the last 13 weeks, within the year."""
    totals = cdc_archive().rows.query("column == 'cumulative'").pivot(index="time", columns="state", values="value")
    totals["New York"] = totals["New York City"] + totals["Upstate New York"]
    sunday, span = week.startdate(), min(week.week, 13)
    before = totals.loc[(sunday - span * WEEK).toordinal()] if span < week.week else 0
    return (totals.loc[sunday.toordinal()] - before) / span


def cdc() -> Verdicts:
    """The nowcast, and its extrapolation."""
    archive, final = cdc_archive(), real.tables("cdc")[0]
    rows = []
    for week in ORIGINS:
        # The same reports, carried on for four weeks in which nothing more is known.
        known = Archive(archive.rows[archive.rows["published"] <= week.enddate().toordinal()])
        made, sunday, baseline = known.on(week.enddate() + 4 * WEEK), week.startdate(), mean_rise(week)
        for place in PLACES:
            truth = final[place].reindex(pd.date_range(sunday - 3 * WEEK, periods=8, freq="7D")).to_numpy()
            expected, (low, high) = made[place].expected[-8:], (end[-8:] for end in made[place].interval)
            for name, at in (("last 4", slice(4)), ("next 4", slice(4, 8))):
                held = (low[at] <= truth[at]) & (truth[at] <= high[at])
                means = truth[at].mean(), expected[at].mean(), baseline[place], held.mean(), (high - low)[at].mean()
                rows.append((place, name, *means))
    yield from judged(rows)


def forecasts() -> Verdicts:
    """The fitted epidemic's forecast, from the files as a user gives them."""
    (files, people), final, rows = real.files("cdc"), real.tables("cdc")[0], []
    settings = {"preset": "gonorrhea", "models": ["closure"], "validation": False, "sensitivity": False}
    settings |= {"parameters": {"c": 2, "H": 5, "M": 10}, "forecast": True}
    for week in ORIGINS:
        fit = sisfit.fit(files, sisfit.read_population(people), series="nowcast", as_of=week.enddate(), **settings)
        baseline, sundays = mean_rise(week), pd.date_range(week.startdate() + WEEK, periods=4, freq="7D")
        for place, own in fit.forecast[fit.forecast.location.isin(PLACES)].groupby("location"):
            quantiles, truth = (
                own.pivot(index="horizon", columns="output_type_id", values="value"),
                final[place][sundays],
            )
            low, middle, high = quantiles[[0.025, 0.5, 0.975]].to_numpy().T
            means = truth.to_numpy().mean(), middle.mean(), baseline[place], truth.between(low, high).mean()
            rows.append((place, "forecast of the next 4", *means, (high - low).mean()))
    yield f"CDC: {len(rows):,} of {len(ORIGINS) * len(PLACES):,} forecasts were made", len(rows) > 0
    yield from judged(rows)


def judged(rows: list[tuple[object, ...]]) -> Verdicts:
    """|estimate / final - 1| for the mean of four weeks, averaged over origins, in the median place."""
    table = pd.DataFrame(rows, columns=["place", "weeks", "final", "nowcast", "baseline", "held", "width"])
    table = table[table.final > 0]
    for half, places in HALVES.items():
        for weeks, own in table[table.place.isin(places)].groupby("weeks"):
            target = 0.135 if weeks == "last 4" else 0.153
            errors = own[["nowcast", "baseline"]].div(own.final, axis=0) - 1
            error = errors.abs().groupby(own.place).mean().median()
            bias, in_sum = errors.nowcast.median(), own.nowcast.sum() / own.final.sum() - 1
            yield (
                f"CDC, {half}, {weeks}: error {error.nowcast:.1%} (baseline {error.baseline:.1%}, "
                f"target {target:.1%}); bias {bias:+.1%} at the median and {in_sum:+.1%} in the sum; "
                f"95% intervals hold {own.held.mean():.1%} "
                f"and span {(own.width / own.final).median():.0%} of the count",
                error.nowcast <= target and max(abs(bias), abs(in_sum)) < 0.03 and 0.9 <= own.held.mean() <= 0.98,
            )


def scores(archive: Archive, saturdays: list[date]) -> "pd.Series[float]":
    """Over the last four weeks of each day: sums of absolute errors and of widths as shares of the final counts."""
    rows = []
    for state, own in archive.rows.groupby("state"):
        first = own.time.min() // 7
        weeks, looks = own.time.to_numpy() // 7 - first, own.published.to_numpy() // 7 - first
        final = np.bincount(weeks, own.value)
        for day in saturdays:
            size, made = day.toordinal() // 7 - first + 1, Archive(own).on(day)[str(state)]
            known = looks < size
            counts = triangle(weeks[known], looks[known], own.value.to_numpy(float)[known], np.arange(size), size)
            truth, (low, high) = final[size - 4 : size], (end[-4:] for end in made.interval)
            estimates = made.reported, np.nan_to_num(chain_ladder(counts)), made.expected
            held = ((low <= truth) & (truth <= high)).mean()
            rows.append([truth.sum(), *(np.abs(each[-4:] - truth).sum() for each in estimates), sum(high - low), held])
    table = pd.DataFrame(rows, columns=["final", "reported", "ladder", "nowcast", "width", "held"])
    return pd.Series({**(table.sum() / table.final.sum()), "held": table.held.mean()})


def described(found: "pd.Series[float]") -> str:
    return (
        f"error {found.nowcast:.2%} (chain ladder {found.ladder:.2%}, as reported {found.reported:.1%}); "
        f"95% intervals hold {found.held:.1%} and span {found.width:.0%} of the count"
    )


def german() -> Verdicts:
    archive = read_archive(GERMAN)
    found = scores(archive, [date(2021, 11, 27) + week * WEEK for week in range(23)])
    yield f"Germany: {described(found)}", found.nowcast <= found.ladder and found.held >= 0.9


def synthetic(rates: np.ndarray, delays: list[float], rng: np.random.Generator) -> Archive:
    """Counts by place and week, a tenth overdispersed. Each week's delays vary a little about the given shares."""
    counts = rng.poisson(rates * rng.gamma(100, 0.01, rates.shape))
    parts = rng.multinomial(counts, rng.dirichlet(200 * np.array(delays), counts.shape))
    place, week, delay = np.indices(parts.shape).reshape(3, -1)
    time = SUNDAY.toordinal() + 7 * week
    rows = {"state": place.astype(str), "time": time, "published": time + 6 + 7 * delay, "value": parts.ravel()}
    return Archive(pd.DataFrame(rows).assign(column=CHANGE))


def slow() -> Verdicts:
    """Synthetic waves, of which 6% are reported in their own week."""
    rng = np.random.default_rng(1)
    for level in (20, 200, 2000):
        phases = rng.uniform(0, 2 * np.pi, (8, 1))
        rates = level * np.exp(0.7 * np.sin(np.arange(100) / 7 + phases))
        archive = synthetic(rates, [0.06, 0.24, 0.3, 0.2, 0.1, 0.06, 0.04], rng)
        found = scores(archive, [SUNDAY + week * WEEK - timedelta(days=1) for week in range(40, 100, 5)])
        yield f"Slow reports, {level} a week: {described(found)}", found.nowcast < found.ladder and found.held >= 0.9


def alarms() -> Verdicts:
    """How often a place is called unusually high."""
    rng, day = np.random.default_rng(2), SUNDAY + 120 * WEEK - timedelta(days=1)
    for level in (3, 30, 300):
        steady = level * np.exp(rng.normal(0, 0.012, (1000, 120)).cumsum(axis=1))
        called = []
        for factor in (1, 1.5):
            archive = synthetic(steady * np.where(np.arange(120) < 116, 1, factor), [0.5, 0.3, 0.15, 0.05], rng)
            called.append(np.mean([current_level(place).unusual for place in archive.on(day).values()]))
        yield (
            f"Alarms, synthetic {level} a week: {called[0]:.1%} with no change, {called[1]:.0%} after 4 weeks at +50%",
            called[0] <= FALSE_ALARMS + 2 * np.sqrt(FALSE_ALARMS / len(steady)),
        )
    final, rows = real.tables("cdc")[0], []
    for day in pd.date_range("2016-01-09", "2017-12-30", freq="14D"):
        made = cdc_archive().on(day.date())
        for place in PLACES:
            level, truth = current_level(made[place]), final[place][:day].iloc[-4:].mean()
            rows.append((level.unusual, truth > level.limit, truth > level.expected))
    called, over_limit, over_expected = np.array(rows).T
    false = (called & ~over_limit).sum() / (~over_limit).sum()
    yield (
        f"Alarms, CDC: {called.sum()} in {len(rows):,} weeks; final counts were over the limit in "
        f"{(called & over_limit).sum()} of them and over the expectation in {(called & over_expected).sum()}. "
        f"False alarms {false:.1%}; found {called[over_limit].mean():.0%} of the {over_limit.sum()} over the limit",
        false <= FALSE_ALARMS,
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cdc, forecasts, german, slow, alarms)}
    missed = False
    for name in sys.argv[1:] or parts:
        for line, met in parts[name]():
            print(line if met else f"{line}  MISSED", flush=True)
            missed |= not met
    sys.exit(missed)
