"""What the folded cells of 05_new_trial show and save, with a method for each step.

The notebook's open cells decide which steps run, and pass None for a result that they left out.
wording/new_trial.jinja has the remarks and the captions.
"""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from basketlib._core import words
from basketlib._core.errors import TooLargeError
from basketlib.inference.fit import GoodnessOfFit
from basketlib.inference.trial import Trial
from basketlib.method.section4_effects import get_measure
from basketlib.reading.bundled import load_trial
from basketlib.report.analysis import cautions, sentences, summaries
from basketlib.report.analysis.findings import Findings, check_primary_test
from basketlib.report.outputs import Outputs
from basketlib.report.prose import Wording

REMARKS = Wording("new_trial")


class TrialReport(Outputs):
    """The outputs of the report on a new trial, saved under `out_dir` unless that is empty."""

    def __init__(self, out_dir: str = "") -> None:
        super().__init__("05_new_trial", out_dir)

    def sources(self, trial: Trial, trial_file: str, plan_file: str) -> None:
        """Say where the data and the plan were read from."""
        file_name = Path(trial_file).name
        if trial_file:
            self.say(REMARKS.trial_file(file_name))
        if plan_file:
            self.say(REMARKS.plan_file(Path(plan_file).name))
        if file_name in ("", "summit.csv") and set(trial.names) <= set(load_trial("summit").names):
            self.say(REMARKS.summit_example())

    def check_settings(self, trial: Trial, measure: str, primary_test: str | None) -> None:
        """Refuse settings with which no report can be made, before the work starts."""
        cautions.check_distinct_weights(trial, measure)
        check_primary_test(primary_test)

    def small_trial(self, trial: Trial, confidence_level: float) -> None:
        """Warn if the data are too few for the test or for the Wald interval."""
        self.warn(_too_few(trial, confidence_level))

    def homogeneity(self, trial: Trial, measure: str, fit: GoodnessOfFit) -> None:
        """Save both tests of homogeneity, and record the one that was shown."""
        self.save("fit", summaries.homogeneity_tests(trial, measure), REMARKS.fit_caption())
        self.record(goodness_of_fit=fit)

    def baskets_and_estimate(self, found: Findings, intervals: pd.DataFrame) -> None:
        """Warn of small baskets, and save the data, their tests, the estimate and all warnings."""
        trial, baskets = found.trial, found.baskets
        self.warn(cautions.small_baskets(trial, found.alpha))
        self.save("data", baskets.drop(columns=["RD", "RR", "pvalue", "holm_pvalue"]))
        tests = baskets[["responders", "patients", "pvalue", "holm_pvalue"]]
        self.save("baskets", tests.assign(Significant=found.holm))
        estimate = found.estimate_row(intervals)
        self.save("estimate", pd.DataFrame([estimate]))
        warnings = [
            *_too_few(trial, found.interval.level),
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
        if ranked is None:
            self.warn([REMARKS.search_left_out(refusal)])
            return
        if indistinguishable:
            self.say(REMARKS.baskets_alike())
            return
        best = ranked.partition[0]
        measure = ranked.attrs["measure"]
        level = found.interval.level
        caption = REMARKS.partitions_caption(get_measure(measure))
        self.table("partitions", summaries.best_partitions(ranked), caption)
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
        self.record(tipping_factor=factor)

    def leave_one_out(self, found: Findings, table: pd.DataFrame | None, most_baskets: int) -> None:
        """Say whether the verdict rests on one basket, and save the table."""
        if found.by_design or table is None:
            self.say(REMARKS.no_basket_left_out(found.by_design, most_baskets))
        else:
            self.say(sentences.decisive_baskets(table, table.attrs["pvalue"], found.alpha))
        if table is not None:
            self.save("leave_one_out", table)
            self.record(leave_one_out=table)

    def posteriors(
        self, posteriors: Mapping[str, pd.DataFrame], refused: Mapping[str, TooLargeError]
    ) -> None:
        """Show the Bayesian models side by side, and say why any is left out."""
        self.warn(REMARKS.model_left_out(name, reason) for name, reason in refused.items())
        self.say(sentences.model_descriptions(posteriors))
        if posteriors:
            columns = ["mean", "prob_above_null"]
            shown = pd.concat({name: table[columns] for name, table in posteriors.items()}, axis=1)
            self.table("bayesian", shown, REMARKS.posteriors_caption(), words.posterior_percent)
            self.warn(note for table in posteriors.values() for note in table.attrs["warnings"])
        self.record(posterior=posteriors)

    def methods(
        self, found: Findings, ranked: pd.DataFrame | None, models: Mapping[str, pd.DataFrame]
    ) -> None:
        """Write the methods paragraph. It names the search for subclasses if given its ranking."""
        if ranked is None:
            self.say(found.methods(partitions=False, models=models))
        else:
            most = ranked.attrs["max_subclasses"]
            self.say(found.methods(partitions=True, models=models, max_subclasses=most))

    def things_to_check(self, trial: Trial) -> None:
        """Repeat the doubts about the data, for the top of the report."""
        self.warn(REMARKS.check_first(warning) for warning in trial.warnings)

    def conclusion(self, found: Findings) -> None:
        """Show the conclusion, under names by which the command finds and prints it."""
        for k, paragraph in enumerate(found.conclusion()):
            self.say(paragraph, name=f"conclusion {k}")

    def plan(self, found: Findings) -> None:
        """Show the trial beside its plan, with its departures and assumptions."""
        trial = found.trial
        table = found.plan_table()
        if table is None:
            return
        self.heading(REMARKS.plan_heading(found.by_design))
        self.table("plan", table, table.attrs["caption"])
        self.warn(table.attrs["warnings"])
        if trial.departures:
            self.items(REMARKS.departures_heading(), trial.departures)
        else:
            self.say(REMARKS.no_departures(found.plan))
        self.items(REMARKS.assumptions_heading(), trial.assumptions)
        self.record(plan=table, departures=trial.departures, assumptions=trial.assumptions)


def _too_few(trial: Trial, confidence_level: float) -> list[str]:
    return cautions.too_few_patients(trial, alpha=(1 - confidence_level) / 2)
