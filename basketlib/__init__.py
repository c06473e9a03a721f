"""One-sample Mantel-Haenszel procedures for basket trials.

After Hattori and Morita (2023), "Frequentist analysis of basket trials with one-sample
Mantel-Haenszel procedures", arXiv:2302.08308. The paper's formulas are in `basketlib.method`.

- To get a trial: `Trial`, `read_trial` or `load_trial`.
- To analyse it as the paper does: `exact_test`, `mantel_haenszel`, `goodness_of_fit` and
  `rank_partitions`. This project adds `verdict`, `closed_test` and `posterior`.
- To plan one: `sample_size`, `two_stage_design`, `simon_by_basket` or `bop2_by_basket`.
- To judge a rule such as `GicRule` under a `Design`: `operating_characteristics`,
  `worst_family_wise_error` and `calibrate`.
"""

# ruff: noqa: F405
import importlib
from typing import TYPE_CHECKING, Any

from basketlib._core.version import __version__ as __version__
from basketlib._released import keep_old_paths

if TYPE_CHECKING:
    from basketlib._public import *  # noqa: F403

keep_old_paths()

__all__ = [
    "Berry",
    "Boundaries",
    "ClosedTest",
    "Design",
    "Exnex",
    "Fujikawa",
    "GicRule",
    "InputError",
    "Look",
    "Mem",
    "PowerPrior",
    "Robot",
    "SeparateTests",
    "Stratified",
    "ThresholdRule",
    "TooLargeError",
    "Trial",
    "admissible_designs",
    "basket_table",
    "bop2_by_basket",
    "by_basket_design",
    "calibrate",
    "closed_test",
    "exact_test",
    "gic",
    "goodness_of_fit",
    "load_trial",
    "mantel_haenszel",
    "membership",
    "named_models",
    "named_rule",
    "one_stage_design",
    "operating_characteristics",
    "posterior",
    "power",
    "rank_partitions",
    "read_plan",
    "read_trial",
    "sample_size",
    "scenarios",
    "sensitivity",
    "simon_by_basket",
    "two_stage_design",
    "verdict",
    "worst_family_wise_error",
    "write_plan",
]


# Public modules that `_public` does not import, so that the library works without matplotlib.
_ON_FIRST_USE = ("extend", "plot", "replication", "results")


def __getattr__(name: str) -> Any:
    """Load the library on first use, so that a command can start its kernel before that."""
    public = importlib.import_module("basketlib._public")
    globals().update({key: getattr(public, key) for key in __all__ if key not in globals()})
    if name in _ON_FIRST_USE:
        return importlib.import_module(f"basketlib.{name}")
    if name in globals():  # a public name, or a part that has just been imported
        return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    importlib.import_module("basketlib._public")
    return sorted({*globals(), *__all__})
