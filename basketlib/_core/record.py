"""What the library's frozen objects share: declared keys, equality by value and a short repr."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

LONGEST_LINE = 88  # of a repr, before it takes a line for each key


class Record:
    """The base of frozen dataclasses that hold arrays. Declare them with eq=False, repr=False.

    `KEYS` names the attributes that a record stands for. They are its keys in results.json, so
    none may be renamed or removed. Two records are equal if these are, and the repr shows them.
    """

    KEYS: ClassVar[tuple[str, ...]]

    def _set(self, **fields: Any) -> None:
        """Set fields in an `__init__` that checks its arguments. Nothing else may call this."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def as_dict(self) -> dict[str, Any]:
        """Give the attributes in `KEYS`, with tuples in place of arrays and dicts."""
        return {key: _hashable(getattr(self, key)) for key in self.KEYS}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.as_dict() == other.as_dict()

    def __hash__(self) -> int:
        return hash(tuple(self.as_dict().values()))

    def __repr__(self) -> str:
        name = type(self).__name__
        filled = {key: value for key, value in self.as_dict().items() if value not in ((), None)}
        parts = [f"{key}={_short(value)}" for key, value in filled.items()]
        line = f"{name}({', '.join(parts)})"
        if len(line) <= LONGEST_LINE:
            return line
        body = ",\n".join(parts).replace("\n", "\n    ")
        return f"{name}(\n    {body},\n)"


def _hashable(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple(value.items())
    if isinstance(value, np.ndarray | pd.Series):
        return tuple(value.tolist())
    return value


def _short(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_short, value))}]"
    if isinstance(value, float):
        return f"{value:.6g}"
    return repr(value)
