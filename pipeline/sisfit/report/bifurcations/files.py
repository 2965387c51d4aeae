"""Writing the tables, the figure and the record of a bifurcation analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from sisfit import __version__
from sisfit.files import write_csv, write_json
from sisfit.report.bifurcations.figure import diagram_figure, plane_figure
from sisfit.report.bifurcations.section import FORMAT_VERSION
from sisfit.report.style import save
from sisfit.stability.results import Diagram, Plane


def write_bifurcation(
    folder: Path, result: Diagram | Plane, settings: Mapping[str, Any], formats: Sequence[str] = ()
) -> None:
    """Write branches.csv, points.csv, the tables of cycles or of regions, diagram.png, and last bifurcation.json."""
    figure = diagram_figure(result, settings) if isinstance(result, Diagram) else plane_figure(result, settings)
    summary = _write_diagram(folder, result) if isinstance(result, Diagram) else _write_plane(folder, result)
    rows = [[one.kind, *one.parameters.values(), one.I, one.period, one.note] for one in result.points]
    write_csv(folder / "points.csv", ["kind", *result.vary, "I", "period", "note"], rows)
    save(figure, folder / "diagram.png", formats)
    record = {
        "format_version": FORMAT_VERSION,
        "sisfit_version": __version__,
        "settings": dict(settings),
        "complete": not result.stops,
        "stops": [asdict(stop) for stop in result.stops],
        "points": [asdict(point) for point in result.points],
    }
    write_json(folder / "bifurcation.json", record | summary)


def _write_diagram(folder: Path, diagram: Diagram) -> dict[str, object]:
    write_csv(
        folder / "branches.csv",
        ["branch", *diagram.vary, "I", "stable", "leading_real", "leading_imaginary", "complete"],
        (
            [number, value, I, stable, leading.real, abs(leading.imag), branch.complete]
            for number, branch in enumerate(diagram.branches, start=1)
            for value, I, stable, leading in zip(branch.values, branch.I, branch.stable, branch.leading, strict=True)
        ),
    )
    write_csv(
        folder / "cycles.csv",
        ["cycle", *diagram.vary, "period", "I_low", "I_high"],
        (
            [number, value, cycle.period, cycle.low, cycle.high]
            for number, cycles in enumerate(diagram.cycles, start=1)
            for value, cycle in cycles.items()
        ),
    )
    for stale in ("regions.csv", "zones.csv"):
        (folder / stale).unlink(missing_ok=True)
    spans = [
        {
            "parameter": [min(cycles), max(cycles)],
            "period": [pick(cycle.period for cycle in cycles.values()) for pick in (min, max)],
            "I": [min(cycle.low for cycle in cycles.values()), max(cycle.high for cycle in cycles.values())],
        }
        for cycles in diagram.cycles
    ]
    return {"cycles": spans, "regions": []}


def _write_plane(folder: Path, plane: Plane) -> dict[str, object]:
    first, second = plane.vary
    write_csv(
        folder / "branches.csv",
        ["branch", "kind", first, second, "I", "complete"],
        (
            [number, curve.kind, *values, I, curve.complete]
            for number, curve in enumerate(plane.curves, start=1)
            for values, I in zip(curve.values, curve.I, strict=True)
        ),
    )
    rows = ([strip.region, strip.at, strip.low, strip.high] for strip in plane.strips)
    write_csv(folder / "regions.csv", ["region", second, f"{first}_low", f"{first}_high"], rows)
    write_csv(
        folder / "zones.csv",
        [
            "region",
            second,
            f"{first}_low",
            f"{first}_high",
            "disease_free_stable",
            "stable_endemic",
            "unstable_endemic",
        ],
        map(astuple, plane.zones),
    )
    (folder / "cycles.csv").unlink(missing_ok=True)
    marks = [
        asdict(mark) | {"equilibria": [{"I": one.I, "kind": one.kind} for one in mark.equilibria]}
        for mark in plane.marks
    ]
    return {"cycles": [], "regions": sorted({strip.region for strip in plane.strips}), "marks": marks}
