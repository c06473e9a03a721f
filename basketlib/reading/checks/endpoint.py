"""Text above the responses that the reading passed over. It may say what they really are."""

import re

from basketlib.reading import cells, headings, vocabulary
from basketlib.reading.checks.doubts import Doubts, Question
from basketlib.reading.counts.basket_counts import added_up
from basketlib.reading.counts.finished import Reading


def check_endpoint(reading: Reading) -> Doubts:
    """Quote each section title or row of headings that is not simply the name of a response.

    Most tables have a title, so that is quoted only if its words suggest another endpoint.
    """
    table = reading.table
    above = [
        text
        for k in reading.source.responding
        for line in table.over_columns
        if (text := line[k].strip()) not in table.headings[k]
    ]
    patients = {basket.patients for basket in reading.baskets}
    doubtful = [text for text in table.titles if headings.says(text, vocabulary.OTHER_ASSESSMENT)]
    for text in dict.fromkeys([*above, *table.section_titles.values()]):
        sizes = set(map(int, re.findall(r"\bn ?= ?(\d{1,9})", cells.clean(text))))
        is_total = sizes == {added_up(reading.baskets).patients}
        if table.is_transposed and sizes and not (patients <= sizes or is_total):
            yield Question(
                f"{text!r} stands above the responses, and gives other sizes than were "
                "read. Keep only the sizes that belong to the responses."
            )
        elif not (headings.roles(text) or headings.is_unit(text) or text == "Column Labels"):
            doubtful.append(text)
    if doubtful:
        yield (
            f"Text above the responses was skipped: {', '.join(map(repr, doubtful))}. Check "
            "that it names no other endpoint or other patients than you mean."
        )
