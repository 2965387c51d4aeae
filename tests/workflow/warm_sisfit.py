"""For conftest.py: reads [folder, words] a line at a time, and runs each `sisfit run` in a fork of this process."""

import atexit
import gc
import json
import os
import signal
import sys
import tempfile
from types import SimpleNamespace

import smart_open  # noqa: F401
import snakemake.cli
import snakemake.workflow

from sisfit.cli import main
from sisfit.settings.config import load_config
from sisfit.workflow import closing, session, stamps  # noqa: F401

address, scratch = sys.argv[1:]
session.Pool = lambda: SimpleNamespace(address=address)
tempfile.tempdir = scratch

# What every run would otherwise do again, and alike.
snakemake.cli.get_argument_parser()
analysis = {"name": "any", "states": "all", "start": "1973-01-01", "end": "1973-12-31"}
stamps.stamps(load_config({"surveillance": __file__, "population": __file__, "analyses": [analysis]}, "warming"))
gc.freeze()
gc.disable()


def become_snakemake(_, command):
    sys.argv = command[2:]
    snakemake.cli.main()


def leave(code):
    """As Python does, but without taking its modules apart."""
    if isinstance(code, str):
        print(code, file=sys.stderr)
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1 if isinstance(code, str) else code or 0)


for line in sys.stdin:
    folder, words = json.loads(line)
    if child := os.fork():
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    signal.alarm(600)  # a run that hangs fails its test
    output = os.open(f"{scratch}/output", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.dup2(output, 1)
    os.dup2(output, 2)
    os.chdir(folder)
    os.execv = become_snakemake
    sys.stdout = open(1, "w", closefd=False)  # noqa: SIM115
    try:
        sys.exit(become_snakemake("", ["", "", *words]) if words[0] == "snakemake" else main(words))
    except SystemExit as stop:
        leave(stop.code)
