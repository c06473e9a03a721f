"""Results that look wrong, whichever way the table gave them."""

from basketlib._core import words
from basketlib.reading.checks.doubts import Doubts, Note, Question
from basketlib.reading.counts.basket_counts import added_up
from basketlib.reading.counts.finished import Reading


def check_responses(reading: Reading) -> Doubts:
    """Warn if everybody responded, or if the user's list of responses lacks CR."""
    responders, patients = added_up(reading.baskets)
    unevaluable = sum(basket.responses["NE"] for basket in reading.baskets)
    if responders == patients - unevaluable > 0:
        yield (
            "Everybody who could be evaluated responded. Check that the table also has those "
            "who did not, and that the right count was read as the patients."
        )
    rule = reading.source.rule
    if "CR" in rule.counted:  # a list with CR but without PR is likely to be meant
        return
    for code in ("CR", "PR"):
        is_unlisted = code not in [*rule.counted, *rule.excluded]
        if is_unlisted and any(basket.responses[code] for basket in reading.baskets):
            yield f"{code} is not among the categories that you named, so it did not count."


def check_expected(reading: Reading) -> Doubts:
    """Compare the patients with the number that the user stated."""
    table = reading.table
    expected = table.options.expect_patients
    patients = added_up(reading.baskets).patients
    if patients == expected:
        yield Note(f"The baskets add up to the {words.count(patients, 'patient')} expected.")
    elif expected is not None and not reading.lacks_rows:
        rows = "".join(
            f"\n  {basket.name}: {words.among(*basket.tally)} ({table.place(basket.row).lower()})"
            for basket in reading.baskets
        )
        yield Question(
            f"The reading has {words.count(patients, 'patient')}, but you expect {expected:,}. "
            f"Look for rows that are missing, count twice or are outside the analysis:{rows}"
        )
