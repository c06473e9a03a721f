"""Where each public name is defined. The package imports this file when one is first used."""

# ruff: noqa: F401
from basketlib._core.errors import InputError, TooLargeError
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
from basketlib.planning.verdict import verdict
from basketlib.reading.bundled import load_trial
from basketlib.reading.reader import read_trial
