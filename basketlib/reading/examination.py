"""One round of reading: the counts as far as they can be read, and every open question."""

from typing import Any, NamedTuple

from basketlib._core.errors import InputError, TooLargeError
from basketlib.inference.notes import PENDING, AsRead, Responses
from basketlib.inference.trial import Trial
from basketlib.reading import null_rates
from basketlib.reading.checks.doubts import Note, Question
from basketlib.reading.checks.every import doubts_about
from basketlib.reading.counts import enrolment
from basketlib.reading.counts.basket_counts import Basket, added_up, check_limits
from basketlib.reading.counts.by_patient import Listing
from basketlib.reading.counts.finished import Reading, read_table
from basketlib.reading.formats.sheet import Sheet
from basketlib.reading.formats.sources import read_sheet
from basketlib.reading.layout.leaving_out import leave_out_by_number
from basketlib.reading.layout.selection import select
from basketlib.reading.layout.tidy import score_as_trial, tidy
from basketlib.reading.options import NO_EFFECT, Options, flag, remedy
from basketlib.reading.responses import SINGLE_CATEGORIES, ResponseRule, categories_in

SPACES = "Only spaces divide the cells of this file, which may be the cause; save the table as CSV."
MOST_QUESTIONS = 12  # that a refusal lists
_ANY_RATE = 0.5  # a `Trial` needs one, and `check` does not


class Examination(NamedTuple):
    """What one round found. While there are questions, the trial is provisional."""

    sheet: Sheet  # with the messages
    trial: Trial | None = None  # if the reading came so far
    has_null_rates: bool = False  # if not, the trial's are mere stand-ins

    def settled(self) -> Trial:
        """The trial, or else a refusal with the open questions."""
        questions = list(dict.fromkeys(self.sheet.questions))
        if self.trial is not None and not questions:
            return self.trial
        message = questions[0]
        if len(questions) > 1:
            lines = [f"{k}. {text}" for k, text in enumerate(questions[:MOST_QUESTIONS], start=1)]
            start = f"There are {len(questions)} open questions. An answer may settle later ones."
            message = "\n".join([start, *lines])
        raise InputError(f"{message} {SPACES}" if self.sheet.printed else message)


def examine(source: Any, null_rate: Any, plan: Any, options: Options) -> Examination:
    """Read a file or a DataFrame as far as it can be read. The arguments are `read_trial`'s."""
    null_rates.check_same_order(source, null_rate)
    sheet = read_sheet(source, options, lambda rows: score_as_trial(rows, options))
    leave_out_by_number(sheet, options)
    try:
        table = tidy(sheet, options)
        select(table)
        reading = read_table(table)
        by_kind = {Question: sheet.questions, Note: sheet.notes, str: sheet.warnings}
        for doubt in doubts_about(reading):
            by_kind[type(doubt)].append(str(doubt))
        return _as_trial(reading, null_rate, plan)
    except TooLargeError:
        raise
    except InputError as error:  # there is no way to go on
        sheet.questions.append(str(error))
        return Examination(sheet)


def _as_trial(reading: Reading, null_rate: Any, plan: Any) -> Examination:
    table = reading.table
    sheet = table.sheet
    rule = reading.source.rule
    baskets = [basket for basket in reading.baskets if basket.patients]
    if not baskets:
        if not sheet.questions:
            table.ask("No basket in the table has any patients.")
        return Examination(sheet)
    check_limits(baskets=len(baskets), patients=added_up(baskets).patients)
    pending = enrolment.pending(table, baskets, rule)
    rates = None
    try:
        if not sheet.questions:  # rates cannot be paired with baskets that are in question
            rates = null_rates.chosen(reading, null_rate, plan)
    except InputError as error:
        table.ask(str(error))
    _speak_of_the_rest(reading)
    trial = Trial(
        [basket.responders for basket in baskets],
        [basket.patients for basket in baskets],
        rates.rates if rates else _ANY_RATE,
        [basket.name for basket in baskets],
        as_read=AsRead(
            notes=tuple(sheet.notes),
            warnings=tuple(dict.fromkeys(sheet.warnings)),  # each once, in their order
            on_null_rates=rates.note if rates else "",
            responses=_responses(baskets, rule),
            pending=pending,
            orders=reading.orders,
            left_out=tuple(basket.name for basket in reading.left_out.whole_baskets),
        ),
    )
    return Examination(sheet, trial, has_null_rates=rates is not None)


def _speak_of_the_rest(reading: Reading) -> None:
    """Say which rows, columns and options played no part, and how to be sure of the reading."""
    table = reading.table
    options = table.options
    empty = [basket.name for basket in reading.baskets if not basket.patients]
    if empty:
        table.note(f"Baskets without patients were dropped: {', '.join(empty)}.")
    if unused := table.some_names(table.unused()):
        table.note(f"Columns that were not used: {unused}.")
    excluded = reading.source.rule.excluded
    if excluded and not any(code in it.responses for it in reading.baskets for code in excluded):
        table.note(f"{NO_EFFECT} {flag('count_as_non_response')}, as nobody has such a response.")
    if options.order_column is not None and not reading.orders:
        table.ask(
            "The order of enrolment needs a row for each patient, and this table has counts. Leave "
            f"out {remedy('order_column')}, and give the responders at each look with --interim."
        )
    if options.expect_patients is None and (table.sheet.warnings or not _is_plain(reading)):
        table.note(
            f"To verify this reading, state the total with {remedy('expect_patients')}, or compare "
            "the plain table from `basketlib check --save` with your records."
        )


def _is_plain(reading: Reading) -> bool:
    """Whether one row of headings stands over a row for each patient, or over two counts."""
    source = reading.source
    rows = len(reading.table.sheet.rows) - 1
    if isinstance(source, Listing):
        return source.frequency is None and rows == added_up(reading.baskets).patients
    has_both = source.patients is not None and source.responders is not None
    return has_both and rows == len(reading.baskets) and not reading.table.is_transposed


def _responses(baskets: list[Basket], rule: ResponseRule) -> Responses:
    """Keep the categories for a report's table. Yes, no and unknown codes are none."""
    found = {code for basket in baskets for code in basket.responses}
    known = [code for code in found if categories_in(code) <= set(SINGLE_CATEGORIES)]
    known.sort(key=lambda code: [SINGLE_CATEGORIES.index(part) for part in code.split("/")])
    if known == ["NE"]:
        known = []
    if known and any(basket.responses[PENDING] for basket in baskets):
        known.append(PENDING)
    counted = [code for code in known if rule.responds(code)]
    by_name = {basket.name: basket.responses for basket in baskets}
    return Responses(by_name, tuple(known), tuple(counted), rule.blank)
