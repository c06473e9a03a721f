r"""Find the formulas in a notebook's text where JupyterLab does, and put MathML in their place.

A formula stands between $, $$, \\( and \\), or \\[ and \\], or is a bare environment such as
\begin{align}. As in JupyterLab, each is taken out before the Markdown is read, so that its _, * and
| are not taken for Markdown's, and is put back afterwards.
"""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from html import escape

from basketlib.report.mathml import FormulaError, Typesetter

BEGIN = r"\\begin\{[a-zA-Z]+\*?\}"
BLANK_LINE = r"\n[ \t]*\n"
TAG = r"""</?[a-zA-Z][\w-]*(?:\s+[\w-]+(?:=(?:"[^"]*"|'[^']*'|[^\s>]+))?)*\s*/?>"""
HTML_CODE = r"<(?P<element>code|pre|script|style)\b.*?</(?P=element)>|<!--.*?-->"
MARKDOWN_CODE = (
    r"^[ \t>]*(?P<fence>`{3,}|~{3,})[^`\n]*$.*?(?:^[ \t>]*(?P=fence)[`~]*[ \t]*$|\Z)"
    rf"|(?<!`)(?P<ticks>`+)(?!`)(?:(?!{BLANK_LINE}).)+?(?<!`)(?P=ticks)(?!`)"
)
LINK_ADDRESS = r"\]\([^\s()]*\)"
# Each finds the next opening, or something to step over. Markdown halves a pair of backslashes.
IN_MARKDOWN = re.compile(
    rf"(?P<opening>\$\$?|\\\\[(\[]|{BEGIN})|(?P<dollar>\\\\?\$)"
    rf"|{MARKDOWN_CODE}|{HTML_CODE}|{TAG}|{LINK_ADDRESS}|\\.",
    re.S | re.M,
)
IN_LATEX = re.compile(rf"(?P<opening>\$\$?|\\[(\[]|{BEGIN})|(?P<dollar>\\\$)|\\.")
CLOSINGS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]", r"\\(": r"\\)", r"\\[": r"\\]"}
INLINE = ("$", r"\(", r"\\(")
MARK = r"@@formula-(?P<number>\d+)@@"  # holds a formula's place while the Markdown is read


@dataclass(frozen=True)
class Formula:
    source: str  # as it was typed, with its delimiters
    tex: str
    display: bool  # on a line of its own


class Formulas:
    """Typesets the formulas of one page. A bad one stays as text, and the terminal is told."""

    def __init__(self) -> None:
        self._typesetter = Typesetter()

    def in_markdown(self, source: str, to_html: Callable[[str], str]) -> str:
        """Give the HTML of a Markdown text, which `to_html` reads without its formulas."""
        text, formulas = _take_out(source, IN_MARKDOWN)
        return self._put_back(to_html(text), formulas)

    def in_latex(self, source: str) -> str:
        """Give the HTML of a text/latex output: plain text, with formulas in it."""
        text, formulas = _take_out(source, IN_LATEX)
        return self._put_back(f"<p>{escape(text.strip())}</p>\n", formulas)

    def _put_back(self, html: str, formulas: list[Formula]) -> str:
        def as_typed(mark: re.Match[str]) -> str:
            return escape(formulas[int(mark["number"])].source)

        def restored(found: re.Match[str]) -> str:
            if found["number"] is None:  # indented code, or an attribute such as an image's alt
                return re.sub(MARK, as_typed, found[0])
            return self._typeset(formulas[int(found["number"])])

        if not formulas:
            return html
        html = re.sub(r"<p>(.*?)</p>\n", lambda p: _parted(p[1], formulas), html, flags=re.S)
        return re.sub(f"{HTML_CODE}|{TAG}|{MARK}", restored, html, flags=re.S)

    def _typeset(self, formula: Formula) -> str:
        try:
            html = self._typesetter.mathml(formula.tex, display=formula.display)
        except FormulaError as reason:
            named = " ".join(formula.source.split())
            print(f"Warning: the formula {named} is shown as text: {reason}.", file=sys.stderr)
            tag = "pre" if formula.display else "code"
            return f"<{tag}>{escape(formula.source)}</{tag}>"
        return f'<div class="scroll">{html}</div>' if formula.display else html


def _take_out(source: str, openings: re.Pattern[str]) -> tuple[str, list[Formula]]:
    """Give the text with a mark in each formula's place, and the formulas."""
    text = ""
    formulas: list[Formula] = []
    position = 0
    while found := openings.search(source, position):
        text += source[position : found.start()]
        formula = _formula_at(found) if found["opening"] else None
        if formula:
            text += f"@@formula-{len(formulas)}@@"
            formulas.append(formula)
            position = found.start() + len(formula.source)
        else:
            text += "$" if found["dollar"] else found[0]
            position = found.end()
    return text + source[position:], formulas


def _formula_at(found: re.Match[str]) -> Formula | None:
    """Read the formula that starts at an opening. A delimiter that is never closed starts none."""
    opening = found[0]
    is_environment = opening not in CLOSINGS
    display = opening not in INLINE
    before = found.string[: found.start()].rpartition("\n")[2]
    paragraph = re.split(BLANK_LINE, found.string[found.end() :], maxsplit=1)[0]
    # A display that starts its line may hold blank lines, as nbconvert allows.
    rest = found.string[found.end() :] if display and not before.strip() else paragraph

    closing = opening.replace("begin", "end", 1) if is_environment else CLOSINGS[opening]
    length = _length(_without_code(rest) if found.re is IN_MARKDOWN else rest, closing)
    if length is not None:
        source = opening + rest[:length] + closing
    elif is_environment:
        source = opening + paragraph  # the typesetter says what is missing
    else:
        return None

    tex = source if is_environment else rest[:length]
    if before.lstrip().startswith(">"):  # each line of a quotation starts with Markdown's mark
        tex = re.sub(r"\n[ \t]*>+", "\n", tex)
    return Formula(source, tex, display)


def _without_code(markdown: str) -> str:
    """Blank the dollar signs in code, which close no formula."""
    return re.sub(
        MARKDOWN_CODE, lambda code: code[0].replace("$", " "), markdown, flags=re.S | re.M
    )


def _length(text: str, closing: str) -> int | None:
    """Find the first `closing` outside braces or, if they do not pair up, the first of all."""
    depth = 0
    within_braces = []
    for token in re.finditer(rf"{re.escape(closing)}|\\.|[{{}}]", text):
        if token[0] == closing:
            if depth == 0:
                return token.start()
            within_braces.append(token.start())
        elif token[0] == "{":
            depth += 1
        elif token[0] == "}":
            depth = max(depth - 1, 0)
    return min(within_braces, default=None)


def _parted(paragraph: str, formulas: list[Formula]) -> str:
    """Close a paragraph before each displayed formula, which HTML does not allow inside one."""

    def closed(text: str) -> str:
        return f"<p>{text.strip()}</p>\n" if text.strip() else ""

    html = ""
    position = 0
    for mark in re.finditer(MARK, paragraph):
        if formulas[int(mark["number"])].display:
            html += closed(paragraph[position : mark.start()]) + mark[0]
            position = mark.end()
    return html + closed(paragraph[position:])
