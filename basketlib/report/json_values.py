"""A result as the plain values that results.json holds."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def json_value(value: Any) -> Any:
    """Convert a value for strict JSON, in which a gap is null and infinity is "Infinity"."""
    value = _built_in(value)
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value


def _built_in(value: Any) -> Any:
    """Convert the outermost layer of a value to Python's own types."""
    if isinstance(value, pd.DataFrame):
        index_is_unnamed = value.index.names == [None]
        return value.reset_index(drop=index_is_unnamed).to_dict("records")
    if isinstance(value, pd.Series):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if hasattr(value, "as_dict"):  # a result, a design or boundaries
        return _filled_keys(value)
    if callable(value):  # a rule, which is a function or an object
        return getattr(value, "__name__", type(value).__name__)
    return value


def _filled_keys(record: Any) -> dict[str, Any]:
    """Give the keys that have a value. A Series keeps its labels, which `as_dict` drops."""
    filled = {key: value for key, value in record.as_dict().items() if value is not None}
    labelled = {key: value for key, value in vars(record).items() if isinstance(value, pd.Series)}
    return filled | labelled
