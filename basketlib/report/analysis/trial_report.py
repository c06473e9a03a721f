"""What the folded cells of 05_new_trial show and save, with a method for each step.

The notebook's open cells decide which steps run, and pass None for a result that they left out.
wording/new_trial.jinja has the remarks and the captions.
"""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from basketlib._core import words
from basketlib._core.errors import TooLargeError
from basketlib._core.table import Table
from basketlib.bayesian.prediction import NewBasket
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.interval import KINDS
from basketlib.inference.notes import AS_PLANNED
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.planning.per_basket.decisions import course_table
from basketlib.planning.verdict import Verdict
from basketlib.reading.bundled import load_trial
from basketlib.reading.for_terminal import how_read
from basketlib.report.analysis import cautions, rates_table, sentences, summaries
from basketlib.report.analysis.findings import Findings, check_primary_test
from basketlib.report.analysis.verdict_facts import CONCLUSION, PLAN, VerdictFacts
from basketlib.report.outputs import Outputs
from basketlib.report.prose import Wording

REMARKS = Wording("new_trial")
OWN_TEST = "Basket's own test"  # the heading of its decision, where another test is primary


class TrialReport(Outputs):
    """The outputs of the report on a new trial, saved under `out_dir` unless that is empty."""

    NOTEBOOK = "05_new_trial"

    def __init__(self, out_dir: str = "") -> None:
        super().__init__(self.NOTEBOOK, out_dir)

    def check_settings(self, trial: Trial, measure: str, primary_test: str | None) -> None:
        """Refuse settings with which no report can be made, before the work starts."""
        cautions.check_distinct_weights(trial, measure)
        check_primary_test(primary_test)

    def tell_command(self, trial: Trial, folder: str, **changes: Any) -> None:
        """Pass on how the file was read, if a command runs the notebook. No page shows this."""
        if not self._folder:
            return
        lines, warnings = self._how_read(trial)
        for k, line in enumerate(lines):
            self._keep("paragraphs", f"terminal {k}", line)
        for warning in [*warnings, *cautions.idle_options(trial, folder, changes)]:
            print(f"Warning: {warning}", file=sys.stderr, flush=True)
        if trial.as_read.on_null_rates == AS_PLANNED:
            rates = dict(zip(trial.names, trial.null_rate.tolist(), strict=True))
            self._keep("settings", "null_rate", rates)

    def _how_read(self, trial: Trial) -> tuple[list[str], list[str]]:
        return how_read(trial)

    # The report itself.

    def first_page(self, found: Findings, rates: Table) -> None:
        """Show the verdict, any doubt about the data, and the table of rates."""
        paragraph, further = found.facts.paragraph()
        self.say(paragraph, name="conclusion")
        self.things_to_check(found.trial)
        self.show(rates_table.for_a_journal(rates, found.trial, found.endpoint))
        self.warn(further, name="conclusion, continued")
        self.save("rates", rates)
        self.record(rates=rates)

    def things_to_check(self, trial: Trial) -> None:
        """Repeat the doubts about the data that the verdict does not state itself."""
        self.warn(map(REMARKS.check_first, cautions.doubts(trial)))

    def conclusion(self, found: Findings) -> None:
        """Show the verdict and the effect together, as a released notebook asks."""
        for k, paragraph in enumerate(found.conclusion()):
            self.say(paragraph, name=f"conclusion {k}")

    def plan(self, found: Findings) -> None:
        """Show each basket beside its plan, and any change that was made to that."""
        trial = found.trial
        if trial.plan is None:
            return
        if found.plan.has_test_for_each_basket:
            whole = trial.plan.decisions(trial, confidence_level=found.interval.level)
            levels = found.plan.levels()
        else:
            whole = course_table(trial)
            levels = ""
        self.record(plan=whole, departures=trial.departures, assumptions=trial.assumptions)

        # The rates have tables of their own, in which the observed one comes first.
        table = whole.drop(columns=["unbiased_rate", "low", "high"], errors="ignore")
        if not found.by_design:
            table = table.rename(columns={"Decision": OWN_TEST})
        self.heading(REMARKS.plan_heading())
        if found.plan.pooled_look:  # the table has only what each basket does by itself
            self.say(PLAN.pooled_rule(found.plan))
        self.table("plan", table, REMARKS.plan_caption(levels))
        self.items(REMARKS.changes_heading(), trial.as_run.changes)

    def methods(self, found: Findings, *_: Any) -> None:
        """Write the Methods. What released notebooks also pass is not needed."""
        self.say(found.methods())

    # The appendices.

    def secondary(self, verdicts: Iterable[Verdict]) -> None:
        """State the results of the tests that are not primary."""
        results = [VerdictFacts(verdict).as_secondary() for verdict in verdicts]
        for result in results:
            self.say(result)
        if results:
            self.say(CONCLUSION.not_primary())

    def intervals(self, found: Findings, intervals: Table) -> None:
        """Show each kind of interval, and warn where the data are too few."""
        self.warn(cautions.small_baskets(found.trial, found.alpha))
        # To a trial's readers, the paper that Wald's label names would be their own.
        table = Table(intervals.rename(index={KINDS["wald"]: "Wald"}))
        table.attrs = intervals.attrs
        self.show(table)
        self.warn(cautions.too_few_patients(found.trial, found.alpha))

    def small_trial(self, trial: Trial, confidence_level: float) -> None:
        """Warn if the data are too few, as a released notebook asks."""
        self.warn(cautions.too_few_patients(trial, alpha=(1 - confidence_level) / 2))

    def homogeneity(self, trial: Trial, measure: str, fit: GoodnessOfFit) -> None:
        """Save both tests of homogeneity, and record the one that was shown."""
        self.save("fit", summaries.homogeneity_tests(trial, measure), REMARKS.fit_caption())
        self.record(goodness_of_fit=fit)

    def baskets_and_estimate(self, found: Findings, intervals: pd.DataFrame) -> None:
        """Save the verdict, the data, each basket's tests, the estimate and all warnings."""
        trial, baskets, verdict = found.trial, found.baskets, found.facts.verdict
        self.record(verdict={key: getattr(verdict, key) for key in verdict.KEYS})
        self.save("data", baskets.drop(columns=["RD", "RR", "pvalue", "holm_pvalue"]))
        tests = baskets[["responders", "patients", "pvalue", "holm_pvalue"]]
        if verdict.baskets:
            tests = tests.assign(Decision=pd.Series(verdict.baskets).str.capitalize())
        self.save("baskets", tests)
        estimate = found.estimate_row(intervals)
        self.save("estimate", pd.DataFrame([estimate]))
        warnings = [
            *cautions.too_few_patients(trial, found.alpha),
            *trial.warnings,
            *found.test.notes,
            *intervals.attrs["warnings"],
        ]
        self.record(baskets=baskets, estimate=estimate, warnings=warnings)
        if found.by_design:
            self.record(claimed_by_design=trial.plan.confirmed(trial))

    def partitions(
        self,
        found: Findings,
        ranked: pd.DataFrame | None,
        refusal: TooLargeError | None,
        indistinguishable: bool,
    ) -> None:
        """Show the best partitions and the subclasses of the first, or say why there are none."""
        if refusal is not None:
            self.warn([REMARKS.search_left_out(refusal)])
        if ranked is None:
            return
        if indistinguishable:
            self.say(REMARKS.baskets_alike())
            return
        best = ranked.partition[0]
        measure = ranked.attrs["measure"]
        level = found.interval.level
        self.say(REMARKS.search(get_measure(measure)))
        self.table("partitions", summaries.best_partitions(ranked), REMARKS.partitions_caption())
        subclasses = summaries.subclass_estimates(found.trial, best, measure, level)
        self.table("subclasses", subclasses, REMARKS.subclasses_caption())
        sparse = cautions.sparse_subclasses(found.trial, best, measure, level)
        self.warn([*ranked.attrs["warnings"], *sparse])
        self.record(partitions=ranked)

    def higher_subclass(self, found: Findings, names: list[str], at_least: int | None) -> None:
        """Say how many of its baskets are active, if the closed test was asked."""
        if at_least is not None:
            has_caveats = bool(found.trial.caveats)
            said = sentences.active_in_subclass(
                names, at_least, found.alpha, has_caveats=has_caveats
            )
            self.say(said)
            self.warn(found.trial.assumed_passes if at_least else [])
            self.record(higher_subclass={"names": names, "active_at_least": at_least})

    def membership(self, trial: Trial, margins: pd.Series | None, gic_gap: float) -> None:
        """Say with which subclass each basket belongs."""
        if margins is not None:
            self.say(sentences.grouping(margins, trial, gic_gap))
            self.record(membership=margins)

    def tipping_point(self, found: Findings, factor: float | None) -> None:
        """Say at which null rates the exact test's verdict changes, unless a design's decide."""
        if not found.by_design:
            self.say(sentences.tipping_point(found.trial, factor, found.alpha, found.test))
            self.warn(found.trial.assumed_passes)
        self.record(tipping_factor=factor)

    def leave_one_out(self, found: Findings, table: pd.DataFrame | None, most_baskets: int) -> None:
        """Say whether the verdict rests on one basket, and save the table."""
        if not found.by_design and len(found.trial) > most_baskets:
            self.say(REMARKS.too_many_to_leave_out(most_baskets))
        elif not found.by_design and table is not None:
            self.say(sentences.decisive_baskets(table, table.attrs["pvalue"], found.alpha))
        if table is not None:
            self.save("leave_one_out", table)
            self.record(leave_one_out=table)

    def posteriors(
        self, posteriors: Mapping[str, pd.DataFrame], refused: Mapping[str, TooLargeError]
    ) -> None:
        """Show the Bayesian models side by side, and say why any is left out."""
        self.warn(REMARKS.model_left_out(name, reason) for name, reason in refused.items())
        if posteriors:
            self.say(sentences.model_descriptions(posteriors), REMARKS.priors())
            columns = ["mean", "prob_above_null"]
            shown = pd.concat({name: table[columns] for name, table in posteriors.items()}, axis=1)
            self.table("bayesian", shown, REMARKS.posteriors_caption(), words.posterior_percent)
            self.warn(note for table in posteriors.values() for note in table.attrs["warnings"])
        self.record(posterior=posteriors)

    def new_basket(self, prediction: NewBasket | None, *, lacks_null_rate: bool) -> None:
        """Show what Berry's model predicts for another tumour type, or what it needs for that."""
        if lacks_null_rate:
            self.say(REMARKS.new_basket_lacks_null_rate())
        if prediction is not None:
            self.say(REMARKS.new_basket(prediction))
            self.show(prediction)
            self.save("new_basket", prediction)
            self.record(new_basket=prediction)

    def sources(self, trial: Trial, trial_file: str, plan_file: str) -> None:
        """Say where the data and the plan were read from, and what the analysis makes of them."""
        file_name = Path(trial_file).name
        if trial_file:
            self.say(REMARKS.trial_file(file_name))
        if plan_file:
            self.say(REMARKS.plan_file(Path(plan_file).name))
        if file_name in ("", "summit.csv") and set(trial.names) <= set(load_trial("summit").names):
            self.say(REMARKS.summit_example())
        self.items(REMARKS.departures_heading(), trial.departures)
        self.items(REMARKS.assumptions_heading(), [*trial.assumptions, *trial.caveats])
