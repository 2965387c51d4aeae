"""Network epidemic models under one calling convention, and their equations laid open."""

from sisfit.studies.inspection import master_equation, nimfa_equations, sir_equations
from sisfit.studies.solution import Solution
from sisfit.studies.solving import solve

__all__ = ["Solution", "master_equation", "nimfa_equations", "sir_equations", "solve"]
