"""For conftest.py: reads [folder, words] a line at a time, and runs each `sisfit run` in a fork of this process."""

import json
import os
import signal
import sys
import tempfile
from types import SimpleNamespace

import snakemake.cli
import snakemake.workflow

from sisfit.cli import main
from sisfit.workflow import session

address, scratch = sys.argv[1:]
snakemake.cli.get_argument_parser()
session.Pool = lambda: SimpleNamespace(address=address)
tempfile.tempdir = scratch


def become_snakemake(_, command):
    sys.argv = command[2:]
    snakemake.cli.main()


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
    sys.exit(become_snakemake("", ["", "", *words]) if words[0] == "snakemake" else main(words))
