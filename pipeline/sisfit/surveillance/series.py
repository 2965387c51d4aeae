"""From the two tidy tables to a state's series for a period, with its population."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from sisfit.errors import InputError, suggestion
from sisfit.files import folder_name, read_json, unshield
from sisfit.surveillance.places import STATES, place_name

_WEDNESDAY = 2


def sundays(start: date, end: date) -> tuple[date, int]:
    """The first Sunday, and the number, of the MMWR weeks whose Wednesday lies from start to end."""
    wednesday = start + timedelta(days=(_WEDNESDAY - start.weekday()) % 7)
    return wednesday - timedelta(days=3), max((end - wednesday).days // 7 + 1, 0)


@dataclass(frozen=True)
class Tables:
    cases: dict[str, dict[str, float]]  # by place and ISO Sunday
    population: dict[str, dict[int, float]]  # by place and year
    report: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "Tables":
        cases: dict[str, dict[str, float]] = defaultdict(dict)
        population: dict[str, dict[int, float]] = defaultdict(dict)
        for state, week_start, count in _rows(folder / "cases.csv"):
            cases[unshield(state)][week_start] = float(count)
        for state, year, people in _rows(folder / "population.csv"):
            population[unshield(state)][int(year)] = float(people)
        return cls(dict(cases), dict(population), read_json(folder / "report.json"))

    def places(self, wanted: Sequence[str], where: str) -> dict[str, str]:
        """The places that the config asks for, by the name of their folder."""
        known = {name.casefold(): name for name in [*self.cases, *self.population]}
        fittable = sorted(set(self.cases) & set(self.population))
        names = []
        for word in wanted:
            name = known.get(word.casefold()) or known.get(place_name(word).casefold(), place_name(word))
            if word.strip().casefold() == "all":
                if not fittable:
                    raise InputError(f"{where}: no place has both counts and a population. Check the two files' names.")
                names += fittable
            elif name in self.population or name in STATES.values():
                names.append(name)
            elif name in self.cases:
                raise InputError(f"{where}: {name!r} has counts but no population. Add it to a `population` file.")
            else:
                raise InputError(f"{where}: unknown state {word!r}. {suggestion(word, [*fittable, *STATES.values()])}")
        by_folder: dict[str, str] = {}
        for name in names:
            if (other := by_folder.setdefault(folder_name(name), name)) != name:
                raise InputError(f"{where}: {other!r} and {name!r} would share a folder. Rename one in the data.")
        return by_folder

    def series(self, state: str, start: date, end: date) -> dict[str, Any]:
        """The counts, with None for a missing week, and the population of the year that holds the period's midpoint."""
        first, weeks = sundays(start, end)
        own = self.cases.get(state, {})
        counts = [own.get((first + timedelta(weeks=week)).isoformat()) for week in range(weeks)]
        population, notes = self._population(state, (start + (end - start) // 2).year)
        if all(count is None for count in counts):
            years = _spans(sorted({(date.fromisoformat(sunday) + timedelta(days=3)).year for sunday in own}))
            notes.append(f"The data have counts for {state} in {years}." if own else f"The data lack {state}.")
        return {"state": state, "first_week": first, "counts": counts, "population": population, "notes": notes}

    def _population(self, state: str, year: int) -> tuple[float | None, list[str]]:
        by_year = self.population.get(state, {})
        if year in by_year:
            interpolated = year in self.report["interpolated"].get(state, [])
            return by_year[year], [f"The population of {year} is interpolated."] if interpolated else []
        for neighbour in (year - 1, year + 1):
            if neighbour in by_year:
                return by_year[neighbour], [f"The population is that of {neighbour}, as {year} is not in the data."]
        return None, [f"No `population` file has {state} in {year}."]


def _rows(path: Path) -> Iterator[list[str]]:
    with path.open(newline="", encoding="utf-8") as stream:
        rows = csv.reader(stream)
        next(rows)
        yield from rows


def _spans(years: list[int]) -> str:
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
