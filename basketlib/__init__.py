"""One-sample Mantel-Haenszel procedures for basket trials.

After Hattori and Morita (2023), "Frequentist analysis of basket trials with one-sample
Mantel-Haenszel procedures", arXiv:2302.08308. The paper's formulas are in `basketlib.method`.

- To get a trial: `Trial`, `read_trial` or `load_trial`.
- To analyse it as the paper does: `exact_test`, `mantel_haenszel`, `goodness_of_fit` and
  `rank_partitions`. This project adds `closed_test` and `posterior`.
- To plan one: `sample_size`, `two_stage_design`, `simon_by_basket` or `bop2_by_basket`.
- To judge a rule such as `GicRule` under a `Design`: `operating_characteristics`,
  `worst_family_wise_error` and `calibrate`.
"""

import importlib
from typing import Any

from basketlib._core.errors import InputError, TooLargeError
from basketlib._core.version import __version__ as __version__
from basketlib._released import keep_old_paths
from basketlib.bayesian.beta import Fujikawa, PowerPrior, Stratified
from basketlib.bayesian.hierarchical import Berry, Exnex
from basketlib.bayesian.mem import Mem
from basketlib.bayesian.model import posterior
from basketlib.bayesian.robot import Robot
from basketlib.inference import sensitivity
from basketlib.inference.baskets import basket_table
from basketlib.inference.closed_testing.closed import closed_test
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import exact_test
from basketlib.inference.fit import goodness_of_fit
from basketlib.inference.stopping.boundaries import Boundaries
from basketlib.inference.subclasses.gic import gic
from basketlib.inference.subclasses.ranking import rank_partitions
from basketlib.inference.subclasses.splits import membership
from basketlib.inference.trial import Trial
from basketlib.named_rules import named_models, named_rule
from basketlib.planning.design import Design
from basketlib.planning.engine.calibration import calibrate
from basketlib.planning.engine.characteristics import operating_characteristics
from basketlib.planning.engine.closed_rule import ClosedTest
from basketlib.planning.engine.family_wise import worst_family_wise_error
from basketlib.planning.engine.gic_rule import GicRule
from basketlib.planning.engine.rules import SeparateTests, ThresholdRule
from basketlib.planning.look import Look
from basketlib.planning.overall.one_stage import one_stage_design, power
from basketlib.planning.overall.sizing import sample_size
from basketlib.planning.overall.two_stage_search import admissible_designs, two_stage_design
from basketlib.planning.per_basket.bop2 import bop2_by_basket
from basketlib.planning.per_basket.designs import by_basket_design, simon_by_basket
from basketlib.planning.saved.plan_file import write_plan
from basketlib.planning.saved.stored import read_plan
from basketlib.planning.scenarios import scenarios
from basketlib.reading.bundled import load_trial
from basketlib.reading.reader import read_trial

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
    "worst_family_wise_error",
    "write_plan",
]


# Public modules that are imported on first use, so that the library starts without matplotlib.
_ON_FIRST_USE = ("extend", "plot", "replication", "results")


def __getattr__(name: str) -> Any:
    if name in _ON_FIRST_USE:
        return importlib.import_module(f"basketlib.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
