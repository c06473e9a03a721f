"""A column of dates or numbers as times, in each way that it can be read."""

import contextlib
import datetime
import itertools
import math
import re

import numpy as np

from basketlib._core.arrays import Array
from basketlib._core.errors import InputError
from basketlib.reading import cells

# The formats are of a date's fields, with a space for whatever divides them.
ISO = "%Y %m %d"
WITH_MONTH_NAME = ["%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y", "%Y %b %d"]
DOUBTFUL = [["%d %m %Y", "%d %m %y"], ["%m %d %Y", "%m %d %y"], ["%y %m %d"]]
TIME = re.compile(r"[ t:,]+(\d\d?):(\d\d)(?::(\d\d))?[\d.]* ?([ap]m)?.*")
UNDIVIDED = re.compile(r"^(\d?\d)(\d\d)(20\d\d)$")  # as in 05012024, which is no number to sort by
# Neither a code such as -99, nor a partial date such as 11.2024 or 21.01.
NUMBER = re.compile(r"(?!\d\d?\.(\d\d|\d{4})$)\d+([.,]\d+)?")
LONGEST_TRIAL = 3650  # days


def times(texts: list[str], where: str) -> Array:
    """Give a row of times for each reading. A cell that is empty, partial or a word is NaN.

    >>> np.diff(times(["01/02/2024", "02/01/2024"], "Column B")).tolist()
    [[30.0], [-30.0]]
    """
    distinct, place = np.unique([cells.clean(text) for text in texts], return_inverse=True)
    readings = _days([_fields(text) for text in distinct], where)
    is_date = ~np.isnan(readings[0])
    if is_date.any():
        middle = np.median(readings[:, is_date], axis=1, keepdims=True)
        readings[abs(readings - middle) > LONGEST_TRIAL] = np.nan  # a placeholder, or a slip
        # A day without its time could be at any time, so times count only if all have one.
        time_of_day = np.array([_time_of_day(text) for text in distinct])
        if time_of_day[is_date].all():
            readings = readings + time_of_day
        return readings[:, place]

    numbers = [float(t.replace(",", ".")) if NUMBER.fullmatch(t) else math.nan for t in distinct]
    if np.isnan(numbers).all():
        raise InputError(f"{where} holds neither full dates, such as 2024-03-01, nor numbers.")
    return np.array([numbers])[:, place]


def _fields(text: str) -> str:
    date = UNDIVIDED.sub(r"\1 \2 \3", TIME.sub("", text))
    return " ".join(re.findall(r"\d+|(?<![a-z])[a-z]{3}", date))


def _time_of_day(text: str) -> float:
    """The part of its day that has passed, or 0 if the cell does not say."""
    found = TIME.search(text)
    if not found:
        return 0
    hours, minutes, seconds = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        hours = hours % 12 + (12 if found[4] == "pm" else 0)
    return (3600 * hours + 60 * minutes + seconds) / 86_400


def _days(dates: list[str], where: str) -> Array:
    """Give a row of days for each reading that fits every date."""
    year_first = [ISO]
    # Given dates of another country, Excel swaps day and month where it can, and leaves the rest.
    if any(re.fullmatch(r"\d\d? \d\d? \d+", date) for date in dates):
        year_first.append("%Y %d %m")
    days = []
    for first, others in itertools.product(year_first, DOUBTFUL):
        days.append([_day(date, [first, *others, *WITH_MONTH_NAME]) for date in dates])
    readings = np.array(days, dtype=float)

    is_date = ~np.isnan(readings).all(axis=0)
    readings = readings[~np.isnan(readings[:, is_date]).any(axis=1)]
    if not len(readings):
        raise InputError(
            f"{where} has dates with the day first, and dates with the month first. Write them all "
            "as in 2024-03-01."
        )
    if not is_date.any():
        return readings
    # A day that is read as the year spreads the dates over decades.
    is_likely = np.ptp(readings[:, is_date], axis=1) <= LONGEST_TRIAL
    return np.unique(readings[is_likely] if is_likely.any() else readings, axis=0)


def _day(date: str, formats: list[str]) -> float:
    for form in formats if date.count(" ") == 2 else []:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(date, form).toordinal()
    return math.nan
