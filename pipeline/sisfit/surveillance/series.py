"""From the two tidy tables to a state's series for a period, with its population."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from sisfit.errors import InputError, suggestion
from sisfit.files import place_folders, read_json, unshield
from sisfit.surveillance import completeness, recency, remarks, spans
from sisfit.surveillance.places import NEW_YORK, NEW_YORK_CITY, STATES, UPSTATE_NEW_YORK, place_name, resembled_state

_WEDNESDAY = 2


def sundays(start: date, end: date) -> tuple[date, int]:
    """The first Sunday, and the number, of the MMWR weeks whose Wednesday lies from start to end."""
    wednesday = start + timedelta(days=(_WEDNESDAY - start.weekday()) % 7)
    return wednesday - timedelta(days=3), max((end - wednesday).days // 7 + 1, 0)


@dataclass(frozen=True)
class Tables:
    cases: dict[str, dict[str, float]]  # by place and ISO first day
    population: dict[str, dict[int, float]]  # by place and year
    report: dict[str, Any]
    periods: frozenset[tuple[date, date]] = frozenset()  # the half-open spans of the counts, unless they are weeks
    part_reported: dict[str, tuple[str, str]] = field(default_factory=dict)  # a last week that is left out, and a note

    @classmethod
    def read(cls, folder: Path) -> "Tables":
        cases: dict[str, dict[str, float]] = defaultdict(dict)
        population: dict[str, dict[int, float]] = defaultdict(dict)
        last_days = {}
        for row in _rows(folder / "cases.csv"):
            cases[unshield(row[0])][row[1]] = float(row[-1])
            if len(row) > 3:
                last_days[row[1]] = row[2]
        periods = {(date.fromisoformat(a), date.fromisoformat(b) + timedelta(1)) for a, b in last_days.items()}
        for state, year, people in _rows(folder / "population.csv"):
            population[unshield(state)][int(year)] = float(people)
        report = read_json(folder / "report.json")
        part_reported = {} if periods else recency.take_part_reported(cases, report)
        return cls(dict(cases), dict(population), report, frozenset(periods), part_reported)

    def last_day(self, states: Iterable[str]) -> date | None:
        """Of the last count that any of these has."""
        starts = [self.part_reported.get(state, [max(self.cases.get(state, ()), default="")])[0] for state in states]
        if not any(starts):
            return None
        start = date.fromisoformat(max(starts))
        return dict(self.periods).get(start, start + timedelta(7)) - timedelta(1)

    def history(
        self, start: date | None = None, end: date | None = None
    ) -> tuple[list[date], dict[str, list[float | None]]]:
        """The edges of all the data's spans, carried on to cover start to end, and each place's count in each."""
        edges = self._edges(start, end)
        days = [edge.isoformat() for edge in edges[:-1]]
        return edges, {place: [own.get(day) for day in days] for place, own in sorted(self.cases.items())}

    def _edges(self, start: date | None, end: date | None) -> list[date]:
        days = [] if self.periods else [*map(date.fromisoformat, set().union(*self.cases.values()))]
        return spans.edges_of(self.periods or [(day, day + timedelta(7)) for day in days], start, end)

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
                self._check_spelling(name, where)
                names.append(name)
            elif name in self.cases:
                raise InputError(f"{where}: {name!r} has counts but no population. Add it to a `population` file.")
            else:
                raise InputError(f"{where}: unknown state {word!r}. {suggestion(word, [*fittable, *STATES.values()])}")
        return place_folders(names)

    def series(self, state: str, start: date, end: date) -> dict[str, Any]:
        """The counts, with None for a missing week, and the population of the year that holds the period's midpoint."""
        first, weeks = sundays(start, end)
        edges, unit = [first + timedelta(weeks=week) for week in range(weeks + 1)], self.report.get("unit", "week")
        if self.periods:
            edges = spans.edges_within(self._edges(start, end), start, end)
            if not edges:
                raise InputError(f"no {unit} of the data has its middle from {start} to {end}. Widen the period.")
            first = edges[0] - timedelta(edges[0].toordinal() % 7)
        own = self.cases.get(state, {})
        days = [edge.isoformat() for edge in edges[:-1]]
        counts = {day: own.get(day) for day in days}
        counted = [day for day in days if day in own]
        population, notes = self._population(state, (start + (end - start) // 2).year)
        if not counted:
            years = _year_ranges(sorted({(date.fromisoformat(sunday) + timedelta(days=3)).year for sunday in own}))
            notes.append(f"The data have counts for {state} in {years}." if own else f"The data lack {state}.")
        runs = self.report.get("remarks", {}).get(state, {})
        assessment = completeness.assess(
            self.report.get("comparisons", {}).get(state, []),
            [a + (b - a) // 2 for a, b in pairwise(edges) if a.isoformat() in own],
            provisional=remarks.weeks_among(runs.get(remarks.PROVISIONAL, []), counted) > 0,
        )
        backlogs = self.report.get("backlogs", {}).get("listed", [])
        notes += [
            *completeness.notes(assessment),
            *(note for day, note in [self.part_reported.get(state, ("", ""))] if day in counts),
            *(remarks.notes(runs, counts, unit) if counted else []),
            *remarks.backlog_notes(
                [each for each in backlogs if each["state"] == state and each["week_start"] in counts]
            ),
            *self._counts_under_other_names(state, [day for day in days if day not in own]),
        ]
        return {
            "state": state,
            "first_week": first,
            **({"edges": edges} if self.periods else {}),
            "counts": list(counts.values()),
            "population": population,
            "notes": notes,
            "completeness": assessment,
        }

    @cached_property
    def _slips(self) -> dict[str, str]:
        """By state, a name like its own that only one of the two tables has."""
        return {
            state: name
            for name in sorted(self.cases.keys() ^ self.population.keys())
            if (state := resembled_state(name))
        }

    def _check_spelling(self, state: str, where: str) -> None:
        for table, key in ((self.cases, "surveillance"), (self.population, "population")):
            if state not in table and (slip := self._slips.get(state)) in table:
                raise InputError(
                    f"{where}: the `{key}` files lack {state}, but have {slip!r}. If that is {state}, correct it there."
                )

    def _counts_under_other_names(self, state: str, missing: Sequence[str]) -> list[str]:
        notes = []
        slip = self._slips.get(state, "")
        if any(day in self.cases.get(slip, {}) for day in missing):
            notes.append(f"Weeks that {state} lacks have counts under {slip!r}. If that is {state}, correct the file.")
        parts = [part for part in (NEW_YORK_CITY, UPSTATE_NEW_YORK) if part in self.cases]
        if state == NEW_YORK and state not in self.cases and len(parts) == 1:
            notes.append(f"Only one of its two parts, {parts[0]}, has counts.")
        return notes

    def _population(self, state: str, year: int) -> tuple[float | None, list[str]]:
        by_year = self.population.get(state, {})
        if year in by_year:
            interpolated = year in self.report["interpolated"].get(state, [])
            notes = [f"The population of {year} is interpolated."] if interpolated else []
            return by_year[year], notes + self._civilian(state, year)
        for neighbour in (year - 1, year + 1):
            if neighbour in by_year:
                note = f"The population is that of {neighbour}, as {year} is not in the data."
                return by_year[neighbour], [note, *self._civilian(state, neighbour)]
        return None, [f"No `population` file has {state} in {year}."]

    def _civilian(self, state: str, year: int) -> list[str]:
        return (
            ["The population is of civilians only."] if year in self.report.get("civilian", {}).get(state, []) else []
        )


def _rows(path: Path) -> Iterator[list[str]]:
    with path.open(newline="", encoding="utf-8") as stream:
        rows = csv.reader(stream)
        next(rows)
        yield from rows


def _year_ranges(years: list[int]) -> str:
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
