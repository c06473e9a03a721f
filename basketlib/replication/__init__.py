"""The paper's tables, recomputed and compared with what it prints."""

from .examples import example_ledger
from .ledger import causes, compare, is_complete, not_compared, summary
from .quoted import quoted
from .settings import STRATEGIES, table5, table7_design, table7_scenarios
from .table6 import Table6
from .table7 import Table7
from .twins import differences, twins

__all__ = [
    "STRATEGIES",
    "Table6",
    "Table7",
    "causes",
    "compare",
    "differences",
    "example_ledger",
    "is_complete",
    "not_compared",
    "quoted",
    "summary",
    "table5",
    "table7_design",
    "table7_scenarios",
    "twins",
]
