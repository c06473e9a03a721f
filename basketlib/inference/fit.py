"""Does one common effect fit all baskets?"""

from dataclasses import dataclass

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array, ratio
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect

FEW_EXPECTED = 5  # the customary least expected count for a chi-squared test


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Shown, Record):
    statistic: float
    df: int
    pvalue: float
    notes: tuple[str, ...] = ()
    about: str = "The test of homogeneity"

    KEYS = ("statistic", "df", "pvalue", "notes")

    @property
    def whose(self) -> str:
        return self.about.split(" chi")[0]

    def table(self) -> Table:
        frame = one_row({"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue})
        return Table.of(frame, f"{self.about}.", warnings=self.notes)


def likeliest_effect(measure: Measure, y: Array, n: Array, p0: Array) -> Array:
    """The common effect of greatest likelihood. The score changes sign once, from + to -."""

    def score(share: float) -> float:
        rate, slope = measure.fitted(measure.along(share, p0), p0)
        excess = y - n * rate
        if (contradicted := excess[slope == 0].sum()) != 0:  # by a rate that is held at 0 or 1
            return np.sign(contradicted)
        return np.tanh(
            np.sum(slope * excess / np.where(slope == 0, 1, rate * (1 - rate))) / n.sum()
        )

    share = scipy.optimize.brentq(score, 0, 1, xtol=1e-15, maxiter=500)
    return np.asarray(measure.along(share, p0))


def goodness_of_fit(trial: Trial, *, measure: str = "RD", method: str = "paper") -> GoodnessOfFit:
    """A chi-squared test of a common effect, on one degree of freedom fewer than the baskets.

    "paper" sums (observed - expected)^2 / expected over the responders (Hattori and Morita 2023,
    Appendix C). It rejects too seldom with one null rate, and can reject far too often with
    several. "pearson" adds the non-responders, and fits the effect of greatest likelihood.

    Rates of 60% and 20% in 50 patients each cannot share one effect:

    >>> goodness_of_fit(Trial([30, 10], [50, 50], 0.1), method="pearson")
    GoodnessOfFit(statistic=16.6667, df=1, pvalue=4.45571e-05)
    """
    validate.choice(method, "method", ("paper", "pearson"))
    effect, (y, n, p0) = get_measure(measure), trial.counts
    if len(trial) == 1:
        return GoodnessOfFit(0.0, 0, 1.0, ("One basket has no other to differ from.",))
    # With one null rate the Mantel-Haenszel estimate is that of greatest likelihood.
    fit = common_effect if method == "paper" or trial.has_one_null_rate else likeliest_effect
    rate, _ = effect.fitted(fit(effect, y, n, p0), p0)
    squares = (y - n * rate) ** 2
    spread = n * rate * (1 - rate if method == "pearson" else 1)
    statistic = float(np.where(squares > 0, ratio(squares, spread), 0).sum())
    notes = list(trial.unadjusted("The test of homogeneity"))
    if method == "paper" and not trial.has_one_null_rate:
        notes.append(
            "The null rates differ, so the paper's test can reject far more often than its level "
            "says. Use Pearson's."
        )
    if np.isinf(statistic):
        notes.append("The common effect fits a rate of 0 or 1 that a basket's data contradict.")
    if sparse := int(np.sum(n * np.minimum(rate, 1 - rate) < FEW_EXPECTED)):
        notes.append(
            f"{sparse} of {len(trial)} baskets expect fewer than {FEW_EXPECTED} responders or "
            "non-responders, so the chi-squared p-value is approximate."
        )
    df = len(trial) - 1
    whose = "Hattori and Morita's" if method == "paper" else "Pearson's"
    about = f"{whose} chi-squared test that all baskets share one {effect.title}"
    pvalue = float(scipy.special.chdtrc(df, statistic))
    return GoodnessOfFit(statistic, df, pvalue, tuple(notes), about)
