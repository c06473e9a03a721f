"""Paragraphs from the templates in the folder `wording`.

A template is a Jinja file with a macro for each paragraph. It is written as prose: a line break
and its indentation stand for one space, and `{%-` or `-%}` removes that space. The functions of
`words` serve as filters, as in `{{ alpha|percent }}`.
"""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jinja2
from jinja2.ext import Extension
from jinja2.lexer import TOKEN_DATA, Token, TokenStream

from basketlib._core import words

TEMPLATES = Path(__file__).with_name("wording")
# Unicode reserves this for a program's own use. It marks the template's spaces, so that those in
# a user's text are left as they are.
GAP = "\ufdd0"


class _MarkGaps(Extension):
    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        for token in stream:
            if token.type == TOKEN_DATA:
                token = token._replace(value=re.sub(r"[ \n]+", GAP, token.value))
            yield token


def _close_gaps(text: str) -> str:
    return re.sub(f"{GAP}+", " ", text.strip(GAP))


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        extensions=[_MarkGaps],
        autoescape=False,  # the result is plain text, which `Outputs` escapes
    )
    environment.filters.update(inspect.getmembers(words, inspect.isfunction))
    environment.filters["tidy"] = _close_gaps  # for a macro's text that is tested or listed
    environment.globals["zip"] = functools.partial(zip, strict=True)
    return environment


class Wording:
    """The paragraphs of one template, each as a function that returns plain text.

    Parameters
    ----------
    topic : str
        The template's name in the folder `report/wording`, without ".jinja".
    """

    def __init__(self, topic: str) -> None:
        self._topic = topic

    def __getattr__(self, paragraph: str) -> Callable[..., str]:
        if paragraph.startswith("_"):
            raise AttributeError(paragraph)
        template = _environment().get_template(f"{self._topic}.jinja")
        macro = getattr(template.module, paragraph)

        def write(*facts: Any, **named_facts: Any) -> str:
            return _close_gaps(macro(*facts, **named_facts))

        return write
