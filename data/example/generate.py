"""Write the example's tables: `python data/example/generate.py`. README.md beside this file describes them."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sisfit import simulate_counts
from sisfit.files import write_csv
from sisfit.simulation.two_layer import simulate

YEAR, FIRST_SUNDAY, WEEKS = 1973, date(1972, 12, 31), 52

# Counts: Project Tycho, from the CDC's weekly reports. Populations: US Census Bureau.
REAL = [
    ("Vermont", 463_143, date(1972, 5, 7), [5, 7, 14, 23]),
    ("Wyoming", 347_345, date(1972, 10, 22), [4, 9, 10, 13, 15]),
]


class Place(NamedTuple):
    name: str
    population: int
    tau: float
    c: float
    H: int
    M: int
    I0: int
    dispersion: float  # variance / mean of the reporting noise; 0 for none
    missing: tuple[int, ...] = ()


SYNTHETIC = [
    Place("Synthetic Ashvale", 9_000_000, 0.1005, 2, 5, 10, 300, dispersion=20),
    Place("Synthetic Brindlemoor", 12_000_000, 0.0955, 2, 5, 10, 900, dispersion=20, missing=(16, 17, 31)),
    Place("Synthetic Corrowick", 3_000_000, 0.16, 2, 5, 10, 60, dispersion=0),
]
SNAPSHOT_WEEK, SNAPSHOT_GROUPS = 30, 2000

LATER_SUNDAY = date(2015, 1, 4)
SLOW = {"gamma": 0.14, "reported_fraction": 0.37, "observe": "incidence", "at_risk_fraction": 0.05, "settled": True}
CHANGING = [("Synthetic Dunmarrow", 8_000_000, 1.08), ("Synthetic Elderwick", 4_000_000, 1.0)]
THANKSGIVING_AND_CHRISTMAS = [date(2015, 11, 26), date(2016, 11, 24), date(2017, 11, 23)]
THANKSGIVING_AND_CHRISTMAS += [date(year, 12, 25) for year in (2015, 2016, 2017)]
CDC_COLUMNS = ["Reporting Area", "Current MMWR Year", "MMWR WEEK", "Label", "Current week"]
CDC_COLUMNS += ["Cumulative YTD Previous MMWR Year"]

REPORTS_SUNDAY, REPORTED_WEEKS, DELAYS = date(2023, 1, 1), 78, [0.35, 0.4, 0.18, 0.07]
# The population, the usual cases a week, and the factor on those of the last three weeks.
REPORTING = {"Synthetic Farrowdale": (3_000_000, 120, 1.0), "Synthetic Glenhollow": (2_000_000, 80, 1.7)}


def weekly_counts(place: Place, seed: int) -> list[int | None]:
    """One run of the simulator, seen through negative-binomial reporting noise."""
    truth = {name: getattr(place, name) for name in ("tau", "c", "H", "M", "I0")}
    counts = simulate_counts(truth, place.population, weeks=WEEKS, dispersion=place.dispersion, seed=seed)
    return [None if week in place.missing else int(count) for week, count in enumerate(counts)]


def snapshots(place: Place, seed: int) -> dict[str, list[tuple[int, int]]]:
    """A sample of each layer's groups by their number infected, in the same run as `weekly_counts`."""
    truth = {name: getattr(place, name) for name in ("tau", "c", "H", "M", "I0")}
    how = {"N": round(0.007 * place.population), "gamma": 1, "replicates": 1, "seed": seed}
    run, rng = (
        simulate(np.arange(WEEKS + 1), **truth, **how, snapshot_times=[SNAPSHOT_WEEK]),
        np.random.default_rng(seed),
    )
    return {
        layer: list(enumerate(rng.multivariate_hypergeometric(getattr(run, layer)[0, 0], SNAPSHOT_GROUPS).tolist()))
        for layer in ("households", "workplaces")
    }


