"""Write the example's tables: `python data/example/generate.py`. README.md beside this file describes them."""

from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sisfit.files import write_csv
from sisfit.simulation.two_layer import simulate

AT_RISK_FRACTION = 0.007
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


def weekly_counts(place: Place, seed: int) -> list[int | None]:
    """One run of the simulator, seen through negative-binomial reporting noise."""
    N = round(AT_RISK_FRACTION * place.population)
    truth = {name: getattr(place, name) for name in ("tau", "c", "H", "M", "I0")}
    counts = simulate(range(WEEKS), N=N, gamma=1, replicates=1, seed=seed, **truth).infected[0]
    if place.dispersion:
        size = np.maximum(counts, 1e-9) / (place.dispersion - 1)
        counts = np.random.default_rng(seed).negative_binomial(size, 1 / place.dispersion)
    return [None if week in place.missing else int(count) for week, count in enumerate(counts)]


def main(folder: Path) -> None:
    series = [(name, first, counts) for name, _, first, counts in REAL]
    series += [(place.name, FIRST_SUNDAY, weekly_counts(place, seed)) for seed, place in enumerate(SYNTHETIC, start=1)]
    cases = [
        (name, first + timedelta(weeks=week), count)
        for name, first, counts in series
        for week, count in enumerate(counts)
        if count is not None
    ]
    populations = [(name, 1972, people) for name, people, _, _ in REAL]
    populations += [(place.name, YEAR, place.population) for place in SYNTHETIC]
    write_csv(folder / "cases.csv", ["state", "week_start", "cases"], cases)
    write_csv(folder / "population.csv", ["state", "year", "population"], populations)
    write_csv(folder / "synthetic_truth.csv", Place._fields[:-1], [place[:-1] for place in SYNTHETIC])


if __name__ == "__main__":
    main(Path(__file__).parent)
