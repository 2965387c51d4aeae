"""Fit SIS epidemics on household-and-workplace hypergraphs to weekly surveillance counts.

The names in `__all__` are the public interface. Each is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.1"
__all__ = [
    "Fit",
    "GroupFit",
    "Hypergraph",
    "InputError",
    "Solution",
    "System",
    "bifurcation_diagram",
    "bifurcation_plane",
    "draw_network",
    "equilibria",
    "fit",
    "fit_groups",
    "groups_needed",
    "load",
    "master_equation",
    "network",
    "nimfa_equations",
    "nowcast",
    "read_cases",
    "read_population",
    "simulate_counts",
    "simulate_groups",
    "sir_equations",
    "solve",
    "stable_cycle",
]

if TYPE_CHECKING:
    from sisfit.errors import InputError
    from sisfit.networks import Hypergraph, network
    from sisfit.notebook import Fit, fit, load
    from sisfit.notebook.groups import GroupFit, fit_groups, groups_needed, simulate_groups
    from sisfit.notebook.synthetic import simulate_counts
    from sisfit.realtime.reading import nowcast
    from sisfit.report.studies.drawing import draw_network
    from sisfit.stability import System, bifurcation_diagram, bifurcation_plane, equilibria, stable_cycle
    from sisfit.studies import Solution, master_equation, nimfa_equations, sir_equations, solve
    from sisfit.surveillance.ingest import read_cases, read_population

_HOMES = {
    "errors": ["InputError"],
    "networks": ["Hypergraph", "network"],
    "notebook": ["Fit", "fit", "load"],
    "notebook.groups": ["GroupFit", "fit_groups", "groups_needed", "simulate_groups"],
    "notebook.synthetic": ["simulate_counts"],
    "realtime.reading": ["nowcast"],
    "report.studies.drawing": ["draw_network"],
    "stability": ["System", "bifurcation_diagram", "bifurcation_plane", "equilibria", "stable_cycle"],
    "studies": ["Solution", "solve", "master_equation", "nimfa_equations", "sir_equations"],
    "surveillance.ingest": ["read_cases", "read_population"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"sisfit.{home}"), name)
    raise AttributeError(f"module 'sisfit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
