"""What the folded cells of 10_monitor show and save. wording/monitor.jinja has the sentences."""

import pandas as pd

from basketlib._core import words
from basketlib._core.table import Table
from basketlib.inference.trial import Trial
from basketlib.planning.running.monitor import GIVE_ORDER
from basketlib.planning.running.progress import WAIT
from basketlib.planning.running.remarks import ASSUMES
from basketlib.report.analysis.trial_report import REMARKS, TrialReport
from basketlib.report.prose import Wording
from basketlib.report.protocol.boundary_columns import in_words

MONITOR = Wording("monitor")

# The table of numbers has a heading over each group of columns.
COLUMNS = {
    "patients": ("Patients so far", "Enrolled"),
    "assessed": ("Patients so far", "Assessed"),
    "pending": ("Patients so far", "Pending"),
    "responders": ("Patients so far", "Responders"),
    "next_analysis": ("Next analysis", "At size"),
    "patients_to_next": ("Next analysis", "More patients"),
    "responders_to_next": ("Next analysis", "More responders"),
    "patients_to_success": ("Success at the end", "More patients"),
    "responders_to_success": ("Success at the end", "More responders"),
}


class MonitorReport(TrialReport):
    """The outputs of the report on a running trial, saved under `out_dir` unless that is empty."""

    NOTEBOOK = "10_monitor"

    def _how_read(self, trial: Trial) -> tuple[list[str], list[str]]:
        return super()._how_read(trial.with_plan(None))  # a plan's notes are of a finished trial

    def status(self, trial: Trial, table: Table, endpoint: str) -> None:
        """Show what the plan asks of each basket, any doubt, and the numbers behind that."""
        self.say(MONITOR.so_far(trial, endpoint, _unevaluable(trial)), name="conclusion")
        self.warn(map(REMARKS.check_first, table.attrs["warnings"]), name="conclusion, doubts")

        lines = table[["status", "conditional_power", "predictive_probability", "remark"]].copy()
        lines["status"] = _statuses(table)
        for k, line in enumerate(lines.itertuples()):
            self._keep("paragraphs", f"conclusion {k}", f"{line[0]}: {line.status}. {line.remark}")
        about = table.attrs
        if GIVE_ORDER in about["notes"]:
            self._keep("paragraphs", "conclusion, order", GIVE_ORDER)
        notes = [" ".join(about["notes"])]
        self.show(
            Table.of(lines, about["caption"], about["formats"], notes, headings=about["headings"])
        )
        self.warn(trial.so_far.changes, name="conclusion, changes")

        numbers = pd.DataFrame(table)[list(COLUMNS)]
        numbers.columns = pd.MultiIndex.from_tuples(COLUMNS.values())
        self.show(Table.of(numbers, MONITOR.numbers_caption()))
        self.save("monitor", table)
        self.record(monitor=table, trial=trial, notes=table.attrs["notes"])
        self.record(warnings=table.attrs["warnings"], changes=trial.so_far.changes)

    def boundaries(self, plan: Table) -> None:
        """Show the plan's table, with its boundaries worded as in a protocol."""
        self.show(in_words(plan))


def _unevaluable(trial: Trial) -> list[str]:
    """Count the unevaluable patients by basket. A committee may take them for pending ones."""
    responses = trial.as_read.responses
    counts = {name: responses.by_basket[name]["NE"] for name in trial.names} if responses else {}
    return [f"{count} in {words.basket(name)}" for name, count in counts.items() if count]


def _statuses(table: Table) -> list[str]:
    statuses = []
    for status, awaited, remark in zip(table.status, table.awaited, table.remark, strict=True):
        if status == WAIT:
            status = f"wait for {words.count(awaited, 'assessment')}"
        if ASSUMES in remark:
            status += " (assumed)"
        statuses.append(status.capitalize())
    return statuses
