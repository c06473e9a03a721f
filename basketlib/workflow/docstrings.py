"""A docstring in NumPy's form as HTML. griffe finds its sections, and their text is Markdown."""

import re
from collections.abc import Mapping
from html import escape

import griffe
import mistune
import pygments
from pygments.lexers import PythonConsoleLexer

from basketlib.report import markup, page

Kind = griffe.DocstringSectionKind
DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.M)  # it ends at a blank line
FOR_DOCTEST_ONLY = re.compile(r" *# doctest:.*|<BLANKLINE>")


class DocstringWriter(mistune.HTMLRenderer):
    """Writes docstrings. A name in `addresses` becomes a link, where it is code or a type."""

    def __init__(self, addresses: Mapping[str, str]) -> None:
        super().__init__(escape=True)
        self._addresses = addresses
        self._parser = mistune.create_markdown(renderer=self, plugins=["table"])
        self._parameters: set[str] = set()

    def html(self, docstring: str, parameters: set[str]) -> str:
        """Write a whole docstring. The names of its own `parameters` are never links."""
        self._parameters = parameters
        # Without a parent, griffe leaves the types as they are written.
        sections = griffe.Docstring(docstring).parse("numpy", warnings=False)
        return "".join(self._section(section, docstring) for section in sections)

    def prose(self, text: str) -> str:
        fenced = DOCTEST.sub(r"```pycon\n\g<0>\n```", text)
        return markup.scrolling(str(self._parser(fenced)))

    def _section(self, section: griffe.DocstringSection, docstring: str) -> str:
        if section.kind is Kind.text:
            return self.prose(section.value)
        if section.kind is Kind.admonition:  # such as Notes and References
            body = self.prose(section.value.description)
        elif section.kind is Kind.examples:
            body = self.prose("\n\n".join(text for _, text in section.value))
        elif section.kind in (Kind.parameters, Kind.other_parameters):
            body = self._entries(_as_written(section.value, docstring))
        else:
            body = self._entries([(_term(entry), entry.description) for entry in section.value])
        title = section.title or section.kind.value.title()
        return f'<p class="part">{escape(title)}</p>\n{body}'

    def _entries(self, entries: list[tuple[str, str]]) -> str:
        items = [
            f"<dt>{self._term(term)}</dt><dd>{self.prose(text)}</dd>" for term, text in entries
        ]
        return "<dl>\n" + "\n".join(items) + "\n</dl>\n"

    def _term(self, term: str) -> str:
        """Write "name : type", or a type alone."""
        name, colon, kind = term.partition(" : ")
        if not colon:
            return self._with_links(term)
        return f"<strong>{escape(name)}</strong> : {self._with_links(kind)}"

    def _with_links(self, kind: str) -> str:
        text = escape(kind.replace("`", ""), quote=False)
        return re.sub(r"\b[A-Z]\w+", lambda name: self._linked(name[0], name[0]), text)

    def _linked(self, name: str, html: str) -> str:
        address = self._addresses.get(name)
        return f'<a href="{address}">{html}</a>' if address else html

    def codespan(self, text: str) -> str:
        html = super().codespan(text)
        return html if text in self._parameters else self._linked(text, html)

    def block_code(self, code: str, info: str | None = None) -> str:
        if info != "pycon":
            return super().block_code(code, info)
        session = FOR_DOCTEST_ONLY.sub("", code)
        return pygments.highlight(session, PythonConsoleLexer(), page.FORMATTER)


def _term(entry: griffe.DocstringElement) -> str:
    parts = [getattr(entry, "name", ""), entry.annotation]
    return " : ".join(str(part) for part in parts if part)


def _as_written(
    parameters: list[griffe.DocstringParameter], docstring: str
) -> list[tuple[str, str]]:
    """Pair each parameter's own line with its description.

    griffe would take the first of a set of choices for the default, whatever the line says.
    """
    entries = {}
    for parameter in parameters:
        line = re.search(
            rf"^([\w*]+, )*{re.escape(parameter.name)}(, [\w*]+)* : .*", docstring, re.M
        )
        entries[line[0] if line else parameter.name] = parameter.description
    return list(entries.items())
