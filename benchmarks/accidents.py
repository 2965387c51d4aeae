"""Are reporting accidents told from transmission? `python benchmarks/accidents.py`, on the counts of config/cdc.yaml.

It checks seven known accidents, and alters real series at random; trials.py says which. Each is fitted by `closure`,
with accidents allowed for and without.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.data.series import Series
from sisfit.fitting.results.net import announced
from sisfit.fitting.results.records import Phase, Record
from trials import YEARS, fitted, run, scaled, setup

PANDEMIC = "all-states-2020"
CASES = [
    (YEARS, "Virginia", "outage", date(2016, 10, 23)),
    (YEARS, "Arkansas", "outage", date(2015, 2, 8)),
    (YEARS, "Pennsylvania", "retraction", date(2017, 1, 29)),
    (YEARS, "California", "outage", date(2014, 2, 16)),
    (PANDEMIC, "Rhode Island", "outage", date(2020, 5, 3)),
    (PANDEMIC, "Texas", "backlog", date(2020, 9, 6)),
    (PANDEMIC, "New York", "shared", date(2020, 4, 12)),
]
NEAR, MOST_FALSE = 8, 0.05
Alteration = Callable[[Floats, slice, np.random.Generator], Floats]


def changes(record: Record) -> list[Phase]:
    return announced(record, "closure") if record.fits else []


def known_cases() -> bool:
    """A change is put down to an accident if the accident holds one of its ends."""
    passed = True
    for entry, name, kind, day in CASES:
        record = fitted(next(one for one in setup(entry, True)[1] if one.name == name), entry=entry)
        week = (day - record.first_week).days // 7
        own = [one for one in record.accidents if one.kind == kind and one.first_week <= week <= one.last_week]
        ends = [end for phase in changes(record) for end in (phase.first_week, phase.last_week)]
        blamed = any(one.first_week - 2 <= end <= one.last_week + 2 for one in own for end in ends)
        print(f"{name}, {day}: {kind} {'listed' if own else 'MISSED'}, {'ANNOUNCED' if blamed else 'not announced'}")
        passed &= bool(own) and not blamed
    return passed


def outage(counts: Floats, span: slice, rng: np.random.Generator) -> Floats:
    counts = counts.copy()
    counts[span] = np.round(counts[span] * rng.uniform(0, 0.5))
    return counts


def backlog(counts: Floats, span: slice, rng: np.random.Generator) -> Floats:
    altered = outage(counts, span, rng)
    altered[span.stop] += np.nansum(counts - altered)
    return altered


def retraction(counts: Floats, span: slice, rng: np.random.Generator) -> Floats:
    """The excess is taken back from the running total, which leaves no count until it has caught up."""
    altered = counts.copy()
    altered[span] = np.round(counts[span] * rng.uniform(1.5, 2.5))
    owed = np.nansum(altered - counts) - np.nancumsum(counts[span.stop :])
    altered[span.stop :][owed > 0] = np.nan
    return altered


def response(factors: Floats) -> Floats:
    """The factor on new infections in an SIS epidemic with an R0 of 1.1, under a factor on tau by week."""
    gamma, endemic = setup(YEARS, True)[0].gamma, 1 - 1 / 1.1
    infected, out = 1.0, np.empty(factors.size)
    for week, factor in enumerate(factors):
        out[week] = factor * infected * (1 - endemic * infected) / (1 - endemic)
        infected += gamma * (out[week] - infected)
    return out


def overlaps(phase: Phase, first: int, last: int) -> bool:
    return phase.first_week <= last and first <= phase.last_week


def trials(place: Series, repeats: int, rng: np.random.Generator) -> Iterator[dict[str, object]]:
    weeks, before = np.arange(place.counts.size), {net: fitted(place, accidents=net) for net in (False, True)}

    def both(counts: Floats) -> Iterator[tuple[bool, Record]]:
        return ((net, fitted(replace(place, counts=counts), accidents=net)) for net in before)

    alterations: list[Alteration] = [outage, backlog, retraction] * repeats
    for alter in alterations:
        first, length = int(rng.integers(15, weeks.size - 55)), int(rng.integers(2, 21))
        for net, record in both(alter(place.counts, slice(first, first + length), rng)):
            near = [one for one in changes(record) if overlaps(one, first - NEAR, first + length + NEAR)]
            old = changes(before[net])
            new = [
                one
                for one in near
                if not any(
                    one.direction == was.direction and overlaps(was, one.first_week, one.last_week) for was in old
                )
            ]
            yield {"trial": f"false change: {alter.__name__}", "net": net, "yes": bool(new)}
            yield {"trial": "false change: any", "net": net, "yes": bool(new)}
    for factor, direction in [(0.9, "falling"), (1.1, "rising")] * repeats:
        first = int(rng.integers(52, weeks.size - 52))
        for net, record in both(scaled(place.counts, response(np.where(weeks >= first, factor, 1.0)), rng)):
            found = any(one.direction == direction and overlaps(one, first, first + 26) for one in changes(record))
            yield {"trial": "10% in tau announced", "net": net, "yes": found}
    for width in (3, 5, 8) * repeats:
        peak = int(rng.integers(26, weeks.size - 26))
        counts = scaled(place.counts, 1 + np.exp(-(((weeks - peak) / width) ** 2) / 2), rng)
        for net, record in both(counts):
            spoiled = [
                {week for one in each.accidents for week in range(one.first_week, one.last_week + 1)}
                for each in (record, before[net])
            ]
            taken = (spoiled[0] - spoiled[1]) & set(range(peak - width, peak + width + 1))
            yield {"trial": f"outbreak called an accident: sd {width} weeks", "net": net, "yes": len(taken) > 2}
            yield {"trial": "outbreak called an accident: any", "net": net, "yes": len(taken) > 2}
            yield {"trial": "outbreak mostly called an accident", "net": net, "yes": len(taken) > width}
            yield {
                "trial": "outbreak announced",
                "net": net,
                "yes": any(overlaps(one, peak - width, peak + width) for one in changes(record)),
            }


def main() -> int:
    passed, rows = known_cases(), run(trials, __doc__, repeats=20)
    table = rows.pivot_table("yes", "trial", "net").set_axis(["as given", "net"], axis=1)
    print(table.assign(trials=rows[rows.net].trial.value_counts()).round(3).to_string())
    real_change = table.loc["10% in tau announced"]
    if not passed or table.net["false change: any"] >= MOST_FALSE or real_change["net"] < real_change["as given"]:
        print("MISSED: every known case should be listed, with under 5% false changes and no real ones lost.")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
