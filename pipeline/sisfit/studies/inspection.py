"""The equations behind the methods. `network` and `dynamics` are given as to `solve`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sisfit import networks
from sisfit.models.master import MasterEquation
from sisfit.models.nimfa import Nimfa
from sisfit.models.process import Start, TooLarge
from sisfit.models.subsystems import Subsystems
from sisfit.settings.base import validated
from sisfit.settings.dynamics import Dynamics
from sisfit.settings.methods import check_method, refusal


def master_equation(network: Any, dynamics: Mapping[str, Any], *, lump: bool = False) -> MasterEquation:
    """The sparse `generator`, its `states()` and its `blocks(k)`. With `lump`, a state is an orbit of automorphisms.

    >>> master_equation({"kind": "complete", "N": 3}, {"tau": 1}, lump=True).states()
    ['SSS', 'ISS', 'IIS', 'III']
    """
    with _checked("master", network, dynamics) as (built, rates):
        return MasterEquation(built, rates, Start.on(built, []), lump=lump)


def nimfa_equations(network: Any, dynamics: Mapping[str, Any]) -> Nimfa:
    """NIMFA's `rates(y)`, `threshold`, `endemic_state` and `growth_rate(y)`.

    >>> nimfa_equations({"kind": "cycle", "N": 6}, {"tau": 1}).threshold
    0.5
    """
    with _checked("nimfa", network, dynamics) as (built, rates):
        return Nimfa(built, rates)


def sir_equations(network: Any, dynamics: Mapping[str, Any], *, closed: bool = False) -> Subsystems:
    """The full subsystem, to print or count; or, if `closed`, the equations of `sir_blocks`.

    >>> print(sir_equations([[1, 2]], {"kind": "sir", "tau": 1}))  # doctest: +ELLIPSIS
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
