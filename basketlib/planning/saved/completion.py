"""From the form of a plan to what `read_plan` returns, with its final boundaries and its power."""

from dataclasses import replace

import numpy as np

from basketlib.inference.stopping.plan import Plan
from basketlib.planning.design import Design, design_of
from basketlib.planning.overall.two_stage import TwoStage
from basketlib.planning.per_basket.by_basket_plan import ByBasket
from basketlib.planning.saved.moved_look import kept_boundaries
from basketlib.planning.saved.revision import differences, places_in

Stored = ByBasket | TwoStage | Design


def completed(form: Plan, reported: Stored | None = None, notes: tuple[str, ...] = ()) -> Stored:
    """Complete a form. It has no true rates, so those of the `reported` design serve."""
    places = [] if reported is None else places_in(reported.form, form)
    if isinstance(reported, TwoStage):
        # A basket that was added has no rate to detect, so it is taken at its null rate.
        true_rate = [
            null_rate if place is None else reported.question.true_rate[place]
            for place, null_rate in zip(places, form.null_rate, strict=True)
        ]
        question = replace(
            reported.question,
            names=form.names,
            null_rate=form.null_rate,
            true_rate=np.array(true_rate),
            shares=form.sizes[1] / form.sizes[1].sum(),
            alpha=form.source.level or reported.question.alpha,
        )
        plan = TwoStage.of(question, form.sizes, form.keep.futility, notes, reported.planned_loss)
        return replace(plan, source=form.source)

    if not form.own_tests:
        return design_of(form)
    rates = None
    if isinstance(reported, ByBasket) and reported.has_true_rate and None not in places:
        rates = reported.true_rate[np.array(places)]
    levels, critical, _ = zip(*form.own_tests, strict=True)
    return ByBasket.of(design_of(form), rates, levels, at_least=critical, notes=notes)


def revised(reported: Stored, form: Plan, notes: tuple[str, ...] = ()) -> Stored:
    """Complete a changed form, with its differences from the reported design on record."""
    changed = completed(form, reported)
    found = differences(reported.form, changed.form)
    found += kept_boundaries(reported, changed)
    on_record = dict.fromkeys([*reported.form.source.notes, *found])
    source = form.source._replace(notes=tuple(on_record))
    return completed(replace(form, source=source), reported, notes)