def changing_counts(population: int, factor: float, seed: int) -> list[int]:
    """Three years with a season, two holidays, and a tau that is multiplied by `factor` half way."""
    weeks, rng = np.arange(3 * WEEKS), np.random.default_rng(seed)
    tau = 0.0134 * (1 + 0.06 * np.cos(2 * np.pi * (weeks - 32) / 52.18)) * np.where(weeks < 78, 1, factor)
    truth = {"tau": tau, "c": 2, "H": 5, "M": 10, "I0": 0.0006 * population, "imports": 0.00001}
    counts = simulate_counts(truth, population, weeks=weeks.size, start=LATER_SUNDAY, dispersion=2, seed=seed, **SLOW)
    holidays = [(day - LATER_SUNDAY).days // 7 for day in THANKSGIVING_AND_CHRISTMAS]
    reported = np.where(np.isin(weeks, holidays), 0.7, 1)
    return rng.binomial(counts.to_numpy(dtype=int), reported).tolist()


def cdc_rows(name: str, counts: list[int]) -> list[tuple[object, ...]]:
    """As the CDC's tables give revised counts: a year late, as running totals."""
    totals = np.reshape(counts, (3, WEEKS)).cumsum(axis=1).tolist()
    years = enumerate(totals, LATER_SUNDAY.year + 1)
    return [(name, year, week, "Gonorrhea", "U", total) for year, own in years for week, total in enumerate(own, 1)]


def report_rows(name: str, level: float, factor: float, seed: int) -> list[tuple[object, ...]]:
    """The cases that each Saturday's report adds to each week."""
    weeks = np.arange(REPORTED_WEEKS)
    rates = level * np.exp(0.002 * weeks) * np.where(weeks < REPORTED_WEEKS - 3, 1, factor)
    added = np.random.default_rng(seed).poisson(np.outer(rates, DELAYS))
    return [
        (name, REPORTS_SUNDAY + timedelta(weeks=week), REPORTS_SUNDAY + timedelta(6, weeks=week + delay), int(cases))
        for (week, delay), cases in np.ndenumerate(added)
        if week + delay < REPORTED_WEEKS
    ]


def main(folder: Path) -> None:
    series = [(name, first, counts) for name, _, first, counts in REAL]
    series += [(place.name, FIRST_SUNDAY, weekly_counts(place, seed)) for seed, place in enumerate(SYNTHETIC, start=1)]
    later = {name: changing_counts(*own, seed) for seed, (name, *own) in enumerate(CHANGING, start=4)}
    series += [(name, LATER_SUNDAY, counts) for name, counts in later.items()]
    cases = [
        (name, first + timedelta(weeks=week), count)
        for name, first, counts in series
        for week, count in enumerate(counts)
        if count is not None
    ]
    populations = [(name, 1972, people) for name, people, _, _ in REAL]
    populations += [(place.name, YEAR, place.population) for place in SYNTHETIC]
    populations += [(name, 2016, people) for name, people, _ in CHANGING]
    populations += [(name, 2023, people) for name, (people, *_) in REPORTING.items()]
    reports = [
        row for seed, (name, own) in enumerate(REPORTING.items(), 6) for row in report_rows(name, *own[1:], seed)
    ]
    write_csv(folder / "synthetic_reports.csv", ["state", "week_start", "report_date", "cases"], reports)
    write_csv(folder / "synthetic_cdc_table.csv", CDC_COLUMNS, cdc_rows(*next(iter(later.items()))))
    for layer, rows in snapshots(SYNTHETIC[2], seed=3).items():
        write_csv(folder / f"synthetic_{layer}.csv", ["infected", "groups"], [row for row in rows if row[1]])
    write_csv(folder / "cases.csv", ["state", "week_start", "cases"], cases)
    write_csv(folder / "population.csv", ["state", "year", "population"], populations)
    write_csv(folder / "synthetic_truth.csv", Place._fields[:-1], [place[:-1] for place in SYNTHETIC])


if __name__ == "__main__":
    main(Path(__file__).parent)
