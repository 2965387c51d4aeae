"""The equations behind the methods."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sisfit import networks
from sisfit.errors import InputError
from sisfit.models.adaptive.two_node import TwoNodeEquation
from sisfit.models.master import MasterEquation
from sisfit.models.nimfa import Nimfa
from sisfit.models.process import TooLarge
from sisfit.models.subsystems import Subsystems
from sisfit.settings.adaptive import AdaptiveOnly, is_adaptive
from sisfit.settings.base import validated
from sisfit.settings.dynamics import Dynamics
from sisfit.settings.methods import check_method, refusal


def master_equation(
    network: Any, dynamics: Mapping[str, Any], *, lump: bool = False
) -> MasterEquation | TwoNodeEquation:
    """Build the master equation X' = P X over every state of a small network. `solve("master", ...)` solves it.

    Args:
        network: Anything that `network` takes.
        dynamics: As for `solve`. Of the adaptive kinds, only `adaptive_two_node` has a master equation.
        lump: Merge the states in each orbit of the network's automorphisms.

    Returns:
        The equation. `generator` is the sparse P, whose entry [i, j] is the rate from state j to state i. `states()`
        names the states, which are in order of `infected`, their number in I. `blocks(k)` gives A, B and C in
        X_k' = A X_(k-1) + B X_k + C X_(k+1), where X_k holds the states with k infected.

    Example:
        >>> import sisfit
        >>> equation = sisfit.master_equation({"kind": "complete", "N": 3}, {"tau": 1}, lump=True)
        >>> equation.states()
        ['SSS', 'ISS', 'IIS', 'III']
        >>> equation.generator.toarray()[:, 1]
        array([ 1., -3.,  2.,  0.])
    """
    if is_adaptive(dynamics):
        return _two_nodes(networks.network(network), dynamics, lump)
    with _checked("master", network, dynamics) as (built, rates):
        return MasterEquation(built, rates, lump=lump)


def _two_nodes(network: networks.Hypergraph, dynamics: Mapping[str, Any], lump: bool) -> TwoNodeEquation:
    rates = validated(AdaptiveOnly, {"dynamics": dynamics}, "master_equation").dynamics
    if rates.kind != "adaptive_two_node":
        raise InputError(f"dynamics: {rates.kind} has no master equation here. Use adaptive_two_node, or `solve`.")
    if network.N != 2 or network.directed or (network.weights != 1).any():
        raise InputError("network: adaptive_two_node needs 2 nodes and a plain link. Use {'kind': 'complete', 'N': 2}.")
    if lump:
        raise InputError("lump: the 18 states of adaptive_two_node are not lumped. Remove it.")
    return TwoNodeEquation(**rates.rates())


def nimfa_equations(network: Any, dynamics: Mapping[str, Any]) -> Nimfa:
    """Build NIMFA's equations for SIS on a graph, to read off their threshold and endemic state.

    Args:
        network: Anything that `network` takes.
        dynamics: As for `solve`, of the kind `sis`.

    Returns:
        The equations. `threshold` is the tau above which there is an `endemic_state`, which holds a chance for each
        node in the order of the labels. `rates(y)` is the right-hand side, and `growth_rate(y)` is the Jacobian's
        leading eigenvalue, which is negative at a stable equilibrium.

    Example:
        >>> import sisfit
        >>> model = sisfit.nimfa_equations({"kind": "cycle", "N": 4}, {"tau": 1, "gamma": 1})
        >>> model.threshold, model.endemic_state.round(6)
        (0.5, array([0.5, 0.5, 0.5, 0.5]))
    """
    with _checked("nimfa", network, dynamics) as (built, rates):
        return Nimfa(built, rates)


def sir_equations(network: Any, dynamics: Mapping[str, Any], *, closed: bool = False) -> Subsystems:
    """Generate the exact SIR equations for the states of a graph's connected subgraphs.

    Args:
        network: Anything that `network` takes.
        dynamics: As for `solve`, of the kind `sir`.
        closed: Close the equations at cut vertices, as `sir_blocks` does. Otherwise they are the full subsystem.

    Returns:
        The equations, which `len` counts and `print` shows.

    Example:
        >>> import sisfit
        >>> equations = sisfit.sir_equations([[1, 2]], {"kind": "sir", "tau": 1})
        >>> len(equations)
        6
        >>> print(equations)
        <S1>' = - tau <S1 I2>
        ...
    """
    with _checked("sir_blocks", network, dynamics) as (built, rates):
        return Subsystems(built, rates, closed=closed)


@contextmanager
def _checked(method: str, network: Any, dynamics: Mapping[str, Any]) -> Iterator[tuple[networks.Hypergraph, Dynamics]]:
    built, rates = networks.network(network), validated(Dynamics, dynamics, "dynamics")
    check_method(method, built.shape, rates)
    try:
        yield built, rates
    except TooLarge as error:
        raise refusal(method, str(error), built.shape, rates) from None
