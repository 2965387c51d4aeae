"""Fit an analysis's tables of groups, with no weekly counts."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sisfit.evidence.estimation import fit_tables
from sisfit.evidence.results import GROUP_COLUMNS, group_rows
from sisfit.files import read_json, write_csv, write_json
from sisfit.report.evidence.figure import group_figure
from sisfit.report.style import save
from sisfit.settings.base import validated
from sisfit.settings.evidence import GroupAnalysis, GroupSource


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--settings", type=Path, required=True, help="JSON with the analysis")
    parser.add_argument("--out", type=Path, required=True, help="the groups.json to write; its .csv and .png go beside")


def run(arguments: Namespace) -> None:
    given = read_json(arguments.settings)
    formats = given.pop("formats", [])
    analysis = validated(GroupAnalysis, given, str(arguments.settings))
    record = fit_tables([each for each in analysis.evidence if isinstance(each, GroupSource)], analysis.parameters)
    record.analysis = analysis.name
    write_csv(arguments.out.with_suffix(".csv"), GROUP_COLUMNS, (list(row.values()) for row in group_rows(record)))
    save(group_figure(record), arguments.out.with_suffix(".png"), formats)
    write_json(arguments.out, record.model_dump())
