"""The type of an array, and two small operations that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def read_only(array: Array) -> Array:
    """Lock an array against changes, and return it."""
    array.setflags(write=False)
    return array


def ratio(numerator: Array, denominator: Array) -> Array:
    """Divide, with infinity where nothing is left to divide by."""
    shape = np.broadcast_shapes(np.shape(numerator), np.shape(denominator))
    return np.divide(numerator, denominator, out=np.full(shape, np.inf), where=denominator > 0)
