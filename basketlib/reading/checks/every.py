"""The checks that apply to a reading. Their order is only that of the messages."""

from basketlib.reading.checks import (
    basket_names,
    categories,
    denominators,
    endpoint,
    identifiers,
    near_sums,
    percentages,
    subgroups,
    sums,
    totals,
    unused_columns,
    unused_counts,
    whole_trial,
)
from basketlib.reading.checks.doubts import Doubts
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.finished import Reading

OF_COUNTS = [
    unused_counts.check_named,
    unused_counts.check_categories,
    percentages.check_not_percentages,
    denominators.check_denominators,
    unused_counts.check_counts,
]
OF_LISTS = [
    denominators.check_frequency_sums,
    percentages.check_frequencies_are_counts,
    identifiers.check_identifiers,
    unused_columns.check_unused,
]
OF_ANY = [
    categories.check_each_once,
    sums.check_sums,
    subgroups.check_subgroups,
    near_sums.check_runs,
    near_sums.check_first_and_last,
    subgroups.check_footers,
    totals.check_totals,
    basket_names.check_names,
    endpoint.check_endpoint,
    whole_trial.check_responses,
    whole_trial.check_expected,
]


def doubts_about(reading: Reading) -> Doubts:
    source = reading.source
    if isinstance(source, Listing):
        for of_list in OF_LISTS:
            yield from of_list(source, reading.baskets)
    else:
        for of_counts in OF_COUNTS:
            yield from of_counts(source, reading.baskets)
    for check in OF_ANY:
        yield from check(reading)
