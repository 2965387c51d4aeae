"""The four analyses. `model` is the name of one of the project's models, or a System.

`closure` is for adaptive_sirs, and `network` for nimfa.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.errors import InputError
from sisfit.stability.catalogue import family_of
from sisfit.stability.continuation import continue_equilibria
from sisfit.stability.cycle_families import with_cycles
from sisfit.stability.cycles import cycle_from, cycle_near_equilibria
from sisfit.stability.equilibrium import Equilibrium, all_equilibria
from sisfit.stability.planes import trace_plane
from sisfit.stability.results import Cycle, Diagram, Plane
from sisfit.stability.system import Epidemic, Parameters, System

Ranges = Mapping[str, Sequence[float]]


def equilibria(
    model: str | System, parameters: Parameters, *, closure: str | None = None, network: Any = None
) -> list[Equilibrium]:
    """The equilibria by rising I, each with its eigenvalues and its kind.

    >>> [one.kind for one in equilibria("adaptive_sirs", dict(N=500, K=5000, p=35, r=20, q=64, w=1000))]
    ['stable node', 'saddle', 'stable node']
    """
    return all_equilibria(family_of(model, parameters, {}, closure, network))


def stable_cycle(
    model: str | System, parameters: Parameters, *, start: ArrayLike | None = None, closure: str | None = None
) -> Cycle | None:
    """The stable cycle that attracts `start`, by default one round an unstable equilibrium; None if none is found.

    >>> round(stable_cycle("adaptive_sis", dict(N=500, p=5, r=5, alpha=0.1, omega=500)).period, 6)
    0.865577
    """
    family = family_of(model, parameters, {}, closure)
    if start is None:
        return cycle_near_equilibria(family)
    state = np.array(start, dtype=float)
    if isinstance(family.system, Epidemic):
        size = family.system.disease_free(family.fixed).size
        chart = family.system.chart
        if state.shape != (size,) or not family.is_physical(state) or (chart and not chart.holds(state)):
            raise InputError(
                f"start must be a state of {size} counts that the model allows, with an infected node that has a link."
            )
    return cycle_from(family, state)


def bifurcation_diagram(
    model: str | System,
    parameters: Parameters,
    vary: Ranges,
    *,
    cycles: bool = True,
    closure: str | None = None,
    network: Any = None,
) -> Diagram:
    """Branches of equilibria, their bifurcations and their stable cycles, as one parameter crosses its range.

    >>> diagram = bifurcation_diagram("adaptive_sirs", dict(N=500, K=5000, r=20, q=64, w=400), {"p": [1, 50]})
    >>> [(point.kind, round(point.parameters["p"], 6)) for point in diagram.points]
    [('fold', 13.067902), ('transcritical', 23.163172)]
    """
    if len(vary) != 1:
        raise InputError("vary: give one parameter, as in {'p': [0.1, 50]}. For two, call bifurcation_plane.")
    family = family_of(model, parameters, vary, closure, network)
    diagram = continue_equilibria(family)
    return with_cycles(family, diagram) if cycles else diagram


def bifurcation_plane(
    model: str | System, parameters: Parameters, vary: Ranges, *, cycles: bool = True, closure: str | None = None
) -> Plane:
    """Fold, Hopf and transcritical curves in two parameters, and the regions between them.

    Without `cycles`, regions are named by their stable equilibria alone.
    """
    if len(vary) != 2:
        raise InputError("vary: give two parameters, each with its range. For one, call bifurcation_diagram.")
    family = family_of(model, parameters, vary, closure)
    if not isinstance(family.system, Epidemic):
        raise InputError("model: regions are named for epidemics only. Give one of the project's models.")
    return trace_plane(family, family.system, cycles)
