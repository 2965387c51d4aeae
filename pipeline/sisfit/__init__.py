"""Fit SIS epidemics on household-and-workplace hypergraphs to weekly surveillance counts."""

__version__ = "0.1.0"
