"""The rates that were observed, as a journal's table has them."""

from typing import Any

import numpy as np

from basketlib._core import validate, words
from basketlib._core.table import Table, basket_frame
from basketlib.inference.baskets import corrected_rate_notes
from basketlib.inference.trial import Trial
from basketlib.method.section6_baskets import clopper_pearson

TOTAL = "All baskets"
OBJECTIVE_RESPONSE = ("CR", "PR", "CR/PR")
CORRECTED = "The corrected rate allows for stopping, and can be far from the observed one."


def rate_table(trial: Trial, confidence_level: float) -> Table:
    """Give each basket's counts and rate with Clopper-Pearson limits, and a total of several."""
    tail = (1 - validate.proportion(confidence_level, "confidence_level")) / 2
    counts = {"patients": trial.patients, "responders": trial.responders} | _categories(trial)
    rows = list(trial.names)
    if len(trial) > 1:
        counts = {column: np.append(each, sum(each)) for column, each in counts.items()}
        rows.append(TOTAL)
    frame = basket_frame(rows, counts)
    responders, patients = counts["responders"], counts["patients"]
    frame["rate"] = responders / patients
    frame["low"], frame["high"] = clopper_pearson(responders, patients, tail)

    # Only a null rate that all baskets share belongs to the total too.
    of_total = trial.null_rate[0] if trial.has_one_null_rate else np.nan
    frame["null_rate"] = np.append(trial.null_rate, of_total)[: len(rows)]
    notes = []
    if trial.has_boundaries:
        frame["unbiased_rate"] = np.append(trial.as_run.each("unbiased_rate"), np.nan)[: len(rows)]
        notes = _notes_on_correction(trial)
    if pending := sum(trial.pending.values()):
        notes.append(f"Pending patients count as non-responders ({pending:,}).")

    limits = f"{words.percent(confidence_level)} Clopper–Pearson intervals"
    if trial.may_stop:
        limits += ", not adjusted for stopping"
    formats = {None: ".1%", "null_rate": "setting"}
    headings = {"rate": "Observed rate"}
    table = Table.of(frame, f"Observed rates with {limits}.", formats, notes, headings=headings)
    table.attrs["confidence_level"] = confidence_level
    return table


def _categories(trial: Trial) -> dict[str, Any]:
    """The patients in each category of response that the file had, and any who are in none."""
    responses = trial.as_read.responses
    if responses is None or not responses.categories:
        return {}
    baskets = [responses.by_basket[name] for name in trial.names]
    columns = {code: [basket[code] for basket in baskets] for code in responses.categories}
    others = trial.patients - np.sum(list(columns.values()), axis=0)
    if (others < 0).any():  # the file's categories include patients who are not analysed
        return {}
    return columns | {"Other": others} if others.any() else columns


def counted_categories(trial: Trial) -> list[str]:
    """Name the categories that count as a response, if they hold every responder."""
    columns = _categories(trial)
    responses = trial.as_read.responses
    counted = [code for code in columns if responses and code in responses.counted]
    in_them = np.sum([columns[code] for code in counted], axis=0)
    return counted if np.all(in_them == trial.responders) else []


def unusual_endpoint(trial: Trial) -> str:
    """Say what the responders had, unless that is the usual complete or partial response."""
    counted = counted_categories(trial)
    usual = [code for code in _categories(trial) if code in OBJECTIVE_RESPONSE]
    return "" if counted == usual else words.listing(counted, "", last_by="or")


def _notes_on_correction(trial: Trial) -> list[str]:
    notes = [CORRECTED]
    if late := trial.as_run.named(lambda history: history.late > 0):
        notes.append(f"In {late}, it leaves out the patients who came after the stop.")
    if expanded := trial.as_run.named(lambda history: history.is_cut_to_plan):
        notes.append(f"In {expanded}, it leaves out the patients beyond the planned size.")
    if unsure := trial.as_run.named(lambda history: history.assumes_a_pass):
        notes.append(f"For {unsure}, it assumes that an interim analysis with no count was passed.")
    return [*notes, *corrected_rate_notes(trial)]
