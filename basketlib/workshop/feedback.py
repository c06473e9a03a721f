"""Tell a learner whether an answer is right, and if not, what probably went wrong."""

import math
from html import escape
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.grid import NO_MATH
from basketlib.plot.style import GREEN, ORANGE
from basketlib.workshop.exercises import EXERCISES, AnswerKey

RELATIVE_TOLERANCE = 0.005
ABSOLUTE_TOLERANCE = 0.0005


class Feedback(NamedTuple):
    """What a learner is told. Jupyter shows it beside a coloured bar."""

    correct: bool
    message: str

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        colour = GREEN if self.correct else ORANGE
        style = f"border-left:4px solid {colour};padding-left:0.8em"
        return f'<p class="{NO_MATH}" style="{style}">{escape(self.message)}</p>'


def check(exercise: int | str, answer: Any) -> Feedback:
    """Check a learner's answer to an exercise of the workshop.

    Parameters
    ----------
    exercise : int or str
        The exercise's number, such as 4 or "12b".
    answer : float, str or list of str
        The answer. A number that is not a count may be rounded. The order and the letter case of
        names do not count.

    Returns
    -------
    Feedback
        Whether it is `correct`, and a `message`, which explains a usual mistake.

    Examples
    --------
    >>> check(4, 12.6)
    Right.
    >>> check(4, 18)
    Not yet. That is how many did respond. How many would at the null rate?
    """
    validate.choice(exercise, "The exercise", list(EXERCISES))
    if answer is None or answer is ...:
        return Feedback(False, "Not answered yet: put your answer in place of None.")
    if hasattr(answer, "tolist"):  # from NumPy or pandas
        answer = np.squeeze(np.asarray(answer)).tolist()
    key = EXERCISES[exercise]()
    if validate.is_number(key.solution):
        if not validate.is_number(answer):
            kind = type(answer).__name__
            return Feedback(False, f"One number is wanted, and this is of type {kind}.")
    elif _words(answer) is None:
        return Feedback(False, "Give a word, or a list of names, each in quotation marks.")
    if _same(answer, key.solution):
        return Feedback(True, "Right.")
    return Feedback(False, f"Not yet. {_advice(answer, key)}")


def _advice(answer: Any, key: AnswerKey) -> str:
    """What probably led to a wrong answer."""
    for wrong, why in key.mistakes:
        if _same(answer, wrong):
            return why
    if not validate.is_number(key.solution):
        return "Check the spelling, and look at the hint."
    is_proportion = isinstance(key.solution, float) and key.solution < 1
    if is_proportion and _same(answer, 100 * key.solution):
        return "That is a percentage. Give it as a proportion."
    if answer > key.solution:
        return "That is too high. The hint shows a way."
    return "That is too low. The hint shows a way."


def _same(answer: Any, wanted: Any) -> bool:
    if not validate.is_number(wanted):
        return _words(answer) == _words(wanted)
    if not isinstance(wanted, float):  # a count
        return answer == wanted
    to_two_decimals = round(wanted, 2)
    to_two_digits = float(f"{wanted:.2g}")
    if answer in (to_two_decimals, to_two_digits):
        return True
    return math.isclose(answer, wanted, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)


def _words(value: Any) -> set[str] | None:
    """The words of a list, or of a text with commas, in lower case. None if it is neither."""
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(items, list | tuple | set) and all(isinstance(item, str) for item in items):
        return {item.strip().lower() for item in items}
    return None
