"""A run's last words: the headline findings, any failed fit again so that it cannot scroll away, and the report."""

import csv
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from sisfit.files import entry_folder, unshield
from sisfit.fitting.results.store import read_analysis
from sisfit.report.fits.findings import headlines
from sisfit.report.fits.table import UNDETERMINED, fitted_values
from sisfit.report.this_week import ThisWeek
from sisfit.workflow import stamps
from sisfit.workflow.jobs import Jobs

_MOST_FAILURES = 20


def closing_words(jobs: Jobs) -> str:
    lines: list[str] = []
    table, report = Path(jobs.results, "fits.csv"), Path(jobs.results, "report.html")
    if jobs.config.real_time and _is_current(report, "report", jobs):
        week, width = ThisWeek.read(Path(jobs.results)), min(shutil.get_terminal_size().columns, 120)
        lines.append(f"\nThis week, as of {week.as_of}:")
        lines += [textwrap.fill(each, width, initial_indent="- ", subsequent_indent="  ") for each in week.sentences]
    if jobs.analyses and _is_current(table, "table", jobs):
        with table.open(encoding="utf-8", newline="") as stream:
            rows = [row | {"analysis": unshield(row["analysis"])} for row in csv.DictReader(stream)]
        lines += [*_findings(rows, table), *_failures(rows, table)]
    lines.append(f"The report is {report}" if _is_current(report, "report", jobs) else f"Results are in {jobs.results}")
    return "\n".join(lines)


def _findings(rows: list[dict[str, str]], table: Path) -> Iterator[str]:
    """Of each analysis, and the largest first, as in the report."""
    places = Counter(name for name, _ in {(row["analysis"], row["state"]): 0 for row in rows if row["status"] == "ok"})
    width = min(shutil.get_terminal_size().columns, 120)
    bullet = partial(textwrap.fill, width=width, initial_indent="- ", subsequent_indent="  ")
    of_all: list[str] = []
    for name, _ in places.most_common():
        try:
            by_folder = read_analysis(table.parent / "analyses" / entry_folder(name))
        except FileNotFoundError:
            continue
        if any((folder / "fit.json").stat().st_mtime_ns > table.stat().st_mtime_ns for folder in by_folder):
            continue
        records = list(by_folder.values())
        yield f"\nFindings of {name}:"
        said = headlines(records)
        texts = [*(each.text for each in said if each.kind != "gamma"), *fitted_values(records)]
        of_all += [each.text for each in said if each.kind == "gamma"] + [UNDETERMINED] * (UNDETERMINED in texts)
        yield from (bullet(text) for text in texts if text != UNDETERMINED)
    yield ""
    yield from (textwrap.fill(text, width) for text in dict.fromkeys(of_all))


def _failures(rows: list[dict[str, str]], table: Path) -> Iterator[str]:
    failed = [row for row in rows if row["status"] == "failed"]
    for row in failed[:_MOST_FAILURES]:
        yield f"FAILED: {row['analysis']}, {unshield(row['state'])}, {row['model']}: {row['note']}"
    if failed[_MOST_FAILURES:]:
        yield f"FAILED: {len(failed) - _MOST_FAILURES:,} more, listed in {table}"


def _is_current(output: Path, job: str, jobs: Jobs) -> bool:
    """A run with another target leaves the table and the report as they were, and must not quote them if outdated."""
    stem = Path(jobs.results, stamps.FOLDER, job)
    if not jobs.vouches_for(job) or (job in jobs.outdated and not jobs.outdated[job].is_at(stem)):
        return False
    return output.stat().st_mtime_ns >= Path(f"{stem}.key").stat().st_mtime_ns
