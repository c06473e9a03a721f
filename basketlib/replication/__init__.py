"""The paper's tables, recomputed and compared with what it prints."""

from basketlib.replication.examples import example_ledger
from basketlib.replication.ledger import causes, compare, is_complete, not_compared, summary
from basketlib.replication.quoted import quoted
from basketlib.replication.settings import STRATEGIES, table5, table7_design, table7_scenarios
from basketlib.replication.table6 import Table6
from basketlib.replication.table7 import Table7
from basketlib.replication.twins import differences, twins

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
