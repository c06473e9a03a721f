"""The checks, the explorers and one kind of picture for notebooks/workshop.ipynb."""

from basketlib._core.resources import DATA
from basketlib.workshop.explorers import (
    PARTITION,
    POWER,
    TEST,
    explore_partitions,
    explore_power,
    explore_test,
)
from basketlib.workshop.feedback import check
from basketlib.workshop.pictures import bars

EXAMPLE_FILE = DATA / "workshop" / "example.csv"

__all__ = [
    "EXAMPLE_FILE",
    "PARTITION",
    "POWER",
    "TEST",
    "bars",
    "check",
    "explore_partitions",
    "explore_power",
    "explore_test",
]
