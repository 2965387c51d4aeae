"""Equilibria, their stability, and how both change with one parameter or two."""

from sisfit.stability.analyses import bifurcation_diagram, bifurcation_plane, equilibria, stable_cycle
from sisfit.stability.system import System

__all__ = ["System", "bifurcation_diagram", "bifurcation_plane", "equilibria", "stable_cycle"]
