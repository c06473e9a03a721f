"""Tell a learner whether an answer is right, and what it teaches or what probably went wrong."""

import json
import math
import re
from html import escape
from typing import Any, NamedTuple

import numpy as np

from basketlib._core import validate
from basketlib._core.grid import NO_MATH
from basketlib._core.resources import NOTEBOOKS
from basketlib.plot.style import GREEN, ORANGE
from basketlib.workshop.exercises import EXERCISES, AnswerKey

RELATIVE_TOLERANCE = 0.005
ABSOLUTE_TOLERANCE = 0.0005
FILLERS = {"and", "go", "goes", "stay", "stays", "the"}  # as in "go down"
QUOTED_NUMBER = re.compile(r"(?P<digits>\d*\.?\d+) *(?P<percent>%?)")


class Feedback(NamedTuple):
    """What a learner is told. Jupyter shows it beside a coloured bar."""

    correct: bool
    message: str

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        colour = GREEN if self.correct else ORANGE
        style = f"border-left:4px solid {colour};padding-left:0.8em"
        text = re.sub("`(.+?)`", r"<code>\1</code>", escape(self.message))
        return f'<p class="{NO_MATH}" style="{style}">{text}</p>'


def check(exercise: int | str, answer: Any, prediction: Any = None) -> Feedback:
    """Check a learner's answer to an exercise of the workshop.

    Parameters
    ----------
    exercise : int or str
        The exercise's number, such as 4 or "12b".
    answer : float, str or list of str
        The answer. A number that is not a count may be rounded, and a proportion may be given in
        percent. The order and the letter case of names do not count.
    prediction : optional
        The learner's guess. It is shown beside the right answer, and is not judged.

    Returns
    -------
    Feedback
        Whether it is `correct`, and a `message`. That says what a right answer teaches, or what
        to do after a wrong one.

    Examples
    --------
    >>> check(4, 12.6, prediction=10).message[:31]
    'Right: 12.6. You predicted 10. '
    >>> check(4, 18)
    Not yet. That is how many did respond. How many would at the null rate?
    """
    validate.choice(exercise, "The exercise", list(EXERCISES))
    if answer is None or answer is ...:
        noted = "" if prediction is None else "Your guess is noted. "
        how = "put a number, a word or a call after `answer =`, without `print`"
        return Feedback(False, f"{noted}Not answered yet: {how}.")
    answer = _plain(answer)
    key = EXERCISES[exercise]()
    if not _same(answer, key.solution):
        return Feedback(False, f"Not yet. {_advice(answer, key)}")

    message = f"Right: {_in_words(key.solution)}."
    if prediction is not None:
        message += f" You predicted {_in_words(prediction)}."
    return Feedback(True, f"{message} {_lesson(exercise)}")


def _plain(answer: Any) -> Any:
    """Take numbers out of NumPy, pandas or quotation marks."""
    if hasattr(answer, "tolist"):
        return np.squeeze(np.asarray(answer)).tolist()
    if isinstance(answer, str) and (found := QUOTED_NUMBER.fullmatch(answer.strip())):
        return float(found["digits"]) / (100 if found["percent"] else 1)
    return answer


def _in_words(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if _is_proportion(value):
        return f"{value:.3g} ({100 * value:.3g}%)"
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def _lesson(exercise: int | str) -> str:
    """What the answer teaches. It is written once, as the solution in the teacher's copy."""
    cells = json.loads((NOTEBOOKS / "workshop.ipynb").read_bytes())["cells"]
    sources = {cell["id"]: "".join(cell["source"]) for cell in cells}
    return sources[f"lesson-{exercise}"].removeprefix("**Solution.** ")


def _advice(answer: Any, key: AnswerKey) -> str:
    """What probably led to a wrong answer, and what to do next."""
    for wrong, why in key.mistakes:
        if _same(answer, wrong):
            return why
    if isinstance(key.solution, str):
        return "Answer with one of the question's words, in quotation marks."
    if isinstance(key.solution, list):
        return _advice_on_names(answer, key)
    if not validate.is_number(answer):
        return f"One number is wanted. {_way_to_a_number(answer)}"
    if isinstance(key.solution, int) and _is_proportion(answer):
        return "That is a probability or a rate. The question asks how many."
    answer = _on_scale_of(answer, key.solution)
    direction = "high" if answer > key.solution else "low"
    return (
        f"{_in_words(answer)} is too {direction}. If you copied the worked example, see that "
        "every number and name is now the question's. Or open a hint."
    )


def _advice_on_names(answer: Any, key: AnswerKey) -> str:
    if not isinstance(answer, str | list | tuple | set):
        return 'Type the baskets\' names in quotation marks, as in `"Lung, Colon"`.'
    strangers = _words(answer) - _words(key.solution)
    for wrong, why in key.mistakes:
        if _words(wrong) <= strangers:
            return why
    if strangers:
        return f'"{min(strangers)}" is misspelt, or does not belong. Look at the table again.'
    return "A basket is missing. Look at the table again."


def _way_to_a_number(answer: Any) -> str:
    if isinstance(answer, float):  # NaN
        return "The calculation gave none. Give it rates as proportions: 15% is 0.15."
    if callable(answer):
        return "That is a function. Run it by adding brackets, as in `.sum()`."
    if isinstance(answer, str | tuple):  # Python reads 0,5 as a pair
        return "Type it without words, and with a point for decimals, as in `0.5`."
    if isinstance(answer, list):
        return "That is a list. Type the one that is asked for. For a total, use `sum(...)`."
    return "Run your call in a cell of its own, and type the number that you read there."


def _same(answer: Any, wanted: Any) -> bool:
    if isinstance(wanted, str | list):
        return _words(answer) == _words(wanted)
    if not validate.is_number(wanted):  # a whole result
        return type(answer) is type(wanted)
    if not validate.is_number(answer):
        return False
    if not isinstance(wanted, float):  # a count
        return answer == wanted
    answer = _on_scale_of(answer, wanted)
    to_two_decimals = round(wanted, 2)
    to_two_digits = float(f"{wanted:.2g}")
    if answer in (to_two_decimals, to_two_digits):
        return True
    return math.isclose(answer, wanted, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)


def _is_proportion(value: Any) -> bool:
    return isinstance(value, float) and 0 < value < 1


def _on_scale_of(answer: float, wanted: float) -> float:
    """Tables show proportions in percent, so a learner may type them so."""
    if _is_proportion(wanted) and answer > 1:
        return round(answer / 100, 9)
    return answer


def _words(value: Any) -> set[str]:
    """The words of a text or a list in lower case, whatever commas or brackets part them."""
    return set(re.findall(r"[\w/-]+", str(value).lower())) - FILLERS
