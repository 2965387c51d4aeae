import os
import pty
import re
from contextlib import suppress

from snakemake_logger_plugin_sisfit import Pace


def test_the_time_left_follows_the_jobs_since_the_checkpoint():
    pace = Pace(total=10, now=0)
    pace.update(7, 10, now=0.5)
    assert pace.words(now=0.5) == "7 of 10 jobs done"
    pace.update(8, 1008, now=100)
    pace.update(108, 1008, now=200)
    assert pace.words(now=200) == "108 of 1,008 jobs done, about 15 min left"
    pace.update(958, 1008, now=1050)
    assert pace.words(now=1060) == "958 of 1,008 jobs done, about 40 s left"
    assert pace.words(now=1200) == "958 of 1,008 jobs done"


def test_a_terminal_gets_one_line_that_is_erased_before_anything_else(small):
    ours, theirs = pty.openpty()
    shown = b""
    with small.start("scale", stdout=theirs, stderr=theirs) as process, suppress(OSError):
        os.close(theirs)
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert process.returncode == 0
    assert re.search(rb"\r\d of \d jobs done.* \| ingest", shown)
    left_on_screen = [line.rpartition("\r\x1b[K")[2] for line in shown.decode().split("\r\n")]
    assert not any("jobs done" in line for line in left_on_screen)
    assert left_on_screen[-2:] == ["Results are in my results", ""]
