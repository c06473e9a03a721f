"""The one list of rules and models that the command line, the notebooks and the reports name."""

from collections.abc import Callable
from typing import NamedTuple

from basketlib._core import validate
from basketlib.bayesian.beta import Fujikawa, PowerPrior, Stratified
from basketlib.bayesian.hierarchical import Berry, Exnex
from basketlib.bayesian.mem import Mem
from basketlib.bayesian.model import Model
from basketlib.bayesian.robot import Robot
from basketlib.planning.engine.closed_rule import ClosedTest
from basketlib.planning.engine.gic_rule import GicRule
from basketlib.planning.engine.rules import ScoredRule, SeparateTests


class NamedRule(NamedTuple):
    """A rule's entry in the list."""

    label: str  # for a heading
    about: str  # for a sentence
    make: Callable[[str, float], ScoredRule]  # from a measure and a one-sided level


def _model(kind: type[Model]) -> Callable[[str, float], ScoredRule]:
    """The `make` of a model, whose threshold is 1 less the level."""
    return lambda measure, alpha: kind(threshold=1 - alpha)


RULES = {
    "gic": NamedRule(
        "GIC",
        "Hattori and Morita's: the best two subclasses by GIC, each judged by its Wald interval",
        lambda measure, alpha: GicRule(measure=measure, confidence_level=1 - 2 * alpha),
    ),
    "separate": NamedRule(
        "Separate tests",
        "an exact test in each basket",
        lambda measure, alpha: SeparateTests(alpha=alpha),
    ),
    "holm": NamedRule(
        "Holm",
        "an exact test in each basket, with Holm's adjustment",
        lambda measure, alpha: SeparateTests(alpha=alpha, adjust="holm"),
    ),
    "closed": NamedRule(
        "Closed test",
        "the exact closed test",
        lambda measure, alpha: ClosedTest(alpha=alpha),
    ),
    "stratified": NamedRule(
        "Stratified",
        "a model for each basket alone, with a uniform prior",
        _model(Stratified),
    ),
    "fujikawa": NamedRule(
        "Fujikawa",
        "Fujikawa's design, which borrows from baskets with similar response rates and ignores "
        "their null rates when it does",
        lambda measure, alpha: Fujikawa(),  # with its own threshold
    ),
    "power-prior": NamedRule(
        "Power prior",
        "the calibrated power prior, which borrows from baskets with similar response rates and "
        "ignores their null rates when it does",
        _model(PowerPrior),
    ),
    "berry": NamedRule(
        "Berry",
        "Berry's hierarchical model, in which all baskets' gains over their null rates are related",
        _model(Berry),
    ),
    "exnex": NamedRule(
        "EXNEX",
        "the EXNEX model, in which each basket's gain over its null rate may be related to the "
        "others' or not",
        _model(Exnex),
    ),
    "mem": NamedRule(
        "MEM",
        "the multisource exchangeability model, which pools baskets with similar response rates "
        "and ignores their null rates when it does",
        _model(Mem),
    ),
    "robot": NamedRule(
        "RoBoT",
        "the RoBoT model, which borrows only how many baskets beat their null rates",
        _model(Robot),
    ),
}
MODELS = [name for name, entry in RULES.items() if isinstance(entry.make("RD", 0.025), Model)]


def _listed_name(name: str, listed: list[str], what: str) -> str:
    """Spell a name as the list has it, or refuse it. Letter case and separators do not count."""
    by_letters = {_letters(known): known for known in listed}
    found = by_letters.get(_letters(str(name)), name)
    validate.choice(found, what, listed)
    return found


def _letters(name: str) -> str:
    return "".join(character for character in name.lower() if character.isalnum())


def named_rule(name: str, *, measure: str = "RD", alpha: float = 0.025) -> ScoredRule:
    """Make a decision rule or a model from its name, as `basketlib design --rule` does.

    Parameters
    ----------
    name : str
        One of "gic", "separate", "holm", "closed", "stratified", "fujikawa", "power-prior",
        "berry", "exnex", "mem" and "robot". Letter case and separators do not count.
    measure : str, default "RD"
        The effect measure of "gic": "RD", "RR", "iwRR" or "OR". The other rules have none.
    alpha : float, default 0.025
        A one-sided level below 0.5. The tests take it as their level, "gic" takes the confidence
        level `1 - 2 * alpha`, and a model takes the threshold `1 - alpha`. Fujikawa's design keeps
        its own threshold of 0.99.

    Returns
    -------
    ScoredRule
        The rule, with its other settings at their defaults. Only "holm" and "closed" are sure to
        hold the family-wise error at `alpha`; `calibrate` sets the others' thresholds for that.

    Raises
    ------
    InputError
        If the name is not in the list, or `alpha` is not between 0 and 0.5.

    References
    ----------
    This project's addition; see docs/planning.md and docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> bl.named_rule("holm", alpha=0.05)
    SeparateTests(alpha=0.05, adjust='holm')

    That is an exact test in each basket, with Holm's adjustment.
    """
    validate.one_sided_level(alpha, "alpha")
    entry = RULES[_listed_name(name, list(RULES), "rule")]
    return entry.make(measure, alpha)


def named_models(names: list[str]) -> dict[str, ScoredRule]:
    """Make Bayesian models from their names, as `basketlib analyze --models` does.

    Parameters
    ----------
    names : list of str
        Any of "stratified", "fujikawa", "power-prior", "berry", "exnex", "mem" and "robot".
        Letter case and separators do not count.

    Returns
    -------
    dict
        Each model with its default priors, under a label for tables, in the order given.

    Raises
    ------
    InputError
        If a name is not that of a model.

    References
    ----------
    This project's addition; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> models = bl.named_models(["robot", "power prior"])
    >>> list(models)
    ['RoBoT', 'Power prior']
    >>> models["RoBoT"]
    Robot(threshold=0.975)

    Each can be given to `posterior`, or used as a decision rule.
    """
    listed = [_listed_name(name, MODELS, "A model") for name in validate.as_list(names, "models")]
    return {RULES[name].label: named_rule(name) for name in listed}
