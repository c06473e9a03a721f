"""What the library's small frozen objects share: equality by value and a readable repr."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd


class Record:
    """Base of frozen dataclasses that hold arrays. Declare them with eq=False, repr=False."""

    def as_dict(self) -> dict[str, Any]:
        """The fields that the repr shows, with tuples in place of arrays and dicts."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: _plain(getattr(self, field.name)) for field in fields if field.repr}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.as_dict() == other.as_dict()

    def __hash__(self) -> int:
        return hash(tuple(self.as_dict().values()))

    def __repr__(self) -> str:
        parts = [f"{k}={_short(v)}" for k, v in self.as_dict().items() if v not in ((), None)]
        name = type(self).__name__
        line = f"{name}({', '.join(parts)})"
        if len(line) <= 88:
            return line
        body = ",\n".join(parts).replace("\n", "\n    ")
        return f"{name}(\n    {body},\n)"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple(value.items())
    return tuple(value.tolist()) if isinstance(value, np.ndarray | pd.Series) else value


def _short(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_short, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
