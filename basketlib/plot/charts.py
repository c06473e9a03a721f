"""The plots. Each returns a matplotlib Figure, and draws on `ax` if one is given.

They leave matplotlib's settings as they were. `figure.savefig("name.pdf")` saves one.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from basketlib._core import budget, validate, words
from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference import sensitivity
from basketlib.inference.baskets import basket_table
from basketlib.inference.estimation import mantel_haenszel
from basketlib.inference.exact import statistic_weights
from basketlib.inference.stopping.statistic import total_distribution
from basketlib.inference.subclasses import splits
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.method.section4_estimates import common_effect
from basketlib.method.weighted_sum import ROUNDING
from basketlib.planning.design import null_baskets
from basketlib.planning.engine.characteristics import ByScenario, OperatingCharacteristics
from basketlib.planning.overall.one_stage import power
from basketlib.planning.overall.sizing import SampleSize
from basketlib.plot import style
from basketlib.plot.style import BLUE, COLOURS, GREY, MARKERS, PALE, RED, canvas, labels, reference

MOST_ROWS = 100


def _check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise TooLargeError(f"A plot takes up to {MOST_ROWS} baskets or scenarios.")


def _rows(
    xlabel: str, names: Sequence[str], each: float = 0.24, **options: Any
) -> tuple[Figure, Any]:
    figure, ax = canvas(xlabel, "", height=1.1 + each * len(names), **options)
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    return figure, ax


@style.styled
def forest(
    trial: Trial,
    *,
    measure: str = "RD",
    confidence_level: float = 0.95,
    unbiased: bool = False,
    ax: Any = None,
) -> Figure:
    """Each basket's effect with its exact interval, above the estimate for all baskets.

    With `unbiased`, they are the unbiased rates of `basket_table` and the corrected estimate.
    """
    _check_rows(len(trial))
    effect, (y, n, p0) = get_measure(measure), trial.counts
    overall = mantel_haenszel(trial, measure=measure, unbiased=unbiased)
    rate = "unbiased_rate" if overall.unbiased else "rate"
    rates = basket_table(trial, confidence_level=confidence_level)[[rate, "low", "high"]]
    rows = common_effect(effect, rates.to_numpy()[..., None], np.ones(1), p0[:, None, None])
    interval = overall.confidence_interval(confidence_level, method="average")
    kind = "average effect" if interval.method == "average" else "if one common effect"
    values = np.vstack([rows, [overall.estimate, *interval]])
    names = [f"{name}  {a}/{b}" for name, a, b in zip(labels(trial.names), y, n, strict=True)]
    title = (
        f"{effect.title.capitalize()} with {words.percent(confidence_level)} confidence interval"
    )
    figure, ax = _rows(title, [*names, f"All, {kind}"], ax=ax)
    edge = 1.1 * max(values[np.isfinite(values)].max(), effect.null + 0.1)
    for k, (estimate, low, high) in enumerate(np.minimum(values, edge)):
        colour, marker = (BLUE, "s") if k < len(trial) else (RED, "D")
        ax.plot([low, high], [k, k], color=colour)
        if estimate < edge:
            ax.plot(estimate, k, marker, color=colour)
        if high == edge:  # an arrow stands for infinity
            ax.plot(edge, k, ">", color=colour)
    ax.axhline(len(trial) - 0.5, color=PALE, linewidth=0.8)
    reference(ax, x=effect.null)
    caption = (
        "Each basket with responders/patients and its exact confidence interval, which is not "
        "adjusted for the number of baskets. The diamond is for all; the dotted line is no effect."
    )
    if overall.unbiased:
        caption += (
            " The estimates are corrected for the boundaries, so they can differ from the counts."
        )
        if any(history.overridden for history in trial.as_run.histories):
            caption += (
                " A basket that overrode a stop counts only up to it in the diamond. Its square "
                "takes all its patients, and can be biased."
            )
    elif trial.as_run.each("late").any():
        caption += " Patients who came after a stop count in a square, but not in its interval."
    index = pd.Index([*trial.names, "All"], name="basket")
    return style.described(
        figure, caption, pd.DataFrame(values, index, ["estimate", "low", "high"])
    )


@style.styled
def membership(margins: pd.Series | Trial, *, ax: Any = None) -> Figure:
    """The margins of `basketlib.membership`, from the highest down."""
    margins = splits.membership(margins) if isinstance(margins, Trial) else margins
    order = np.argsort(-margins.to_numpy().round(9), kind="stable")
    names, values = np.array(labels(list(margins.index)))[order], margins.to_numpy()[order]
    figure, ax = _rows("GIC margin  (← lower subclass | higher subclass →)", names.tolist(), ax=ax)
    colours = np.where(values > 0, BLUE, PALE)
    ax.barh(range(len(values)), values, height=0.65, color=colours, edgecolor=GREY, linewidth=0.5)
    ax.set_xlim(-1.05 * splits.MAX_MARGIN, 1.05 * splits.MAX_MARGIN)
    ax.axvline(0, color="black", linewidth=0.8)
    reference(ax, x=-1)
    reference(ax, x=1)
    caption = (
        "The rise in GIC if a basket is moved to the other subclass. Between the dotted lines, "
        f"either subclass fits it about equally well. Bars are cut off at {splits.MAX_MARGIN:g}."
    )
    return style.described(figure, caption, margins.to_frame())


@style.styled
def null_distribution(trial: Trial, *, measure: str = "RD", ax: Any = None) -> Figure:
    """The test statistic under the null rates, with the tail that makes up the p-value."""
    weights = statistic_weights(trial, get_measure(measure))
    values, probability = total_distribution(trial.sampling, trial.null_rate, weights).atoms()
    observed = float(weights @ trial.as_run.position)
    tail = values >= observed * (1 - 10 * ROUNDING)
    shown = (probability > 1e-5 * probability.max()) | np.isclose(values, observed)
    counted = bool(np.all(weights == 1))
    statistic = "Responders in all baskets" if counted else "Weighted total of responders"
    figure, axes = canvas(statistic, "Probability with no effect", height=2.6, ax=ax)
    width = min(7, 260 / np.sum(values <= values[shown].max()))
    for part, colour, label in (
        (~tail, PALE, "Less than observed"),
        (tail, RED, "As observed or more"),
    ):
        keep = part & shown
        axes.vlines(values[keep], 0, probability[keep], color=colour, linewidth=width, label=label)
    reference(axes, x=observed, label="Observed")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=counted))
    style.legend(figure, ax=ax)
    caption = "The test statistic if every basket is at its null rate. The dark bars add up to p."
    if trial.as_run.resized:
        caption = (
            "The test statistic if every basket is at its null rate, with the sizes as analysed. "
            "The p-value also allows for the planned sizes, so it is not the sum of the dark bars."
        )
    return style.described(
        figure, caption, pd.DataFrame({"statistic": values, "Probability": probability})[shown]
    )


@style.styled
def null_rates(
    trial: Trial,
    *,
    measure: str = "RD",
    alpha: float = 0.025,
    test: sensitivity.Test = "pooled",
    ax: Any = None,
) -> Figure:
    """The overall p-value as all null rates are multiplied by one factor."""
    pooled = "pooled" if test == "closed" else test
    tipping = sensitivity.tipping_factor(trial, measure, alpha, test=pooled) or 0
    widest = min(max(2, 1.3 * tipping), 0.999 / trial.null_rate.max())
    curve = sensitivity.by_null_rate(
        trial, measure, [1, *np.linspace(0.025, 1, 40) * widest], test=test
    )
    figure, axes = canvas(
        "Null rate, averaged over patients", "One-sided p-value", height=2.5, percent="x", ax=ax
    )
    axes.plot(curve.null_rate[1:], curve.pvalue[1:], color=BLUE)
    axes.plot(curve.null_rate[:1], curve.pvalue[:1], "D", color=RED, label="As analysed")
    reference(axes, y=alpha, label="Level of the test")
    style.legend(figure, ax=ax)
    caption = f"The p-value of the {sensitivity.title(test)} as the null rates move together."
    return style.described(figure, caption, curve)


@style.styled
def posteriors(tables: Mapping[str, pd.DataFrame], trial: Trial, *, ax: Any = None) -> Figure:
    """Each model's posterior mean and interval for each basket, beside its null rate."""
    _check_rows(len(trial))
    title, each = "Response rate: posterior mean and credible interval", 0.1 + 0.085 * len(tables)
    figure, axes = _rows(title, labels(trial.names), each, percent="x", ax=ax)
    rows, tables = np.arange(len(trial)), {k: t.loc[list(trial.names)] for k, t in tables.items()}
    for k, (model, table) in enumerate(zip(labels(list(tables)), tables.values(), strict=True)):
        at, colour = rows + 0.75 * ((k + 0.5) / len(tables) - 0.5), COLOURS[k % len(COLOURS)]
        axes.hlines(at, table.low, table.high, color=colour, linewidth=1)
        axes.plot(
            table["mean"], at, MARKERS[k % len(MARKERS)], color=colour, markersize=3.5, label=model
        )
    axes.vlines(
        trial.null_rate, rows - 0.5, rows + 0.5, GREY, ":", linewidth=0.8, label="Null rate"
    )
    style.legend(figure, 5, ax)
    caption = "Each model's posterior mean and credible interval, in the order of the legend."
    return style.described(
        figure, caption, pd.concat(tables, names=["Model"])[["mean", "low", "high"]]
    )


