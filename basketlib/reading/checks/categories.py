"""Categories of response that were added up, and may repeat the patients of others."""

import re

from basketlib.reading import headings, responses, vocabulary
from basketlib.reading.checks.doubts import Doubts, Question
from basketlib.reading.counts.basket_counts import repeated_pool
from basketlib.reading.counts.finished import Reading
from basketlib.reading.options import remedy


def check_each_once(reading: Reading) -> Doubts:
    """Doubt a pooled category such as CR/PR, or one that the user listed, beside single ones."""
    baskets = reading.baskets
    for code, name in reading.source.added_categories.items():
        parts = {"CR", "PR"} if code == "Y" else responses.categories_in(code) - {code}
        if code in vocabulary.CATEGORIES and not parts and code != "N":
            continue
        pool = repeated_pool([it.responses[code] for it in baskets], baskets)
        doubt = f"The patients under {name!r} may be in other categories too, and count twice."
        fix = f"If they are, leave them out with {remedy('leave_out', name)}."
        # A rare category such as uPR equals another by chance.
        is_chance = len(pool) == 1 and re.fullmatch(vocabulary.OTHER_RESPONSE, code)
        is_their_sum = len(pool) > 1 if code == "N" else pool and parts.issuperset(pool)
        if headings.says_rate(name) or is_their_sum:
            yield Question(f"{doubt} {fix}")
        elif any(it.responses[code] and it.responses[part] for it in baskets for part in parts):
            yield Question(f"{doubt} Correct the table, so that each patient is in one.")
        elif pool and not (parts or is_chance):
            yield f"{doubt} They equal {' + '.join(pool)} in every basket. {fix}"
