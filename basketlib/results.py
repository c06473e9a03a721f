"""The classes of what the library's functions return. A caller reads them, and does not make them.

Each shows itself as a table in Jupyter and with `print`. Where one has `notes`, they say what a
reader should know about it.
"""

from basketlib.bayesian.prediction import NewBasket
from basketlib.inference.closed_testing.closed import ClosedTestResult
from basketlib.inference.estimation import Estimate
from basketlib.inference.exact import ExactTest
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.interval import Interval
from basketlib.inference.unbiased import UnbiasedEstimate
from basketlib.planning.engine.characteristics import ByScenario, OperatingCharacteristics
from basketlib.planning.engine.family_wise import WorstCase
from basketlib.planning.overall.one_stage import OneStage
from basketlib.planning.overall.sizing import SampleSize
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.verdict import Verdict

__all__ = [
    "ByBasket",
    "ByScenario",
    "ClosedTestResult",
    "Estimate",
    "ExactTest",
    "GoodnessOfFit",
    "Interval",
    "NewBasket",
    "OneStage",
    "OperatingCharacteristics",
    "SampleSize",
    "TwoStage",
    "UnbiasedEstimate",
    "Verdict",
    "WorstCase",
]
