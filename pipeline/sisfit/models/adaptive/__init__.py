"""Equations of epidemics on networks that rewire."""
