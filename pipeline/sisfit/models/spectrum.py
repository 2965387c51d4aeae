"""The leading eigenvalue of a sparse matrix that has no negative entry off its diagonal."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackNoConvergence, eigs, splu

from sisfit.arrays import Floats

_MOST_FOR_DENSE = 150
_MOST_CYCLES, _MOST_BAND_WORK = 1000, 1e10
_TOLERANCE = 1e-11


def leading_eigenvalue(matrix: Any) -> float:
    """The eigenvalue of largest real part, which is real (Perron and Frobenius).

    It is the largest over the strongly connected components. Taking them apart avoids the defective eigenvalues of
    directed chains, on which Arnoldi's method fails.
    """
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.eliminate_zeros()
    count, component = connected_components(matrix, connection="strong")
    entries = matrix.tocoo()
    inner = component[entries.row] == component[entries.col]
    bounds = np.full(count, -np.inf)
    np.maximum.at(bounds, component, np.bincount(entries.row[inner], entries.data[inner], component.size))

    order = np.argsort(component, kind="stable")
    starts = np.searchsorted(component[order], np.arange(count + 1))
    matrix, best = matrix[order][:, order], float(matrix.diagonal().max())
    for index in np.argsort(-bounds):
        if bounds[index] <= best:
            break
        nodes = slice(starts[index], starts[index + 1])
        best = max(best, _of_irreducible(matrix[nodes, nodes]))
    return best


def _of_irreducible(matrix: Any) -> float:
    vector = np.ones(matrix.shape[0])
    sums, scale = matrix @ vector, abs(matrix).max()
    if np.ptp(sums) <= _TOLERANCE * scale:
        return float(sums.max())
    if vector.size <= _MOST_FOR_DENSE:
        return float(np.linalg.eigvals(matrix.toarray()).real.max())
    # Eigenvalues crowd together on a long, thin graph, which stalls Arnoldi's method; but such a graph factorises well.
    restarts = 10 if cheap_to_factorise(matrix) else None
    try:
        return float(eigs(matrix, 1, which="LR", v0=vector, tol=1e-9, maxiter=restarts)[0][0].real)
    except ArpackNoConvergence:
        return _by_inverse_iteration(matrix)


def _by_inverse_iteration(matrix: Any) -> float:
    """Noda's iteration, whose shift falls to the eigenvalue from above."""
    vector, margin = np.ones(matrix.shape[0]), _TOLERANCE * abs(matrix).sum(axis=1).max()
    bound = float((matrix @ vector).max())
    for _ in range(100):
        following = factorised(sparse.eye_array(vector.size) * (bound + margin) - matrix)(vector)
        if following.min() < 0:
            break  # rounding has carried the shift across the eigenvalue
        held = vector > 1e-200
        step = float((vector[held] / following[held]).min()) - margin
        bound, vector = bound - step, following / following.max()
        if step <= margin:
            break
    return bound


def cheap_to_factorise(matrix: Any) -> bool:
    """Whether the matrix's graph is nearly a tree, or can be ordered into a narrow band."""
    size = matrix.shape[0]
    pattern = sparse.csr_array(abs(matrix) + abs(matrix.T) + sparse.eye_array(size))
    if (pattern.nnz - size) // 2 < size + _MOST_CYCLES:
        return True
    ranks = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = ranks - np.minimum.reduceat(ranks[pattern.indices], pattern.indptr[:-1])
    return bool(widths @ widths < _MOST_BAND_WORK)


def factorised(matrix: Any) -> Callable[[Floats], Floats]:
    """A solver for an M-matrix, which needs no pivoting."""
    # The better ordering takes time in the square of a hub's degree.
    ordering = "COLAMD" if np.diff(matrix.tocsr().indptr).max() > 1000 else "MMD_AT_PLUS_A"
    return splu(matrix.tocsc(), permc_spec=ordering, diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
