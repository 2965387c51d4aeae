"""Names for the array types that the mathematics passes around, and their root mean square."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def rms(values: Floats) -> Any:
    """Along the first axis."""
    return np.sqrt(np.mean(values**2, axis=0))