@style.styled
def power_by_size(
    plan: SampleSize, totals: Iterable[int] | None = None, *, ax: Any = None
) -> Figure:
    """The power of the exact test at each total, around the result of `sample_size`."""
    if not isinstance(plan, SampleSize):
        raise InputError(f"plan is a {type(plan).__name__}; give the result of sample_size.")
    question, least = plan.question, int(plan.design.patients.sum())
    if totals is None:
        totals = range(
            max(len(plan.design), least // 2), max(plan.stable_total + 5, round(1.3 * least))
        )
    totals = validate.as_list(totals, "totals")
    budget.afford(5e-3 * len(totals), "So many totals", "Give fewer.")
    totals = [validate.whole_number(total, "A total", len(plan.design)) for total in totals]
    seconds = 5e-3 * len(totals) + 1e-6 * sum(totals)
    budget.afford(seconds, "Such large totals", "Give fewer, or smaller ones.")
    curve = [
        power(
            question.design(total), question.true_rate, measure=plan.measure, alpha=question.alpha
        )
        for total in budget.progress("Power", totals, seconds=seconds)
    ]
    figure, axes = canvas("Patients in all", "Power", height=2.7, percent="y", ax=ax)
    axes.plot(totals, curve, ".-", color=BLUE, linewidth=0.8)
    axes.plot(least, plan.power, "D", color=RED, markersize=6, label="Least total")
    reference(axes, y=question.power, label="Target")
    axes.locator_params(axis="x", integer=True)
    style.legend(figure, ax=ax)
    caption = "The power of the one-stage exact test at the planned response rates."
    return style.described(figure, caption, pd.DataFrame({"patients": totals, "Power": curve}))


@style.styled
def operating_characteristics(
    results: Sequence[OperatingCharacteristics] | OperatingCharacteristics, *, ax: Any = None
) -> Figure:
    """Each basket's probability of a claim in each scenario, with the family-wise error."""
    if isinstance(results, pd.DataFrame):
        raise InputError("results is a table; give the results of operating_characteristics.")
    if isinstance(results, Mapping):
        results = ByScenario(results.values(), pd.Index(list(results)))
    elif not isinstance(results, ByScenario):
        results = ByScenario(
            [results] if isinstance(results, OperatingCharacteristics) else results
        )
    _check_rows(len(results))
    design, rows = results[0].design, np.arange(len(results))
    names = labels(list(map(str, results.labels)))
    title = "Probability of a claim: filled if the basket is active, open if not"
    figure, axes = _rows(title, names, 0.16 + 0.04 * len(design), percent="x", ax=ax)
    reject = np.array([result.reject for result in results])
    null = null_baskets(design, np.array([result.true_rate for result in results]))
    errors = [result.family_wise_error for result in results]
    axes.barh(rows, errors, height=0.85, color="#e2e2e2", label="Family-wise error", zorder=0)
    for k, name in enumerate(labels(design.names)):
        at = rows + 0.8 * ((k + 0.5) / len(design) - 0.5)
        look = {"marker": MARKERS[k % len(MARKERS)], "color": COLOURS[k % len(COLOURS)], "ls": ""}
        axes.plot(reject[~null[:, k], k], at[~null[:, k]], label=f" {name}", clip_on=False, **look)
        axes.plot(reject[null[:, k], k], at[null[:, k]], fillstyle="none", clip_on=False, **look)
    axes.hlines(rows[1:] - 0.5, 0, 1, color=PALE, linewidth=0.4)
    axes.set(xlim=(0, 1), ylabel=results.labels.name)
    style.legend(figure, 6, ax)
    caption = "The probability that each basket is claimed. A grey bar is the family-wise error."
    return style.described(figure, caption, results.table())


@style.styled
def lines(
    table: pd.DataFrame, ylabel: str = "", *, percent: str = "", caption: str = "", ax: Any = None
) -> Figure:
    """A line for each column against the index, whose name labels the axis.

    `percent` names the axes that show proportions as percentages: "x", "y" or "xy".
    """
    figure, axes = canvas(table.index.name or "", ylabel, height=2.8, percent=percent, ax=ax)
    style.lines(
        axes, table.set_axis(labels(list(map(str, table))), axis=1), markers=len(table) < 20
    )
    style.legend(figure, ax=ax)
    return style.described(figure, caption or f"{ylabel} against {table.index.name}.", table)
