"""Deterministic equations, a family per file."""
