"""The test of whether one common effect fits all of a trial's baskets."""

from dataclasses import dataclass

import numpy as np
import scipy

from basketlib._core import validate
from basketlib._core.arrays import Array
from basketlib._core.record import Record
from basketlib._core.table import Shown, Table, one_row
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_homogeneity import chi_squared, homogeneity_pvalue, predicted_rates

FEW_EXPECTED = 5  # the customary least expected count for a chi-squared test
AUTHORS = {"paper": "Hattori and Morita's", "pearson": "Pearson's"}


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Shown, Record):
    """The result of `goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The chi-squared statistic. It is infinite if the data contradict a fitted rate of 0 or 1.
    df : int
        Its degrees of freedom, one fewer than the baskets.
    pvalue : float
        A small value says that the baskets' effects differ.
    notes : tuple of str
        Why the p-value may be approximate.
    method : {"paper", "pearson"}
        Which test it is.
    measure : str
        The name of the effect that the baskets were taken to share.
    """

    statistic: float
    df: int
    pvalue: float
    notes: tuple[str, ...] = ()
    method: str = "paper"
    measure: str = "RD"

    KEYS = ("statistic", "df", "pvalue", "notes")

    @property
    def whose(self) -> str:
        """The test's authors, as they stand in a sentence."""
        return AUTHORS[self.method]

    def table(self) -> Table:
        """Give the statistic and its p-value as a table of one row."""
        caption = "The test of homogeneity."
        if self.df > 0:
            title = get_measure(self.measure).title
            caption = f"{self.whose} chi-squared test that all baskets share one {title}."
        frame = one_row({"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue})
        return Table.of(frame, caption, warnings=self.notes)


def goodness_of_fit(trial: Trial, *, measure: str = "RD", method: str = "paper") -> GoodnessOfFit:
    """Test whether all baskets share one effect, by chi-squared.

    Parameters
    ----------
    trial : Trial
        The counts. The test does not allow for stopping, and then says so in a note.
    measure : {"RD", "RR", "iwRR", "OR"}, default "RD"
        The scale on which the effect is common. With one null rate, all give the same test.
    method : {"paper", "pearson"}, default "paper"
        "paper" sums (observed - expected)^2 / expected over the responders. It rejects too seldom
        with one null rate, and can reject far too often with several. "pearson" adds the
        non-responders, and fits the effect of greatest likelihood.

    Returns
    -------
    GoodnessOfFit
        With `statistic`, `df` and `pvalue`.

    References
    ----------
    Hattori and Morita (2023), Appendix C, in `basketlib.method.section4_homogeneity`.

    Examples
    --------
    Rates of 60% and 20% in 50 patients each cannot share one effect:

    >>> import basketlib as bl
    >>> bl.goodness_of_fit(bl.Trial([30, 10], [50, 50], 0.1), method="pearson")
    GoodnessOfFit(statistic=16.6667, df=1, pvalue=4.45571e-05)
    """
    validate.choice(method, "method", tuple(AUTHORS))
    scale = get_measure(measure)
    if len(trial) == 1:
        alone = ("One basket has no other to differ from.",)
        return GoodnessOfFit(0.0, 0, 1.0, alone, method, scale.name)

    y, n, p0 = trial.counts
    # With one null rate the Mantel-Haenszel estimate is that of greatest likelihood.
    if method == "paper" or trial.has_one_null_rate:
        rate = predicted_rates(scale, y, n, p0)
    else:
        rate, _ = scale.fitted(likeliest_effect(scale, y, n, p0), p0)
    variance = None if method == "paper" else n * rate * (1 - rate)
    statistic = chi_squared(y, n * rate, variance)

    pvalue = homogeneity_pvalue(statistic, len(trial))
    notes = _notes(trial, method, statistic, rate)
    return GoodnessOfFit(statistic, len(trial) - 1, pvalue, notes, method, scale.name)


def likeliest_effect(measure: Measure, y: Array, n: Array, p0: Array) -> Array:
    """Find the common effect of greatest likelihood. The score changes sign once, from + to -."""

    def bounded_score(share: float) -> float:
        rate, slope = measure.fitted(measure.along(share, p0), p0)
        excess = y - n * rate
        at_bound = slope == 0
        contradicted = excess[at_bound].sum()  # by a rate that is held at 0 or 1
        if contradicted != 0:
            return np.sign(contradicted)
        variance = np.where(at_bound, 1, rate * (1 - rate))
        return np.tanh(np.sum(slope * excess / variance) / n.sum())

    share = scipy.optimize.brentq(bounded_score, 0, 1, xtol=1e-15, maxiter=500)
    return np.asarray(measure.along(share, p0))


def _notes(trial: Trial, method: str, statistic: float, rate: Array) -> tuple[str, ...]:
    notes = list(trial.unadjusted("The test of homogeneity"))
    if method == "paper" and not trial.has_one_null_rate:
        notes.append(
            "The null rates differ, so this test can reject far more often than its level "
            "says. Use Pearson's."
        )
    if np.isinf(statistic):
        notes.append("The common effect fits a rate of 0 or 1 that a basket's data contradict.")
    least_expected = trial.patients * np.minimum(rate, 1 - rate)
    sparse = int(np.sum(least_expected < FEW_EXPECTED))
    if sparse:
        notes.append(
            f"{sparse} of {len(trial)} baskets expect fewer than {FEW_EXPECTED} responders or "
            "non-responders, so the chi-squared p-value is approximate."
        )
    return tuple(notes)
