"""Reporting accidents: spans whose counts were made by the office, not by the epidemic."""
