"""One line of progress in place of Snakemake's block for each job, which still goes to its log file.

This is the logger that `--logger sisfit` and the profiles choose. Snakemake finds it by the package's name and imports
it in every run of any workflow, so it imports nothing from sisfit.
"""

import logging
import shutil
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

# The shell function that ends each of sisfit's rules. While the line is shown it writes only to the job's log.
TO_LOG = "to_log"
is_shown = threading.Event()

_SECONDS_BETWEEN_LINES_IN_A_FILE = 30
_FEWEST_JOBS_TO_JUDGE_BY = 4
_NEWS = ("Nothing to be done", "Terminating", "Will exit")
# A failed job is reported once, with its own message.
_NO_NEWS = ("CalledProcessError", "At least one job did not complete", "Assuming unrestricted shared filesystem")


class Pace:
    """The time left, from the rate at which jobs have finished since their number last changed."""

    def __init__(self, total: int, now: float) -> None:
        self.done, self.total = 0, total
        self._since = self._latest = now
        self._done_before = 0

    def update(self, done: int, total: int, now: float) -> None:
        # The checkpoint adds the fits, and the jobs before it say nothing of their pace.
        if total != self.total:
            self._since, self._done_before = now, done
        self.done, self.total, self._latest = done, total, now

    def seconds_left(self, now: float) -> float:
        """Zero where there is no telling."""
        timed, span = self.done - self._done_before, self._latest - self._since
        if timed < _FEWEST_JOBS_TO_JUDGE_BY or span < 1:
            return 0
        return max((self.total - self.done) * span / timed - (now - self._latest), 0)

    def words(self, now: float) -> str:
        counted, left = f"{self.done:,} of {self.total:,} jobs done", self.seconds_left(now)
        return f"{counted}, about {_duration(left)} left" if left else counted


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(5 * round(seconds / 5), 5)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class LogHandler(LogHandlerBase):
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._running: dict[int, tuple[str, Path | None]] = {}
        self._failed: set[int] = set()
        self._pace: Pace | None = None
        self._executing = self._interrupted = False
        self._last_line = time.monotonic()
        self._closed_down = threading.Event()
        if self.writes_to_stream:
            is_shown.set()

    @property
    def writes_to_stream(self) -> bool:
        """Whoever asks for a dry run or for details gets Snakemake's own display."""
        asked = self.common_settings
        return not (asked.dryrun or asked.verbose or asked.printshellcmds or asked.debug_dag or asked.quiet)

    def emit(self, record: logging.LogRecord) -> None:
        if not self.writes_to_stream:
            return
        fields: dict[str, Any] = vars(record)
        match fields.get("event"):
            case LogEvent.WORKFLOW_STARTED:
                self._executing = True
            case LogEvent.RUN_INFO if self._pace is None:
                self._pace = Pace(fields["stats"]["total"], time.monotonic())
                threading.Thread(target=self._tick, daemon=True).start()
            case LogEvent.PROGRESS if self._pace:
                self._pace.update(fields["done"], fields["total"], time.monotonic())
            case LogEvent.JOB_INFO:
                self._running[fields["jobid"]] = fields["rule_name"], _own_log(fields)
                # A short job can start and end between two ticks.
                self._redraw()
            case LogEvent.JOB_FINISHED:
                self._say(_messages(self._running.pop(fields["job_id"], ("", None))[1]))
            case LogEvent.JOB_ERROR | LogEvent.GROUP_ERROR if self._interrupted:
                pass
            case LogEvent.JOB_ERROR:
                self._report_failure(record, fields)
            case LogEvent.GROUP_ERROR:
                for job in fields["job_error_info"]:
                    self._say(_messages(self._running.pop(job["jobid"], ("", None))[1]))
                self._say(self.format(record))
            case _ if self._is_news(record):
                self._interrupted |= record.getMessage().startswith("Terminating")
                self._say(self.format(record))

    def close(self) -> None:
        if not self._closed_down.is_set():
            self._closed_down.set()
            with self.lock:
                self._erase()
        super().close()

    def _is_news(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if self._executing and record.levelno < logging.WARNING:
            return text.startswith(_NEWS)
        return not any(words in text for words in _NO_NEWS)

    def _report_failure(self, record: logging.LogRecord, fields: dict[str, Any]) -> None:
        if fields["jobid"] in self._failed and fields["jobid"] not in self._running:
            return
        self._failed.add(fields["jobid"])
        rule, log = self._running.pop(fields["jobid"], ("", None))
        said = _messages(log)
        self._say(f"{said}\nA job of rule {rule} failed. Its log is {log}" if said else self.format(record))

    def _say(self, text: str) -> None:
        if text:
            self._erase()
            print(text, file=sys.stderr, flush=True)

    def _erase(self) -> None:
        if self._pace and sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _tick(self) -> None:
        while not self._closed_down.wait(0.5):
            self._redraw()

    def _redraw(self) -> None:
        with self.lock, suppress(OSError):
            if self._pace and self._running and not self._closed_down.is_set():
                self._draw(self._pace)

    def _draw(self, pace: Pace) -> None:
        now, on_screen = time.monotonic(), sys.stderr.isatty()
        if not on_screen and now - self._last_line < _SECONDS_BETWEEN_LINES_IN_A_FILE:
            return
        self._last_line = now
        rules, logs = zip(*self._running.values(), strict=True)
        own_bar = "" if pace.seconds_left(now) else _own_progress(logs[0])
        line = f"{pace.words(now)} | {own_bar or ', '.join(sorted(set(rules)))}"
        if on_screen:
            print(f"\r{line[: shutil.get_terminal_size().columns - 1]}\x1b[K", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)


def _own_log(job: dict[str, Any]) -> Path | None:
    return Path(job["log"][0]) if job["log"] and f"| {TO_LOG} " in (job["shellcmd"] or "") else None


def _lines(log: Path | None) -> list[str]:
    with suppress(OSError):
        return log.read_bytes().decode(errors="replace").split("\n") if log else []
    return []


def _messages(log: Path | None) -> str:
    return "\n".join(line for line in _lines(log) if line and "\r" not in line)


def _own_progress(log: Path | None) -> str:
    """A long job draws a bar of its own in its log, each time after a carriage return."""
    return next((line.rpartition("\r")[2] for line in _lines(log)[-1:] if "\r" in line), "")
