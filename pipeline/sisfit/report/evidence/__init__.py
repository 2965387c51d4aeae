"""Findings and figures on evidence beyond weekly counts."""
