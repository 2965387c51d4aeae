"""Snakemake finds a logger plugin by the name of its package."""

from sisfit.workflow.progress import LogHandler

__all__ = ["LogHandler"]
