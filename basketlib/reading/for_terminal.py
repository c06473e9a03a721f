"""How a file was read, as the lines that a command prints."""

from basketlib.inference.trial import Trial
from basketlib.reading.null_rates import OVERRIDDEN
from basketlib.reading.options import NO_EFFECT


def how_read(trial: Trial) -> tuple[list[str], list[str]]:
    """Give the totals with the notes, and the warnings. A note on an idle option is a warning."""
    patients, responders = trial.patients.sum(), trial.responders.sum()
    lines = [f"Baskets: {len(trial)}. Patients: {patients}. Responders: {responders}."]
    on_options = [note for note in trial.notes if note.startswith((OVERRIDDEN, NO_EFFECT))]
    lines += [f"- {note}" for note in trial.notes if note not in on_options]
    return lines, [*on_options, *trial.warnings]
