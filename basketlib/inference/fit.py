"""Does one common effect fit all baskets?"""

from dataclasses import dataclass

import numpy as np
import scipy

from . import checks
from .estimation import common_effect, ratio
from .measures import get_measure
from .record import Record
from .trial import Trial

FEW_EXPECTED = 5  # the customary least expected count for a chi-squared test


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Record):
    statistic: float
    df: int
    pvalue: float
    notes: tuple[str, ...] = ()


def goodness_of_fit(trial: Trial, *, measure: str = "RD", method: str = "paper") -> GoodnessOfFit:
    """A chi-squared test of a common effect, on one degree of freedom fewer than the baskets.

    "paper" sums (observed - expected)^2 / expected over the responders (Hattori and Morita 2023,
    Appendix C). "pearson" adds the non-responders, without whom the test is conservative.

    Rates of 60% and 20% in 50 patients each cannot share one effect:

    >>> goodness_of_fit(Trial([30, 10], [50, 50], 0.1), method="pearson")
    GoodnessOfFit(statistic=16.6667, df=1, pvalue=4.45571e-05)
    """
    checks.choice(method, "method", ("paper", "pearson"))
    effect, (y, n, p0) = get_measure(measure), trial.counts
    if len(trial) == 1:
        return GoodnessOfFit(0.0, 0, 1.0, ("One basket has no other to differ from.",))
    rate, _ = effect.fitted(common_effect(effect, y, n, p0), p0)
    squares = (y - n * rate) ** 2
    spread = n * rate * (1 - rate if method == "pearson" else 1)
    statistic = float(np.where(squares > 0, ratio(squares, spread), 0).sum())
    notes = []
    if np.isinf(statistic):
        notes.append("The common effect fits a rate of 0 or 1 that a basket's data contradict.")
    if sparse := int(np.sum(n * np.minimum(rate, 1 - rate) < FEW_EXPECTED)):
        notes.append(
            f"{sparse} of {len(trial)} baskets expect fewer than {FEW_EXPECTED} responders or "
            "non-responders, so the chi-squared p-value is rough."
        )
    df = len(trial) - 1
    return GoodnessOfFit(statistic, df, float(scipy.special.chdtrc(df, statistic)), tuple(notes))
