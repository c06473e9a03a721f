"""A user's table of trial data, in any of the usual forms, as a `Trial`."""

import dataclasses
import inspect
from typing import Any

from basketlib._core import validate
from basketlib._core.errors import InputError
from basketlib.inference.trial import Trial
from basketlib.reading.examination import examine
from basketlib.reading.options import Options, options_in_numpy_form, remedy


def read_trial(
    path_or_frame: Any, null_rate: Any = None, *, null_rates_of: Any = None, **options: Any
) -> Trial:
    """Read a trial from a file or a DataFrame, in any of the usual layouts.

    The table may have a row or a column for each basket, a row for each basket and response, or
    a row for each patient. Values decide what a column is, and headings break ties. A table that
    can be read in two ways is refused. docs/files.md describes the formats and the layouts.

    Parameters
    ----------
    path_or_frame : str, path or pandas.DataFrame
        A table as text (such as CSV), an xlsx workbook, a data set of SAS (xpt, sas7bdat), SPSS
        (sav) or Stata (dta), or a DataFrame. A file's kind is told from its content.
    null_rate : float, str, list, dict or pandas.Series, optional
        The response rate that a basket must beat: one rate such as 0.15 or "15%", a list in the
        table's order, or a dict or Series by basket. It takes the place of the table's column of
        null rates, which is read by default.
    null_rates_of : Design, optional
        A plan, whose null rates are taken if neither `null_rate` nor the table gives them. The
        trial does not get that plan; `with_plan` gives it one.
    **options
        How to read the table, where the reader cannot tell. They are listed below, and each is
        None by default.

    Returns
    -------
    Trial
        The baskets that have patients. Its `notes` say what was assumed, and its `warnings` what
        you must check.

    Other Parameters
    ----------------
    {options}

    Raises
    ------
    InputError
        If the table cannot be read, contradicts itself or can be read in two ways, or there is no
        null rate. The message names each cause that the reader can see, and its remedy.
    TooLargeError
        If there are more than 100 MB, 3,000,000 rows, 1,000 baskets or 100,000 patients.

    References
    ----------
    This project's addition; see docs/files.md.

    Examples
    --------
    >>> import basketlib as bl
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Cohort": ["Lung", "Colon"], "Responders": ["8/19", "1 of 26"]})
    >>> trial = bl.read_trial(table, "15%")
    >>> trial.responders.tolist(), trial.patients.tolist()
    ([8, 1], [19, 26])

    Each cell gave both counts. In a list of patients, the responses are counted:

    >>> patients = pd.DataFrame(
    ...     {
    ...         "id": ["P1", "P2", "P3", "P4", "P5"],
    ...         "cohort": ["Lung", "Lung", "Lung", "Colon", "Colon"],
    ...         "best response": ["PR", "SD", "PD", "CR", "PD"],
    ...     }
    ... )
    >>> bl.read_trial(patients, 0.15).responders.tolist()
    [1, 1]
    >>> bl.read_trial(patients, 0.15, count_as_response="CR,PR,SD").responders.tolist()
    [2, 1]

    The lung patient with stable disease counts only when that category is listed.
    """
    known = [field.name for field in dataclasses.fields(Options)]
    for name in options:
        validate.choice(name, "An option", known)
    found = examine(path_or_frame, null_rate, null_rates_of, Options(**options))
    trial = found.settled()
    if not found.has_null_rates:
        raise InputError(
            "There is no null rate: the response rate that a basket must beat. Give one with "
            f"{remedy('null_rate')}, or in a column headed 'null rate'."
        )
    return trial


# Each option is described where it is declared. `python -OO` leaves no docstring to fill in.
if read_trial.__doc__:
    read_trial.__doc__ = inspect.cleandoc(read_trial.__doc__).replace(
        "{options}", options_in_numpy_form()
    )
