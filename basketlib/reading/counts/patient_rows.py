"""Which rows of a list are patients. No identifier is quoted."""

import itertools
import re
from collections import Counter

from basketlib._core.errors import InputError
from basketlib.reading import cells, headings, responses, vocabulary
from basketlib.reading.formats.sheet import Row
from basketlib.reading.layout.footnotes import is_note, keep_data
from basketlib.reading.layout.headed_table import HeadedTable
from basketlib.reading.names import is_total
from basketlib.reading.responses import ResponseRule


def find_ids(table: HeadedTable) -> int | None:
    """The column of identifiers, if any. Of several, it is the one with the most repeats.

    USUBJID comes first, as CDISC's SUBJID may recur from site to site.
    """
    if table.options.frequency_column is not None:
        return None
    found = table.candidates("id")
    if table.options.id_column is None:
        found = [k for k in found if cells.lookup_key(table.headings[k]) == "usubjid"] or found
        found = [k for k in found if table.first_values(k)]
        if not found:  # "Patients" may head a list of them
            plural = [k for k in table.candidates("frequency") if table.first_values(k)]
            found = [k for k in plural if not any(map(cells.is_count, table.first_values(k)))]
    if len(found) > 1:
        found.sort(key=lambda k: len(set(table.all_values(k))))
    return table.use(found[0]) if found else None


class _UsualShapes:
    """What the identifiers in a column look like, by `cells.shape`."""

    def __init__(self, ids: list[str]) -> None:
        times = Counter(map(cells.shape, ids))
        with_digits = sum(times[shape] for shape in times if "0" in shape)
        self.are_numbered = with_digits > len(ids) / 2
        are_too_few_to_repeat = len(ids) < 3
        repeated = [shape for shape in times if times[shape] > 1 or are_too_few_to_repeat]
        self.shapes = set(filter(self.may_fit, repeated))

    def may_fit(self, shape: str) -> bool:
        """Whether a shape has a number, if most identifiers do."""
        return "0" in shape or not self.are_numbered


def keep_patients(table: HeadedTable, names: int, response: int, id_column: int | None) -> None:
    """Drop the footnotes of a list, and refuse rows that may be summaries.

    A row is plainly a patient's if it has a response, and an identifier like the others'.
    """
    named = ResponseRule(table.options).named
    times = Counter(table.all_values(names))
    usual = _UsualShapes([] if id_column is None else table.first_values(id_column))

    def is_data(row: Row) -> bool:
        name = row.cells[names]
        if times[name] > 1 and name:
            return id_column is None or bool(row.cells[id_column])
        if not name or (is_note(row) and not row.cells[0].startswith("#")):
            return False
        text = row.cells[response]
        is_known = responses.category(text) or text.isdigit() or cells.clean(text) in named
        has_response = bool(text and is_known)
        if id_column is None:
            return has_response and responses.category(name) not in vocabulary.RECIST  # a legend
        shape = cells.shape(row.cells[id_column])
        return shape in usual.shapes or (has_response and usual.may_fit(shape))

    keep_data(table, is_data, [response], sections=False)
    rare = [row for row in table.rows if times[row.cells[names]] == 1 or not row.cells[names]]
    if id_column is None:
        _check_no_summary(table, rare, names)
    else:
        _check_are_patients(table, [row for row in rare if not is_data(row)], id_column, usual)
    _warn_if_cut_short(table, response)


def _warn_if_cut_short(table: HeadedTable, response: int) -> None:
    last = table.rows[-1]
    if not table.sheet.delimited or last.cells[response]:
        return
    short_rows = table.padded & {row.number for row in table.rows}
    if short_rows == {last.number}:
        table.warn(f"Row {last.number} ends before its response, so the file may be cut short.")


def _no_patient(table: HeadedTable, row: Row, what: str) -> InputError:
    return InputError(
        f"Row {row.number} is {what} in a list of patients. "
        f"Leave it out with {table.leave_out_option(row)}."
    )


def _check_no_summary(table: HeadedTable, rare: list[Row], names: int) -> None:
    """Refuse a row such as "Responders, 3" in a list without identifiers."""
    for row in rare:
        is_measure = headings.has_role(row.cells[names], "patients", "responders", "rate")
        is_leukaemia = row.cells[names] == "ALL"
        if is_measure and not (is_leukaemia or is_total(row.cells[names])):
            raise _no_patient(table, row, "a summary")


def _check_are_patients(
    table: HeadedTable, doubtful: list[Row], column: int, usual: _UsualShapes
) -> None:
    """Doubt rows that may be a summary, which holds counts and so was no footnote."""
    for row in doubtful:
        if is_total(row.label) and not re.search(r"\d", row.label):
            raise _no_patient(table, row, "a total")
        if row.cells[column] and cells.shape(row.cells[column]) not in usual.shapes:
            doubt = f"{table.where(row, column)}: this is unlike the other identifiers, so the row"
            if table.options.id_column is None:
                raise InputError(
                    f"{doubt} may not be a patient's. If it is not, leave it out with "
                    f"{table.leave_out_option(row)}. "
                    f"If it is, say so with {table.option_for('id', column)}."
                )
            table.warn(f"{doubt} may not be a patient's, but was counted.")


def check_ids(table: HeadedTable, column: int) -> None:
    """Refuse an identifier that is empty or the label of a total, and warn of test records."""
    rows = table.rows
    ids = table.all_values(column)
    if "" in ids:
        row = rows[ids.index("")]
        raise InputError(f"{table.where(row, column)}: the patient has no identifier; enter it.")
    words = [text for text in ids if text.replace(" ", "").isalpha()]
    for text in words:
        if is_total(text) or "respon" in text.lower():
            raise _no_patient(table, rows[ids.index(text)], "a total")
    typical = ids[len(ids) // 2]
    if vocabulary.TEST_RECORD.match(typical):  # then all patients are named so
        return
    for row in itertools.compress(rows, map(vocabulary.TEST_RECORD.match, ids)):
        table.warn(f"Row {row.number} may be a test record and no patient, but was counted.")
