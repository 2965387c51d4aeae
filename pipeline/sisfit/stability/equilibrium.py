"""Equilibria at fixed parameters, their eigenvalues, and what those say."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import root

from sisfit.arrays import Floats
from sisfit.stability.system import EpidemicSystem, Family


@dataclass(frozen=True)
class Equilibrium:
    """A state at rest. `eigenvalues` are complex and sorted by falling real part."""

    state: Floats
    I: float
    eigenvalues: Any
    kind: str
    disease_free: bool

    @property
    def stable(self) -> bool:
        return self.kind.startswith("stable")


def classify(eigenvalues: Any, tolerance: float = 1e-12) -> str:
    """Stable or unstable node or focus, saddle, saddle-focus, or non-hyperbolic.

    It is a focus if the eigenvalue with the largest real part is complex, and non-hyperbolic if some real part is zero
    to within `tolerance` of the largest modulus.
    """
    values = np.asarray(eigenvalues, dtype=complex)
    zero = tolerance * np.abs(values).max()
    if np.abs(values.real).min() <= zero:
        return "non-hyperbolic"
    leading = values[values.real.argmax()]
    spirals = abs(leading.imag) > 1e-6 * abs(leading)
    if leading.real > 0 > values.real.min():
        return "saddle-focus" if spirals else "saddle"
    return f"{'unstable' if leading.real > 0 else 'stable'} {'focus' if spirals else 'node'}"


def describe(family: Family, point: Floats) -> Equilibrium:
    eigenvalues = family.eigenvalues(point)
    kind = classify(eigenvalues, 1e-15 if family.system.analytic else 1e-10)
    I = family.infected(point)
    return Equilibrium(
        family.split(point)[0], I, eigenvalues, kind, isinstance(family.system, EpidemicSystem) and I == 0
    )


def resting_states(family: Family) -> list[Floats]:
    """The distinct equilibria that the system's guesses lead to, without the disease-free one. Nothing may vary."""
    found: list[Floats] = []
    for guess in family.system.guesses(family.fixed):
        state = np.atleast_1d(np.array(guess, dtype=float))
        if not isinstance(family.system, EpidemicSystem):
            state = root(family.residual, state, jac=family.jacobian, tol=1e-13).x
            slopes = np.abs(family.jacobian(state)) @ family.scale(state)
            if not np.all(np.abs(family.residual(state)) <= 1e-10 * slopes + 1e-20):
                continue
            if any(np.allclose(state, other, rtol=1e-7, atol=1e-7 * family.system.resolution) for other in found):
                continue
        found.append(state)
    return sorted(found, key=family.infected)


def all_equilibria(family: Family) -> list[Equilibrium]:
    """The equilibria of a family in which nothing varies, by rising I."""
    system = family.system
    free_of_disease = [system.disease_free(family.fixed)] if isinstance(system, EpidemicSystem) else []
    return [describe(family, state) for state in [*free_of_disease, *resting_states(family)]]


def may_shed_a_cycle(equilibrium: Equilibrium) -> bool:
    """Whether it repels in two directions, as it does inside a stable cycle."""
    return not equilibrium.disease_free and int(np.count_nonzero(equilibrium.eigenvalues.real > 0)) >= 2


class Census(NamedTuple):
    """The equilibria at one setting. `stable` and `unstable` count the endemic ones."""

    disease_free_stable: bool
    stable: int
    unstable: int

    @property
    def region(self) -> str:
        """Disease-free or endemic if one equilibrium attracts, bistable if more do, and oscillating if none does."""
        if self.disease_free_stable + self.stable == 1:
            return "endemic" if self.stable else "disease-free"
        return "bistable" if self.stable else "oscillating"


def census(found: list[Equilibrium]) -> Census:
    attracting = [one for one in found if one.eigenvalues[0].real <= 0]
    if not attracting and any(one.kind == "non-hyperbolic" for one in found):
        attracting = [min(found, key=lambda one: one.eigenvalues[0].real)]
    stable = sum(not one.disease_free for one in attracting)
    return Census(len(attracting) > stable, stable, sum(not one.disease_free for one in found) - stable)
