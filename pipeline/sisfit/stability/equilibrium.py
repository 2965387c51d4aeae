"""Equilibria at fixed parameters, their eigenvalues, and what those say."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import root

from sisfit.arrays import Floats
from sisfit.stability.system import Epidemic, Family

REGIONS = ("disease-free", "endemic", "oscillating", "bistable")


@dataclass(frozen=True)
class Equilibrium:
    """A state at rest. `eigenvalues` are complex and sorted by falling real part."""

    state: Floats
    I: float
    eigenvalues: Any
    kind: str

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
    return Equilibrium(family.split(point)[0], family.infected(point), eigenvalues, kind)


def resting_states(family: Family) -> list[Floats]:
    """The distinct equilibria that the system's guesses lead to, without the disease-free one. Nothing may vary."""
    found: list[Floats] = []
    for guess in family.system.guesses(family.fixed):
        state = np.atleast_1d(np.array(guess, dtype=float))
        if not isinstance(family.system, Epidemic):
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
    free_of_disease = [system.disease_free(family.fixed)] if isinstance(system, Epidemic) else []
    return [describe(family, state) for state in [*free_of_disease, *resting_states(family)]]


def region(found: list[Equilibrium]) -> str:
    """One of REGIONS: by the one equilibrium that attracts, or bistable with more, or oscillating with none."""
    attracting = [one for one in found if one.eigenvalues[0].real <= 0]
    if not attracting and any(one.kind == "non-hyperbolic" for one in found):
        attracting = [min(found, key=lambda one: one.eigenvalues[0].real)]
    if len(attracting) == 1:
        return "endemic" if attracting[0].I > 0 else "disease-free"
    return "bistable" if attracting else "oscillating"
