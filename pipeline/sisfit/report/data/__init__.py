"""The report on the input files."""
