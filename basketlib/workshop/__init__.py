"""The checks and the explorers of notebooks/workshop.ipynb."""

from .explorers import PARTITION, POWER, TEST
from .feedback import check

__all__ = ["PARTITION", "POWER", "TEST", "check"]
