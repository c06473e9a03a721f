"""The table of a report's first page, as a journal would print it."""

import pandas as pd

from basketlib._core import words
from basketlib._core.table import Table
from basketlib.inference.observed import counted_categories
from basketlib.inference.trial import Trial
from basketlib.report.prose import Wording

REMARKS = Wording("new_trial")

CATEGORIES = {
    "CR": "complete response",
    "PR": "partial response",
    "SD": "stable disease",
    "PD": "progressive disease",
    "NE": "not evaluable",
}


def for_a_journal(rates: Table, trial: Trial, endpoint: str) -> Table:
    """Join each pair of limits in one cell, and say in notes what the columns count."""
    frame = pd.DataFrame(rates).drop(columns=["low", "high"])
    limits = [words.interval(pair, ".1%") for pair in zip(rates.low, rates.high, strict=True)]
    heading = f"{words.percent(rates.attrs['confidence_level'])} CI"
    frame.insert(frame.columns.get_loc("rate") + 1, heading, limits)

    notes = [REMARKS.responders(endpoint, counted_categories(trial)), _legend(rates)]
    notes += rates.attrs["notes"]
    about = rates.attrs
    note = " ".join(filter(None, notes))
    return Table.of(
        frame, about["caption"], about["formats"], filter(None, [note]), headings=about["headings"]
    )


def _legend(rates: Table) -> str:
    shown = {code for column in rates for code in column.split("/")}
    entries = [f"{code}, {meaning}" for code, meaning in CATEGORIES.items() if code in shown]
    return f"{'; '.join(entries)}." if entries else ""
