"""The tables and sentences of the report on a design that stops baskets one by one."""

import numpy as np
import pandas as pd

from .. import __version__
from ..planning.by_basket import ByBasket
from ..planning.one_stage import power
from ..planning.sizing import SampleSize
from ..planning.two_stage import TwoStage
from . import words


def summary(plan: ByBasket) -> list[str]:
    design, levels = plan.design, words.by_basket(plan.level, plan.names)
    return [
        f"Each basket has a design of two stages of its own. The trial enrols at most "
        f"{design.patients.sum():,} patients, and {plan.expected_size.sum():.1f} on average if "
        "every basket is at its null rate. A basket at its planned response rate is found with "
        f"probability {words.span(plan.power)}.",
        f"The one-sided level is {levels}{' in each basket' * (len(set(plan.level)) == 1)}. The "
        "family-wise error, the probability of any false claim, "
        f"is {plan.family_wise_error:.2%} if every basket is at its null rate, "
        "and no greater at any other true rates.",
    ]


def beside(
    plan: ByBasket, alone: list[SampleSize], pooled: SampleSize, staged: TwoStage
) -> pd.DataFrame:
    """A design by basket, one stage in each basket, and the two pooled designs."""
    p0, p1 = plan.design.null_rate, plan.true_rate
    only = np.where(np.eye(len(p0), dtype=bool), p1, p0)
    sizes, powers, errors = np.array([[s.design.patients[0], s.power, s.size] for s in alone]).T
    at_pooled = [power(pooled.design, rates, alpha=pooled.question.alpha) for rates in only]
    totals = pooled.design.patients.sum(), staged.total.patients.sum()
    rows = {
        "This design": [
            plan.design.patients.sum(),
            plan.expected_size.sum(),
            plan.family_wise_error,
            1 - np.prod(1 - plan.power),
            words.span(plan.power),
        ],
        "One stage in each basket": [
            int(sizes.sum()),
            sizes.sum(),
            1 - np.prod(1 - errors),
            1 - np.prod(1 - powers),
            words.span(powers),
        ],
        "Pooled, one stage": [
            totals[0],
            totals[0],
            pooled.size,
            pooled.power,
            words.span(at_pooled),
        ],
        "Pooled, two stages": [
            totals[1],
            staged.expected_size,
            staged.size,
            staged.power,
            words.span(list(map(staged.power_at, only))),
        ],
    }
    columns = [
        "Patients at most",
        "Expected size if null",
        "Type I error",
        "Success, all active",
        "Success, one active",
    ]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="Design"), columns)


def protocol(plan: ByBasket, criterion: str | None) -> str:
    design, stages = plan.design, plan.design.sampling
    steps = (
        f"In {words.basket(name)}, "
        + (
            f"enrolment stops if {f'at most {f}' if f else 'none'} of the first {first} patients "
            "respond; otherwise "
            if f >= 0
            else ""
        )
        + f"{n} are enrolled, and the treatment is declared active if more than {c} respond."
        for name, f, first, n, c in zip(
            plan.names, stages.futility, stages.first, design.patients, plan.critical, strict=True
        )
    )
    kind = f"Simon's {criterion} two-stage design" if criterion else "a two-stage design"
    return " ".join(
        [
            f"Each basket follows {kind}, to test that its response rate does not exceed its null "
            f"rate, which is {words.by_basket(design.null_rate, plan.names)}.",
            *steps,
            f"The power is {words.span(plan.power)} at a true rate of "
            f"{words.by_basket(plan.true_rate, plan.names)}.",
            summary(plan)[1],
            "The futility boundaries are binding. A basket that ends at another size will be "
            "tested at the same level, from the exact distribution at the size reached. P-values, "
            "confidence limits and unbiased rates will allow for the interim analysis.",
            f"The design was computed with basketlib {__version__}.",
        ]
    )
