"""The part of the report for an analysis of tables alone."""

from pathlib import Path

from markupsafe import Markup
from pydantic import ValidationError

from sisfit.errors import InputError
from sisfit.evidence.records import GroupRecord
from sisfit.files import read_json
from sisfit.report.evidence.findings import group_findings
from sisfit.report.html import render


def section(folder: Path) -> Markup:
    path = folder / "groups.json"
    try:
        record = GroupRecord.model_validate(read_json(path))
    except ValidationError:
        raise InputError(f"{path} is not a fit that this sisfit reads. Delete it, and run again.") from None
    return render("groups.html", findings=group_findings(record), figure=path.with_suffix(".png"))
