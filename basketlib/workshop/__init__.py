"""The checks and the explorers of notebooks/workshop.ipynb."""

from basketlib.workshop.explorers import PARTITION, POWER, TEST
from basketlib.workshop.feedback import check

__all__ = ["PARTITION", "POWER", "TEST", "check"]
