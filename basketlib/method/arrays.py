"""The type of an array, and a division that may be by zero. Nothing here is from the paper."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def ratio(numerator: Array, denominator: Array) -> Array:
    """Divide, with infinity where nothing is left to divide by."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.full(shape, np.inf), where=denominator > 0)
