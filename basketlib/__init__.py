"""One-sample Mantel-Haenszel procedures for basket trials.

After Hattori and Morita (2023), "Frequentist analysis of basket trials with one-sample
Mantel-Haenszel procedures", arXiv:2302.08308.
"""

import importlib
from typing import Any

from .bayesian.beta import Fujikawa, PowerPrior, Stratified
from .bayesian.hierarchical import Berry, Exnex
from .bayesian.mem import Mem
from .bayesian.model import posterior
from .bayesian.robot import Robot
from .inference import sensitivity
from .inference.baskets import basket_table
from .inference.boundaries import Boundaries
from .inference.checks import InputError, TooLargeError
from .inference.closed import closed_test
from .inference.estimation import mantel_haenszel
from .inference.exact import exact_test
from .inference.fit import goodness_of_fit
from .inference.gic import gic
from .inference.ranking import rank_partitions
from .inference.splits import membership
from .inference.trial import Trial
from .named_rules import named_models, named_rule
from .planning.bop2 import bop2_by_basket
from .planning.by_basket import by_basket_design, simon_by_basket
from .planning.characteristics import operating_characteristics
from .planning.closed_rule import ClosedTest
from .planning.design import Design, scenarios
from .planning.errors import calibrate, worst_family_wise_error
from .planning.gic_rule import GicRule
from .planning.look import Look
from .planning.one_stage import one_stage_design, power
from .planning.plan_file import write_plan
from .planning.rules import SeparateTests, ThresholdRule
from .planning.sizing import sample_size
from .planning.stored import read_plan
from .planning.two_stage_search import admissible_designs, two_stage_design
from .reading.examples import load_trial
from .reading.reader import read_trial

__version__ = "0.2.0"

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


def __getattr__(name: str) -> Any:
    """`basketlib.plot` is imported on first use, because it loads matplotlib."""
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
