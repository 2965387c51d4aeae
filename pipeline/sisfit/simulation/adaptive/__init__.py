"""Simulators of epidemics on networks that rewire."""
