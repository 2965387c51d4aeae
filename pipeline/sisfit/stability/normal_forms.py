"""What higher derivatives say at a bifurcation: which way a second branch leaves, and whether a cycle is born stable.

The formulas are the algebraic branching equation and the first Lyapunov coefficient.
"""

import numpy as np
import scipy.linalg

from sisfit.arrays import Floats
from sisfit.stability.system import Family

_STEP = 1e-3


def crossing_direction(family: Family, point: Floats, known: Floats) -> Floats | None:
    """At a branch point, the tangent of the branch that crosses the one whose tangent is `known`.

    The Jacobian has the null vectors t (known) and u, and the left null vector l. With b(x, y) = l . F''(x, y), the
    other tangent is b(u, u) t - 2 b(t, u) u. Returns None if both terms vanish.
    """
    scale = family.scale(point)
    left, _, right = np.linalg.svd(family.jacobian(point) * scale)
    along = right[-2:] @ (known / scale)
    along /= np.linalg.norm(along)
    t, u = along @ right[-2:], np.array([-along[1], along[0]]) @ right[-2:]
    step = _STEP * u * scale
    bend = left[:, -1] @ (family.jacobian(point + step) - family.jacobian(point - step)) * scale
    direction = (bend @ u) * t - 2 * (bend @ t) * u
    size = np.linalg.norm(direction)
    return direction / size * scale if size > 0 else None


def first_lyapunov_coefficient(family: Family, point: Floats, frequency: float) -> float:
    """Negative if the cycle born at this Hopf point is stable (supercritical), positive if not (subcritical).

    With A q = i w q, p A = i w p, p q = 1, |q| = 1, and B and C the second and third derivatives of the rates:

        l1 = Re p [C(q, q, q*) - 2 B(q, A^-1 B(q, q*)) + B(q*, (2 i w - A)^-1 B(q, q))] / (2 w)
    """
    A = family.linearised(point)
    values, lefts, rights = scipy.linalg.eig(A, left=True)
    critical = np.abs(values - 1j * frequency).argmin()
    q, p = rights[:, critical], lefts[:, critical].conj()
    p = p / (p @ q)

    B_q, C_q_conjugate = np.zeros(A.shape, dtype=complex), np.zeros(A.shape)
    length = _STEP / np.abs(q / family.scale(point)[: q.size]).max()
    for part, unit in ((q.real, 1), (q.imag, 1j)):
        step = np.pad(length * part, (0, len(family.free)))
        ahead, behind = family.linearised(point + step), family.linearised(point - step)
        B_q += unit * (ahead - behind) / (2 * length)
        C_q_conjugate += (ahead - 2 * A + behind) / length**2

    steady = np.linalg.solve(A, B_q @ q.conj())
    doubled = np.linalg.solve(2j * frequency * np.eye(q.size) - A, B_q @ q)
    return float((p @ (C_q_conjugate @ q - 2 * B_q @ steady + B_q.conj() @ doubled)).real / (2 * frequency))
