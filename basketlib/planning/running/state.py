"""A running trial set beside its plan: every planned basket's progress, and that of the whole."""

from dataclasses import dataclass
from typing import Any

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib._core.labels import identity
from basketlib.inference.stopping.boundaries import Stage
from basketlib.inference.stopping.history import History
from basketlib.inference.stopping.plan import Plan, form_of
from basketlib.inference.trial import Trial
from basketlib.planning.running.overall import overall_critical, pooled_progress
from basketlib.planning.running.progress import Progress, final_stage, progress_of
from basketlib.planning.verdict import USUAL_ALPHA


@dataclass(frozen=True)
class Running:
    """The lists are in the plan's order. A basket that has enrolled nobody is in them too."""

    plan: Plan
    histories: list[History]
    baskets: list[Progress]
    # Where the primary test is that of all baskets together:
    level: float = 0
    critical: int = 0
    together: Progress | None = None  # of a pooled design

    @property
    def names(self) -> list[str]:
        return [history.name for history in self.histories]


def running(trial: Any, alpha: float | None = None) -> Running:
    """Follow a trial that has a plan. A plan alone stands for a trial with no patient yet."""
    is_trial = isinstance(trial, Trial)
    if is_trial and trial.plan is None:
        raise InputError(
            "A trial is monitored against its plan. Give it with --design plan.csv, or with "
            "trial.with_plan(plan) in Python."
        )
    plan = form_of(trial.plan if is_trial else trial)
    if plan.rules and not plan.pooled:
        raise InputError(
            "This plan stops baskets by a rule that sees them all, which cannot be monitored. Give "
            "each basket Boundaries of its own, or use a pooled design."
        )
    if alpha is not None and (plan.own_tests or plan.source.level):
        raise InputError("The plan has its own level, which is not changed here; leave out alpha.")

    enrolled = _by_place(trial, plan) if is_trial else {}
    closed = trial.closed_early if is_trial else ()
    histories = []
    baskets = []
    for k, (name, planned) in enumerate(zip(plan.names, plan.baskets, strict=True)):
        history = enrolled.get(k) or History(name, k, 0, 0, *planned)
        looks = planned.boundaries.stages
        if plan.pooled:
            looks = (Stage(plan.pooled.first[k], None, None),)
        critical = plan.own_tests[k].critical if plan.own_tests else None
        stages = [*looks, final_stage(planned.patients, critical)]
        histories.append(history)
        baskets.append(progress_of(history, stages, closed=history.name in closed))
    if plan.own_tests:
        return Running(plan, histories, baskets)

    level = plan.source.level or USUAL_ALPHA
    if alpha is not None:
        level = validate.one_sided_level(alpha, "alpha")
    critical = overall_critical(plan, level)
    together = pooled_progress(baskets, plan.pooled.futility, critical) if plan.pooled else None
    return Running(plan, histories, baskets, level, critical, together)


def _by_place(trial: Trial, plan: Plan) -> dict[int, History]:
    """Give the histories by their place in the plan, and refuse a trial of other baskets."""
    if added := trial.so_far.named(lambda history: history.added):
        raise InputError(
            f"The plan does not have {added}, so there is no boundary to follow. Add it to the "
            "plan, or leave it out."
        )
    left_out = set(map(identity, trial.left_out))
    for name in plan.names:
        if identity(name) in left_out:
            raise InputError(
                f"Basket {name!r} was left out, and would seem to have enrolled nobody. Monitor "
                "every basket of the plan."
            )
    return {history.place: history for history in trial.so_far.histories}
