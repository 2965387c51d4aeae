"""Follow a model's equilibria through one or two parameters, and write the tables and the diagram."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.errors import InputError
from sisfit.files import read_json
from sisfit.report.bifurcations.files import write_bifurcation
from sisfit.settings.base import validated
from sisfit.settings.bifurcations import Bifurcation
from sisfit.settings.figures import Figures
from sisfit.stability import bifurcation_diagram, bifurcation_plane
from sisfit.stability.results import Diagram, Plane


class _BifurcationJob(Figures):
    bifurcation: Bifurcation


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help='a JSON file that holds {"bifurcation": {...}}')
    parser.add_argument("--out", type=Path, required=True, help="the folder to write")


def run(arguments: Namespace) -> None:
    job = validated(_BifurcationJob, read_json(arguments.settings), str(arguments.settings))
    settings = job.bifurcation
    try:
        result = _analyse(settings)
    except InputError as error:
        raise InputError(f"bifurcations[{settings.name}]: {error}") from None
    write_bifurcation(arguments.out, result, settings.model_dump(mode="json"), job.formats)
    for stop in result.stops:
        place = ", ".join(f"{name} = {value:.6g}" for name, value in stop.parameters.items())
        print(f"sisfit: {settings.name}: {stop.what} stopped at {place}: {stop.reason}.", file=sys.stderr)


def _analyse(settings: Bifurcation) -> Diagram | Plane:
    given = settings.model, settings.parameters, settings.vary
    if len(settings.vary) == 2:
        return bifurcation_plane(*given, cycles=settings.cycles, closure=settings.closure, marks=settings.marks)
    return bifurcation_diagram(*given, cycles=settings.cycles, closure=settings.closure, network=settings.network)
