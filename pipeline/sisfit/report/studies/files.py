"""Writing a study's results, whichever solver made them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from sisfit import __version__
from sisfit.files import write_csv, write_json
from sisfit.report.studies import figures as study_figures
from sisfit.report.style import delete_figure, save
from sisfit.studies.solution import QUANTILES, Outcome, Solution

FORMAT_VERSION = 1
_OTHER_COMPARTMENTS = {"S": "susceptible", "E": "exposed", "R": "recovered"}
_LINK_COLUMNS = ["SI", "II", "SS", "IR", "SR", "RR", "mean_degree"]
_CURVE_COLUMNS = [
    "variant", "method", "t", "infected", "standard_error", *(f"q{100 * level:02.0f}" for level in QUANTILES),
    *_OTHER_COMPARTMENTS.values(),
]  # fmt: skip


def write_study(
    folder: Path,
    outcomes: Sequence[Outcome],
    *,
    settings: Mapping[str, Any],
    seed: int,
    checksums: Mapping[str, str] | None = None,
    formats: Sequence[str] = (),
) -> None:
    """Write curves.csv, the other tables that have any rows, the figures, and last study.json.

    `settings` is the study's entry in the config. The report shows its `description`, if it has one.
    """
    write_csv(folder / "curves.csv", _CURVE_COLUMNS, _curve_rows(outcomes))
    for name, (columns, rows) in {
        "nodes.csv": (["node", "t", "probability"], _long_rows(outcomes, lambda solution: solution.by_node)),
        "joint.csv": (["state", "t", "probability"], _long_rows(outcomes, lambda solution: solution.joint)),
        "links.csv": (["t", *_LINK_COLUMNS], _link_rows(outcomes)),
    }.items():
        if first := next(rows, None):
            write_csv(folder / name, ["variant", "method", *columns], chain([first], rows))
        else:
            (folder / name).unlink(missing_ok=True)

    captions = {}
    for name, figure, caption in study_figures.figures(outcomes, settings.get("name", "")):
        save(figure, folder / name, formats)
        captions[name] = caption
    for stale in set(study_figures.NAMES) - set(captions):
        delete_figure(folder / stale)

    record = {
        "format_version": FORMAT_VERSION,
        "sisfit_version": __version__,
        "seed": seed,
        "settings": dict(settings),
        "checksums": dict(checksums or {}),
        "figures": captions,
        "variants": [_summary(outcome) for outcome in outcomes],
    }
    write_json(folder / "study.json", record)


def _curve_rows(outcomes: Sequence[Outcome]) -> Iterator[list[object]]:
    for outcome in outcomes:
        for solution in outcome.solutions:
            curves = [solution.times, solution.infected, solution.standard_error]
            curves += [*map(solution.quantiles.get, QUANTILES), *map(solution.compartments.get, _OTHER_COMPARTMENTS)]
            for index in range(len(solution.times)):
                values = [None if curve is None else float(curve[index]) for curve in curves]
                yield [outcome.variant, solution.method, *values]


def _long_rows(outcomes: Sequence[Outcome], curves: Callable[[Solution], Mapping[Any, Any]]) -> Iterator[list[object]]:
    for outcome in outcomes:
        for solution in outcome.solutions:
            for label, curve in curves(solution).items():
                for time, chance in zip(solution.times.tolist(), curve.tolist(), strict=True):
                    yield [outcome.variant, solution.method, str(label), time, chance]


def _link_rows(outcomes: Sequence[Outcome]) -> Iterator[list[object]]:
    for outcome in outcomes:
        for solution in outcome.solutions:
            for index, time in enumerate(solution.times.tolist() if solution.links else []):
                values = [
                    float(solution.links[kind][index]) if kind in solution.links else None for kind in _LINK_COLUMNS
                ]
                yield [outcome.variant, solution.method, time, *values]


def _summary(outcome: Outcome) -> dict[str, object]:
    return {
        "name": outcome.variant,
        "swept": dict(outcome.swept),
        "N": outcome.reference.N,
        "reference": outcome.reference.method,
        "methods": [_method_summary(outcome, solution) for solution in outcome.solutions],
    }


def _method_summary(outcome: Outcome, solution: Solution) -> dict[str, object]:
    return {
        "method": solution.method,
        "exact": bool(solution.exact),
        "note": solution.note,
        "final": solution.infected[-1],
        "largest_standard_error": None if solution.standard_error is None else solution.standard_error.max(),
        "errors": None if solution is outcome.reference else outcome.errors(solution),
        "details": dict(solution.details),
    }
