"""The leading eigenvalue of a sparse matrix that has no negative entry off its diagonal."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackNoConvergence, eigs, splu

_MOST_FOR_DENSE = 150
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
    try:
        return float(eigs(matrix, 1, which="LR", v0=vector, maxiter=60, tol=_TOLERANCE)[0][0].real)
    except ArpackNoConvergence:
        pass
    # Crowded eigenvalues mean a long, thin graph, which is cheap to factorise. Noda's iteration falls from above.
    bound = float(sums.max())
    for _ in range(100):
        shifted = sparse.eye_array(vector.size) * (bound + _TOLERANCE * scale) - matrix
        following = np.maximum(splu(shifted.tocsc()).solve(vector), 1e-280)
        step = float((vector / following)[vector > 1e-200].min()) - _TOLERANCE * scale
        bound, vector = bound - step, following / following.max()
        if step <= _TOLERANCE * scale:
            break
    return bound
