"""A run's last words: the headline findings, any failed fit again so that it cannot scroll away, and the report."""

import csv
from pathlib import Path

from sisfit.workflow import stamps
from sisfit.workflow.jobs import Jobs


def closing_words(jobs: Jobs) -> str:
    lines = []
    table, report = Path(jobs.results, "fits.csv"), Path(jobs.results, "report.html")
    if jobs.analyses and _is_current(table, "table", jobs):
        with table.open(encoding="utf-8", newline="") as stream:
            failed = [row for row in csv.DictReader(stream) if row["status"] == "failed"]
        lines += [f"FAILED: {row['analysis']}, {row['state']}, {row['model']}: {row['note']}" for row in failed]
    lines.append(f"The report is {report}" if _is_current(report, "report", jobs) else f"Results are in {jobs.results}")
    return "\n".join(lines)


def _is_current(output: Path, job: str, jobs: Jobs) -> bool:
    """A run with another target leaves the table and the report as they were, and must not quote them if outdated."""
    stem = Path(jobs.results, stamps.FOLDER, job)
    if not output.exists() or (job in jobs.outdated and not jobs.outdated[job].is_at(stem)):
        return False
    return output.stat().st_mtime_ns >= Path(f"{stem}.key").stat().st_mtime_ns
