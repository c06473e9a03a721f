"""Tell a learner whether an answer is right, and if not, what probably went wrong."""

import math
from html import escape
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.grid import NO_MATH
from basketlib.workshop.exercises import EXERCISES

CLOSE = 0.005


class Feedback(NamedTuple):
    correct: bool
    message: str

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        style = (
            f"border-left:4px solid {'#009e73' if self.correct else '#e69f00'};padding-left:0.8em"
        )
        return f'<p class="{NO_MATH}" style="{style}">{escape(self.message)}</p>'


def _words(value: Any) -> set[str] | None:
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(items, list | tuple | set) and all(isinstance(item, str) for item in items):
        return {item.strip().lower() for item in items}
    return None


def _same(answer: Any, wanted: Any) -> bool:
    if not validate.is_number(wanted):
        return _words(answer) == _words(wanted)
    if not isinstance(wanted, float):
        return answer == wanted
    rounded = round(wanted, 2), float(f"{wanted:.2g}")
    return answer in rounded or math.isclose(answer, wanted, rel_tol=CLOSE, abs_tol=0.0005)


def check(exercise: int | str, answer: Any) -> Feedback:
    """
    >>> check(4, 12.6), check(4, None).correct
    (Right., False)
    """
    validate.choice(exercise, "The exercise", list(EXERCISES))
    if answer is None or answer is ...:
        return Feedback(False, "Not answered yet: put your answer in place of None.")
    if hasattr(answer, "tolist"):
        answer = np.squeeze(np.asarray(answer)).tolist()
    solution, mistakes = EXERCISES[exercise]()
    if validate.is_number(solution) and not validate.is_number(answer):
        return Feedback(
            False, f"One number is wanted, and this is of type {type(answer).__name__}."
        )
    if not validate.is_number(solution) and _words(answer) is None:
        return Feedback(False, "Give a word, or a list of names, each in quotation marks.")
    if _same(answer, solution):
        return Feedback(True, "Right.")
    if isinstance(solution, float) and solution < 1:
        mistakes = [*mistakes, (100 * solution, "That is a percentage. Give it as a proportion.")]
    why = next((why for wrong, why in mistakes if _same(answer, wrong)), None)
    if why is None and validate.is_number(solution):
        why = f"That is too {'high' if answer > solution else 'low'}. The hint shows a way."
    return Feedback(False, f"Not yet. {why or 'Check the spelling, and look at the hint.'}")
