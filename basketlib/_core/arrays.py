"""The type of an array, and a way to lock one."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


def read_only(array: Array) -> Array:
    """Lock an array against changes, and return it."""
    array.setflags(write=False)
    return array
