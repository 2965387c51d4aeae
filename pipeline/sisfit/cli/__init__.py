"""The `sisfit` command. Each subcommand is a module with `add_arguments` and `run`, imported only when it is chosen."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from sisfit import __version__
from sisfit.cli.cost import measured
from sisfit.errors import InputError
from sisfit.files import files_written
from sisfit.receipts import write_receipt

COMMANDS = {
    "init": "write a working project into a folder",
    "run": "run the pipeline; all options go to Snakemake",
    "inspect": "say what a data file holds: layout, diseases, places, dates and gaps",
}
STAGES = ["ingest", "plot-data", "scale", "calendar", "fit", "plot", "batch", "table", "study", "bifurcation", "report"]
STAGES += ["fit-groups"]
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in [*COMMANDS, *STAGES]:
        _overview().parse_args(words or ["--help"])
    name = words[0]
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show a place's name is no reason to stop.
        sys.stdout.reconfigure(errors="backslashreplace")
    if name in STAGES:
        # Threaded linear algebra sums in another order, and results must not depend on the number of cores.
        os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1"))
    command = import_module(f"sisfit.cli.{name.replace('-', '_')}")
    try:
        if name == "run":
            command.hand_over(words[1:])
        parser = argparse.ArgumentParser(prog=f"sisfit {name}", description=command.__doc__)
        command.add_arguments(parser)
        if name in STAGES:
            parser.add_argument("--benchmark", type=Path, help="a file to write the time and memory used to")
            parser.add_argument("--receipt", type=Path, help="a file to write the checksums of the results to")
        arguments = parser.parse_args(words[1:])
        with measured(getattr(arguments, "benchmark", None)), files_written() as written:
            status = command.run(arguments) or 0
            if status == 0 and getattr(arguments, "receipt", None):
                write_receipt(arguments.receipt, written)
        return status
    except InputError as error:
        print(f"sisfit: error: {error}", file=sys.stderr)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"sisfit: error: {error.filename or name}: {error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        return INTERRUPTED
    return 2


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sisfit",
        description="Fit SIS epidemics on household-and-workplace hypergraphs to weekly counts.",
        epilog=f"The pipeline calls its stages as further commands: {', '.join(STAGES)}.",
    )
    parser.add_argument("--version", action="version", version=f"sisfit {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser
