"""The plots of a trial's results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from basketlib._core import words
from basketlib._core.arrays import Array
from basketlib.inference import sensitivity
from basketlib.inference.baskets import basket_table
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import statistic_weights
from basketlib.inference.observed import TOTAL
from basketlib.inference.stopping.account import not_counted
from basketlib.inference.subclasses import splits
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import Measure, get_measure
from basketlib.method.section4_estimates import common_effect
from basketlib.method.section5_gic import FIRM_GAP
from basketlib.method.weighted_sum import ROUNDING, WeightedSum
from basketlib.plot import style
from basketlib.plot.arrangements import check_row_count, dodged, row_canvas
from basketlib.plot.style import BLUE, GREY, PALE, RED

LOWEST_BAR = 1e-5  # as a share of the highest; a lower one is left out
WIDEST_BAR = 7  # points
ALL_BARS = 260  # points that the bars may fill together
CURVE_POINTS = 40
RATE_ROW = 0.19  # inches; a dozen baskets leave room for their table on one page


@style.styled
def forest(
    trial: Trial,
    *,
    measure: str = "RD",
    confidence_level: float = 0.95,
    unbiased: bool = False,
    ax: Any = None,
) -> Figure:
    """Plot each basket's effect with its exact interval, above the estimate for all baskets.

    The baskets' intervals are not adjusted for their number. The last row has the interval for the
    average effect or, where there is none, the exact one for a common effect; its label says which.
    An arrow stands for infinity.

    Parameters
    ----------
    trial : Trial
        The trial, of up to 100 baskets.
    measure : str, default "RD"
        The effect measure: "RD", "RR", "iwRR" or "OR".
    confidence_level : float, default 0.95
        The two-sided level of every interval.
    unbiased : bool, default False
        Whether to draw the estimates that are corrected for stopping: the `unbiased_rate` of
        `basket_table`, and the result of `mantel_haenszel(trial, unbiased=True)`.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has `estimate`, `low` and `high` for each basket, and for "All".

    References
    ----------
    The estimate for all is that of Hattori and Morita (2023), Section 4. Its interval and the
    correction are this project's additions; see docs/methods.md and docs/interim.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> figure = bl.plot.forest(bl.load_trial("vemurafenib"))
    >>> figure.data.loc["All"].round(3).to_dict()
    {'estimate': 0.064, 'low': -0.018, 'high': 0.167}

    The interval for the average risk difference reaches below 0, the dotted line of no effect.
    """
    check_row_count(len(trial))
    effect = get_measure(measure)
    overall = mantel_haenszel(trial, measure=measure, unbiased=unbiased)
    by_basket = _basket_effects(trial, effect, confidence_level, overall.unbiased)
    interval = overall.confidence_interval(confidence_level, method="average")
    values = np.vstack([by_basket, [overall.estimate, *interval]])

    names = _labels_with_counts(trial.names, trial.responders, trial.patients)
    if interval.method == "average":
        names.append("All, average effect")
    else:
        names.append("All, if one common effect")
    level = words.percent(confidence_level)
    xlabel = f"{effect.title.capitalize()} with {level} confidence interval"
    figure, axes = row_canvas(xlabel, names, ax=ax)
    _draw_intervals(axes, values, effect.null)

    index = pd.Index([*trial.names, "All"], name="basket")
    data = pd.DataFrame(values, index, ["estimate", "low", "high"])
    return style.described(figure, _forest_caption(trial, overall.unbiased), data)


def _labels_with_counts(names: Any, responders: Any, patients: Any) -> list[str]:
    rows = zip(style.labels(names), responders, patients, strict=True)
    return [f"{label}  {count}/{size}" for label, count, size in rows]


def _basket_effects(trial: Trial, effect: Measure, level: float, unbiased: bool) -> Array:
    """A row for each basket: its estimate and its two limits, on the scale of the measure."""
    table = basket_table(trial, confidence_level=level)
    estimate = "unbiased_rate" if unbiased else "rate"
    rates = table[[estimate, "low", "high"]].to_numpy()
    # A rate's effect is the estimate from a trial of one basket of one patient with that rate.
    return common_effect(effect, rates[..., None], np.ones(1), trial.null_rate[:, None, None])


def _draw_intervals(axes: Any, values: Array, no_effect: float) -> None:
    """Draw rows of an estimate and two limits. The last is that of all baskets."""
    last = len(values) - 1
    greatest_finite = values[np.isfinite(values)].max()
    edge = 1.1 * max(greatest_finite, no_effect + 0.1)  # where infinity is drawn
    for row, (estimate, low, high) in enumerate(np.minimum(values, edge)):
        colour = RED if row == last else BLUE
        marker = "D" if row == last else "s"
        axes.plot([low, high], [row, row], color=colour)
        if estimate < edge:
            axes.plot(estimate, row, marker, color=colour)
        if high == edge:
            axes.plot(edge, row, ">", color=colour)
    axes.axhline(last - 0.5, color=PALE, linewidth=0.8)
    style.reference(axes, x=no_effect)


def _forest_caption(trial: Trial, unbiased: bool) -> str:
    caption = (
        "Each basket with responders/patients and its exact confidence interval, which is not "
        "adjusted for the number of baskets. The diamond is for all; the dotted line is no effect."
    )
    if unbiased:
        caption += (
            " The estimates are corrected for the boundaries, so they can differ from the counts."
        )
        if any(history.overridden for history in trial.as_run.histories):
            caption += (
                " A basket that overrode a stop counts only up to it in the diamond. Its square "
                "takes all its patients, and can be biased."
            )
        if trial.closed_early:
            caption += " A basket that was closed early has no corrected estimate."
    elif not_counted(trial.as_run):
        caption += " Patients who came after a stop count in a square, but not in its interval."
    return caption


@style.styled
def observed_rates(table: pd.DataFrame, *, ax: Any = None) -> Figure:
    """Plot each basket's observed rate with its interval, beside its null rate.

    Parameters
    ----------
    table : DataFrame
        What `rates` of a `verdict` gives, for up to 100 baskets.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has `rate`, `low`, `high` and `null_rate` for each row of the table.

    References
    ----------
    This project's addition; see docs/new-trial.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> table = bl.verdict(bl.load_trial("vemurafenib")).rates()
    >>> bl.plot.observed_rates(table).data.loc["NSCLC"].round(2).to_dict()
    {'rate': 0.42, 'low': 0.2, 'high': 0.67, 'null_rate': 0.15}

    The whole interval of that basket lies above its null rate.
    """
    check_row_count(len(table) - 1)
    rows = np.arange(len(table))
    names = _labels_with_counts(table.index, table.responders, table.patients)
    level = words.percent(table.attrs["confidence_level"])
    xlabel = f"Observed rate with {level} confidence interval"
    figure, axes = row_canvas(xlabel, names, row_height=RATE_ROW, percent="x", ax=ax)

    is_total = (rows == rows[-1]) & (table.index == TOTAL)
    axes.hlines(rows, table.low, table.high, np.where(is_total, RED, BLUE).tolist())
    axes.plot(table.rate[~is_total], rows[~is_total], "s", color=BLUE, clip_on=False)
    axes.plot(table.rate[is_total], rows[is_total], "D", color=RED, clip_on=False)
    axes.vlines(table.null_rate, rows - 0.5, rows + 0.5, "black", ":", linewidth=1.2)
    axes.set_xlim(-0.02, 1.02)
    caption = f"{table.attrs['caption']} A dotted line marks the null rate."
    return style.described(figure, caption, table[["rate", "low", "high", "null_rate"]])


@style.styled
def membership(margins: pd.Series | Trial, *, ax: Any = None) -> Figure:
    """Plot how firmly each basket belongs to the higher or the lower of two subclasses.

    The bars are the margins of `basketlib.membership`, from the highest down.

    Parameters
    ----------
    margins : Series or Trial
        The result of `basketlib.membership`, or a trial to give it with its defaults.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has each basket's `margin`.

    References
    ----------
    This project's addition to the GIC of Hattori and Morita (2023), Section 5; see docs/methods.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> margins = bl.membership(bl.Trial([8, 3, 0], [10, 10, 10], 0.1))
    >>> bl.plot.membership(margins).data.margin.round(1).tolist()
    [5.0, -1.1, -5.0]

    The first and the last bar are cut off at 5. The second is only just beyond the dotted line at
    -1, so that basket is the least firmly placed.
    """
    if isinstance(margins, Trial):
        margins = splits.membership(margins)
    order = np.argsort(-margins.to_numpy().round(9), kind="stable")  # noise must not break a tie
    names = style.labels(list(margins.index))
    values = margins.to_numpy()[order]

    xlabel = "GIC margin  (← lower subclass | higher subclass →)"
    figure, axes = row_canvas(xlabel, [names[k] for k in order], ax=ax)
    rows = range(len(values))
    colours = np.where(values > 0, BLUE, PALE)
    axes.barh(rows, values, height=0.65, color=colours, edgecolor=GREY, linewidth=0.5)
    axes.set_xlim(-1.05 * splits.MAX_MARGIN, 1.05 * splits.MAX_MARGIN)
    axes.axvline(0, color="black", linewidth=0.8)
    style.reference(axes, x=-FIRM_GAP)
    style.reference(axes, x=FIRM_GAP)
    caption = (
        "The rise in GIC if a basket is moved to the other subclass. Between the dotted lines, "
        f"either subclass fits it about equally well. Bars are cut off at {splits.MAX_MARGIN:g}."
    )
    if len(margins) == 2:
        caption += " Two baskets have only one split, so these bars do not show that they differ."
    return style.described(figure, caption, margins.to_frame())


@style.styled
def null_distribution(trial: Trial, *, measure: str = "RD", ax: Any = None) -> Figure:
    """Plot the exact test's statistic under the null rates, with the tail that is the p-value.

    If a basket missed its planned size after a look, the p-value allows for that and is not the sum
    of the tail. The caption then says so.

    Parameters
    ----------
    trial : Trial
        The trial, with its plan if it had looks.
    measure : str, default "RD"
        The effect measure, which sets the weights as in `exact_test`: "RD", "RR", "iwRR" or "OR".
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has the `statistic` and the `Probability` of each bar. Bars too low to be seen
        are left out.

    References
    ----------
    Hattori and Morita (2023), Section 3.

    Examples
    --------
    >>> import basketlib as bl
    >>> bars = bl.plot.null_distribution(bl.load_trial("vemurafenib")).data
    >>> print(round(bars.Probability[bars.statistic >= 18].sum(), 3))
    0.072

    The trial had 18 responders, and the dark bars from there on add up to its p-value.
    """
    weights = statistic_weights(trial, get_measure(measure))
    values, probability = WeightedSum(trial.sampling.terms(trial.null_rate, weights)).atoms()
    observed = float(weights @ trial.as_run.position)
    in_tail = values >= observed * (1 - 10 * ROUNDING)
    shown = (probability > LOWEST_BAR * probability.max()) | np.isclose(values, observed)

    unweighted = bool(np.all(weights == 1))
    xlabel = "Responders in all baskets" if unweighted else "Weighted total of responders"
    figure, axes = style.canvas(xlabel, "Probability with no effect", height=2.6, ax=ax)
    places = np.sum(values <= values[shown].max())
    width = min(WIDEST_BAR, ALL_BARS / places)

    def draw_bars(bars: Array, colour: str, label: str) -> None:
        axes.vlines(values[bars], 0, probability[bars], color=colour, linewidth=width, label=label)

    draw_bars(shown & ~in_tail, PALE, "Less than observed")
    draw_bars(shown & in_tail, RED, "As observed or more")
    style.reference(axes, x=observed, label="Observed")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=unweighted))
    style.legend(figure, ax=ax)

    caption = "The test statistic if every basket is at its null rate. The dark bars add up to p."
    if trial.as_run.resized:
        caption = (
            "The test statistic if every basket is at its null rate, with the sizes as analysed. "
            "The p-value also allows for the planned sizes, so it is not the sum of the dark bars."
        )
    data = pd.DataFrame({"statistic": values, "Probability": probability})
    return style.described(figure, caption, data[shown])


@style.styled
def null_rates(
    trial: Trial,
    *,
    measure: str = "RD",
    alpha: float = 0.025,
    test: sensitivity.Test = "pooled",
    ax: Any = None,
) -> Figure:
    """Plot the overall p-value as all null rates are multiplied by one factor.

    Parameters
    ----------
    trial : Trial
        The trial, with the null rates as analysed.
    measure : str, default "RD"
        The effect measure, which sets the exact test's weights: "RD", "RR", "iwRR" or "OR".
    alpha : float, default 0.025
        The one-sided level, which is drawn as a dotted line.
    test : str or ExactTest, default "pooled"
        "pooled" for the exact test, "closed" for the closed test, or a result of `exact_test`,
        whose weights are then kept.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` is a table of `sensitivity.by_null_rate`. The first row is the trial as analysed.

    References
    ----------
    This project's addition; see docs/new-trial.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> curve = bl.plot.null_rates(bl.load_trial("vemurafenib")).data
    >>> print(round(curve.null_rate[curve.pvalue <= 0.025].max(), 4))
    0.1275

    The test is not significant at the trial's null rate of 15%, but would be at one of 12.75%.
    """
    # The curve reaches beyond the point at which the verdict turns. Only the exact test has one.
    exact = "pooled" if test == "closed" else test
    tipping = sensitivity.tipping_factor(trial, measure, alpha, test=exact)
    widest = 2 if tipping is None else max(2, 1.3 * tipping)
    widest = min(widest, 0.999 / trial.null_rate.max())  # a null rate must stay below 1
    factors = np.linspace(1 / CURVE_POINTS, 1, CURVE_POINTS) * widest
    table = sensitivity.by_null_rate(trial, measure, [1, *factors], test=test)
    as_analysed = table.iloc[:1]
    curve = table.iloc[1:]

    figure, axes = style.canvas(
        "Null rate, averaged over patients", "One-sided p-value", height=2.5, percent="x", ax=ax
    )
    axes.plot(curve.null_rate, curve.pvalue, color=BLUE)
    axes.plot(as_analysed.null_rate, as_analysed.pvalue, "D", color=RED, label="As analysed")
    style.reference(axes, y=alpha, label="Level of the test")
    style.legend(figure, ax=ax)
    caption = f"The p-value of the {sensitivity.title(test)} as the null rates move together."
    return style.described(figure, caption, table)


@style.styled
def posteriors(tables: Mapping[str, pd.DataFrame], trial: Trial, *, ax: Any = None) -> Figure:
    """Plot each model's posterior mean and interval for each basket, beside its null rate.

    Parameters
    ----------
    tables : dict of DataFrame
        Results of `posterior`, each under its label for the legend.
    trial : Trial
        The trial that they are for, of up to 100 baskets.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` has `mean`, `low` and `high` for each model and basket.

    References
    ----------
    This project's addition; see docs/bayesian.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> trial = bl.load_trial("vemurafenib")
    >>> models = bl.named_models(["stratified", "mem"])
    >>> tables = {label: bl.posterior(trial, model) for label, model in models.items()}
    >>> bl.plot.posteriors(tables, trial).data.low[:, "ATC"].round(2).to_dict()
    {'Stratified': 0.09, 'MEM': 0.13}

    MEM borrows from the baskets that respond, which lifts the lower limit of ATC, a basket of 7.
    """
    check_row_count(len(trial))
    xlabel = "Response rate: posterior mean and credible interval"
    row_height = 0.1 + 0.085 * len(tables)
    names = style.labels(trial.names)
    figure, axes = row_canvas(xlabel, names, row_height=row_height, percent="x", ax=ax)

    rows = np.arange(len(trial))
    in_order = {model: table.loc[list(trial.names)] for model, table in tables.items()}
    models = style.labels(list(in_order))
    for k, table in enumerate(in_order.values()):
        y = dodged(rows, k, len(models), spread=0.75)
        colour = style.nth_colour(k)
        marker = style.nth_marker(k)
        axes.hlines(y, table.low, table.high, color=colour, linewidth=1)
        axes.plot(table["mean"], y, marker, color=colour, markersize=3.5, label=models[k])
    axes.vlines(
        trial.null_rate, rows - 0.5, rows + 0.5, GREY, ":", linewidth=0.8, label="Null rate"
    )
    style.legend(figure, columns=5, ax=ax)
    caption = "Each model's posterior mean and credible interval, in the order of the legend."
    data = pd.concat(in_order, names=["Model"])[["mean", "low", "high"]]
    return style.described(figure, caption, data)
