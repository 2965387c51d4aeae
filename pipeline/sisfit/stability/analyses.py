"""The four analyses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sisfit.errors import InputError
from sisfit.settings.bifurcations import checked_marks
from sisfit.stability.catalogue import family_of
from sisfit.stability.continuation import continue_equilibria
from sisfit.stability.cycle_families import with_cycles
from sisfit.stability.cycles import cycle_from, cycle_near_equilibria
from sisfit.stability.equilibrium import Equilibrium, all_equilibria
from sisfit.stability.planes import trace_plane
from sisfit.stability.results import Cycle, Diagram, Plane
from sisfit.stability.system import EpidemicSystem, Parameters, System

Ranges = Mapping[str, Sequence[float]]


def equilibria(
    model: str | System, parameters: Parameters, *, closure: str | None = None, network: Any = None
) -> list[Equilibrium]:
    """Find a model's equilibria at one setting, and their stability.

    Args:
        model: `adaptive_sis`, `adaptive_sirs`, `closure`, `groups`, `mean_field`, `pairwise` or `nimfa`; or a `System`.
        parameters: A value for each of the model's parameters. As in a study, `closure` may stand among them.
        closure: For `adaptive_sirs`: `mean_degree` (the default), `ss_once` or `poisson`.
        network: For `nimfa`: anything that `network` takes.

    Returns:
        The equilibria by rising number infected. Each has `state`, `I`, `eigenvalues` by falling real part, `stable`,
        `disease_free`, and a `kind` such as "stable focus" or "saddle".

    Example:
        >>> import sisfit
        >>> found = sisfit.equilibria("adaptive_sirs", dict(N=500, K=5000, p=35, r=20, q=64, w=1000))
        >>> [(round(one.I), one.kind) for one in found]
        [(0, 'stable node'), (163, 'saddle'), (328, 'stable node')]
    """
    return all_equilibria(family_of(model, parameters, {}, closure, network))


def stable_cycle(
    model: str | System, parameters: Parameters, *, start: ArrayLike | None = None, closure: str | None = None
) -> Cycle | None:
    """Find the stable cycle that a model settles on at one setting.

    Args:
        model: The name of a model, as for `equilibria`, or a `System`.
        parameters: A value for each of the model's parameters.
        start: The state to start from. By default the search starts beside each unstable equilibrium.
        closure: For `adaptive_sirs`: `mean_degree` (the default), `ss_once` or `poisson`.

    Returns:
        The cycle, or None if none is found. It has a `period`, the `low` and `high` of the number infected, the
        `state` at its peak, and the size of its largest Floquet `multiplier`.

    Example:
        >>> import sisfit
        >>> cycle = sisfit.stable_cycle("adaptive_sis", dict(N=500, p=5, r=5, alpha=0.1, omega=500))
        >>> round(cycle.period, 6), round(cycle.low, 2), round(cycle.high, 2)
        (0.865577, 3.89, 47.74)
    """
    family = family_of(model, parameters, {}, closure)
    if start is None:
        return cycle_near_equilibria(family)
    state = np.array(start, dtype=float)
    if isinstance(family.system, EpidemicSystem):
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
    """Follow a model's equilibria, their bifurcations and their stable cycles as one parameter crosses its range.

    Args:
        model: The name of a model, as for `equilibria`, or a `System`.
        parameters: A value for each parameter that does not vary.
        vary: One parameter and its range, as in `{"p": [1, 50]}`.
        cycles: Also follow stable cycles, which takes most of the time.
        closure: For `adaptive_sirs`: `mean_degree` (the default), `ss_once` or `poisson`.
        network: For `nimfa`: anything that `network` takes.

    Returns:
        A diagram. Each of its `branches` has arrays of the parameter's `values`, `I`, `states` and `stable`. Each of
        its `points` has a `kind`, `parameters` and `I`. Each entry of `cycles` maps the parameter's values to cycles.
        `stops` lists whatever could not be followed to its end, with the place and the `reason`.

    Example:
        >>> import sisfit
        >>> sirs = dict(N=500, K=5000, r=20, q=64, w=400)
        >>> diagram = sisfit.bifurcation_diagram("adaptive_sirs", sirs, {"p": [1, 50]}, cycles=False)
        >>> [(point.kind, round(point.parameters["p"], 6)) for point in diagram.points]
        [('fold', 13.067902), ('transcritical', 23.163172)]
    """
    if len(vary) != 1:
        raise InputError("vary: give one parameter, as in {'p': [0.1, 50]}. For two, call bifurcation_plane.")
    family = family_of(model, parameters, vary, closure, network)
    diagram = continue_equilibria(family)
    return with_cycles(family, diagram) if cycles else diagram


def bifurcation_plane(
    model: str | System,
    parameters: Parameters,
    vary: Ranges,
    *,
    cycles: bool = True,
    closure: str | None = None,
    marks: Mapping[str, Parameters] | None = None,
) -> Plane:
    """Trace the fold, Hopf and transcritical curves in two parameters, and name the regions between them.

    Args:
        model: The name of a model, as for `equilibria`, but not `nimfa`.
        parameters: A value for each parameter that does not vary.
        vary: Two parameters, each with its range. The first is the horizontal axis.
        cycles: Also look for cycles beside a stable disease-free state. Without it, equilibria alone name a region.
        closure: For `adaptive_sirs`: `mean_degree` (the default), `ss_once` or `poisson`.
        marks: Points to name, each with a value for both parameters.

    Returns:
        A plane. Each of its `curves` has a `kind` and `values`, and its `points` are where a curve turns or ends.
        `strips` give each `region` row by row, and `zones` divide them by their unstable equilibria too. Each of its
        `marks` has a `name`, a `region` and its `equilibria`. `stops` lists whatever could not be followed.

    Example:
        >>> import sisfit
        >>> ranges, marks = {"tau": [0, 1], "gamma": [1, 6]}, {"A": {"tau": 0.5, "gamma": 2}}
        >>> plane = sisfit.bifurcation_plane("pairwise", dict(N=500, n=10), ranges, cycles=False, marks=marks)
        >>> [curve.kind for curve in plane.curves], plane.marks[0].region
        (['transcritical'], 'endemic')
    """
    if len(vary) != 2:
        raise InputError("vary: give two parameters, each with its range. For one, call bifurcation_diagram.")
    family = family_of(model, parameters, vary, closure)
    if not isinstance(family.system, EpidemicSystem):
        raise InputError("model: regions are named for epidemics only. Give one of the project's models.")
    return trace_plane(family, family.system, cycles, checked_marks(marks or {}, family.free))
