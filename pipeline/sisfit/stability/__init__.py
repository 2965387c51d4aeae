"""Equilibria, continuation and bifurcations."""
