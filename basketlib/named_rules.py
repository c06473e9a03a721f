"""The one list of rules and models that the command line, the notebooks and the reports name."""

from collections.abc import Callable
from typing import NamedTuple

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.bayesian.beta import Fujikawa, PowerPrior, Stratified
from basketlib.bayesian.hierarchical import Berry, Exnex
from basketlib.bayesian.mem import Mem
from basketlib.bayesian.model import Model
from basketlib.bayesian.robot import Robot
from basketlib.planning.engine.closed_rule import ClosedTest
from basketlib.planning.engine.gic_rule import GicRule
from basketlib.planning.engine.rules import ScoredRule, SeparateTests


class Named(NamedTuple):
    label: str  # for a heading
    about: str  # for a sentence
    make: Callable[[str, float], ScoredRule]  # from a measure and a one-sided level


def _model(kind: type[Model]) -> Callable[[str, float], ScoredRule]:
    return lambda measure, alpha: kind(threshold=1 - alpha)


RULES = {
    "gic": Named(
        "GIC",
        "the paper's: the best two subclasses by GIC, each judged by its Wald interval",
        lambda measure, alpha: GicRule(measure=measure, confidence_level=1 - 2 * alpha),
    ),
    "separate": Named(
        "Separate tests",
        "an exact test in each basket",
        lambda _, alpha: SeparateTests(alpha=alpha),
    ),
    "holm": Named(
        "Holm",
        "an exact test in each basket, with Holm's adjustment",
        lambda _, alpha: SeparateTests(alpha=alpha, adjust="holm"),
    ),
    "closed": Named(
        "Closed test", "the exact closed test", lambda _, alpha: ClosedTest(alpha=alpha)
    ),
    "stratified": Named(
        "Stratified", "a model for each basket alone, with a uniform prior", _model(Stratified)
    ),
    "fujikawa": Named(
        "Fujikawa",
        "Fujikawa's design, which borrows from baskets with similar response rates and ignores "
        "their null rates when it does",
        lambda *_: Fujikawa(),
    ),
    "power-prior": Named(
        "Power prior",
        "the calibrated power prior, which borrows from baskets with similar response rates and "
        "ignores their null rates when it does",
        _model(PowerPrior),
    ),
    "berry": Named(
        "Berry",
        "Berry's hierarchical model, in which all baskets' gains over their null rates are related",
        _model(Berry),
    ),
    "exnex": Named(
        "EXNEX",
        "the EXNEX model, in which each basket's gain over its null rate may be related to the "
        "others' or not",
        _model(Exnex),
    ),
    "mem": Named(
        "MEM",
        "the multisource exchangeability model, which pools baskets with similar response rates "
        "and ignores their null rates when it does",
        _model(Mem),
    ),
    "robot": Named(
        "RoBoT",
        "the RoBoT model, which borrows only how many baskets beat their null rates",
        _model(Robot),
    ),
}
MODELS = [name for name, entry in RULES.items() if isinstance(entry.make("RD", 0.025), Model)]


def key(name: str, among: list[str], what: str) -> str:
    """A name as the list has it. Letter case and separators do not count."""
    plain = {known.replace("-", ""): known for known in among}
    found = plain.get("".join(filter(str.isalnum, str(name).lower())), name)
    validate.choice(found, what, among)
    return found


def named_rule(name: str, *, measure: str = "RD", alpha: float = 0.025) -> ScoredRule:
    """A rule or model by its name, at the threshold that goes with a one-sided level.

    Fujikawa's design keeps its own threshold of 0.99.

    >>> named_rule("holm", alpha=0.05)
    SeparateTests(alpha=0.05, adjust='holm')
    """
    if validate.proportion(alpha, "alpha") >= 0.5:
        raise InputError(f"alpha is {alpha}; give a one-sided level below 0.5.")
    return RULES[key(name, list(RULES), "rule")].make(measure, alpha)


def named_models(names: list[str]) -> dict[str, ScoredRule]:
    """The Bayesian models of those names with their default priors, by label."""
    keys = [key(name, MODELS, "A model") for name in validate.as_list(names, "models")]
    return {RULES[name].label: named_rule(name) for name in keys}
