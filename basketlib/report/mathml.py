"""Turn a formula's TeX into MathML that a browser shows without a script.

latex2mathml does the work. It passes over much that it does not understand, so the TeX is first put
in terms that it knows, and what it makes is checked.
"""

import re
import unicodedata
from contextlib import suppress
from xml.etree.ElementTree import Element, tostring

from latex2mathml import commands, exceptions
from latex2mathml.converter import Converter
from latex2mathml.symbols_parser import convert_symbol

# Environments that latex2mathml lays out, each with or without a star.
TABLES = {"array", "cases", "matrix", "smallmatrix"}
TABLES |= {"pmatrix", "bmatrix", "Bmatrix", "vmatrix", "Vmatrix"}
# Others, and one of its own that looks the same. Jupyter numbers no equation by itself.
# latex2mathml takes a first group for the columns' sides, so the empty one protects the content.
ALIGNED = (r"\begin{align*}{}", r"\end{align*}")
CENTRED = (r"\begin{displaylines}{}", r"\end{displaylines}")
STAND_INS = {
    "align": ALIGNED,
    "alignat": ALIGNED,
    "aligned": ALIGNED,
    "alignedat": ALIGNED,
    "flalign": ALIGNED,
    "split": ALIGNED,
    "gather": CENTRED,
    "gathered": CENTRED,
    "multline": CENTRED,
    "equation": ("", ""),
    "eqnarray": (r"\begin{array}{rcl}", r"\end{array}"),
    "subarray": (r"\begin{array}", r"\end{array}"),
    "dcases": (r"\begin{cases}", r"\end{cases}"),
}
# What only numbers an equation or spaces its rows, and what latex2mathml knows by another name.
REWRITES = {
    r"\\label\s*\{[^{}]*\}|\\(?:nonumber|notag)\b": "",
    r"(\\\\)\[\s*-?[\d.]+\s*[a-z]{2}\s*\]": r"\1",
    r"(\\begin\{align(?:ed)?at\*?\})\s*\{\d+\}": r"\1",
    r"\\renewcommand\b": r"\\newcommand",
    r"\\tag\b": r"\\qquad\\tag",
    r"\\text(?=\s*\{[^}]*(?<!\\)\$)": r"\\hbox",  # only there does it read a formula within text
}
REASONS: dict[type[Exception], str] = {
    exceptions.DoubleSubscriptsError: "it has a double subscript",
    exceptions.DoubleSuperscriptsError: "it has a double superscript",
    exceptions.ExtraLeftOrMissingRightError: r"its \left and \right do not pair up",
    exceptions.MissingEndError: r"a \begin has no \end",
    exceptions.MissingSuperScriptOrSubscriptError: "a subscript or superscript is missing",
    exceptions.NoAvailableTokensError: "an argument is missing",
}
SCRIPTS = {"msub": 1, "msup": 1, "munder": 1, "mover": 1, "msubsup": 2, "munderover": 2}
CHILDREN = {"mfrac": 2, "mroot": 2} | {tag: 1 + scripts for tag, scripts in SCRIPTS.items()}
# Chromium ignores these attributes, and follows the styles.
STYLES = {
    ("columnalign", "left"): "text-align:left;text-align:-webkit-left",
    ("columnalign", "right"): "text-align:right;text-align:-webkit-right",
    ("mathvariant", "bold"): "font-weight:bold;text-transform:none",
    ("mathvariant", "bold-italic"): "font-weight:bold;font-style:italic;text-transform:none",
    ("notation", "box"): "border:1px solid;padding:0.2em",
    ("notation", "updiagonalstrike"): "text-decoration:line-through",
}
# It ignores these fonts too, so each letter becomes its own character. They are Unicode's names for
# a font: the usual one, and an older one for letters such as ℝ.
ALPHABETS = {
    "double-struck": ("MATHEMATICAL DOUBLE-STRUCK", "DOUBLE-STRUCK"),
    "script": ("MATHEMATICAL SCRIPT", "SCRIPT"),
    "fraktur": ("MATHEMATICAL FRAKTUR", "BLACK-LETTER"),
    "sans-serif": ("MATHEMATICAL SANS-SERIF",),
    "monospace": ("MATHEMATICAL MONOSPACE",),
}


class FormulaError(Exception):
    """TeX that cannot be shown as a formula. The message says why."""


class Typesetter:
    """Converts the formulas of one page. As in Jupyter, a macro holds for the later ones."""

    def __init__(self) -> None:
        self._converter = Converter()

    def mathml(self, tex: str, *, display: bool) -> str:
        """Give the <math> element, on a line of its own if `display`, or raise `FormulaError`."""
        _check_braces(tex)
        _check_environments(tex)
        _check_percent(tex)
        self._check_fonts(tex)
        tex = _in_known_terms(tex)
        self._converter.display = "block" if display else "inline"
        math = self._convert(tex)
        if display and math.find(".//mspace[@linebreak]") is not None:  # browsers ignore it
            math = self._convert(f"{CENTRED[0]}{tex}\n{CENTRED[1]}")
        for element in list(math.iter()):
            _repair(element)
            _check(element)
        # latex2mathml holds symbols as character references. All other text stays escaped.
        return tostring(math, encoding="unicode").replace("&amp;#x", "&#x")

    def _convert(self, tex: str) -> Element:
        try:
            return self._converter.convert_to_element(tex.strip() or "{}")
        except Exception as error:  # its own errors share no base, and some slips raise Python's
            raise FormulaError(REASONS.get(type(error), "its TeX cannot be read")) from None

    def _check_fonts(self, tex: str) -> None:
        r"""Refuse a misspelt font: latex2mathml drops any \math... that it does not know."""
        known = {*commands.LOCAL_FONTS, *commands.CONVERSION_MAP, *commands.MATH_NON_FONT_COMMANDS}
        for command in re.findall(r"\\math[a-zA-Z]*", tex):
            if command not in known and command not in self._converter.macros:
                raise FormulaError(f"{command} is not known")


def _check_braces(tex: str) -> None:
    depth = 0
    for token in re.findall(r"\\.|[{}]", tex):
        if token == "{":
            depth += 1
        elif token == "}":
            depth -= 1
        if depth < 0:
            break
    if depth != 0:
        raise FormulaError("its braces do not pair up")


def _check_environments(tex: str) -> None:
    begun = []
    for side, name in re.findall(r"\\(begin|end)\s*\{([^{}]*)\}", tex):
        if side == "begin":
            begun.append(name)
        elif begun and begun.pop() != name:
            raise FormulaError(rf"\end{{{name}}} does not match its \begin")


def _check_percent(tex: str) -> None:
    """Refuse 2.5%, which TeX would show as 2.5, without the rest of the line."""
    if re.search(r"\d%", tex):
        raise FormulaError(r"a % starts a comment, so write \%")


def _in_known_terms(tex: str) -> str:
    for pattern, replacement in REWRITES.items():
        tex = re.sub(pattern, replacement, tex)
    return re.sub(r"\\(begin|end)\s*\{([^{}*]*)\*?\}", _known_environment, tex)


def _known_environment(command: re.Match[str]) -> str:
    side, name = command.groups()
    if name in TABLES:
        return command[0]
    if name not in STAND_INS:
        raise FormulaError(f"the environment {name} is not known")
    begin, end = STAND_INS[name]
    return begin if side == "begin" else end


def _repair(element: Element) -> None:
    """Mend what latex2mathml makes of sound TeX, where a browser would show it wrongly."""
    text = element.text or ""
    if element.tag == "mtext":  # as in \text{95\% CI}
        element.text = re.sub(r"\\([%&_$#])", r"\1", text)
    elif text.startswith("\\") and (symbol := convert_symbol(text)):  # as in \bigl\{
        element.text = f"&#x{symbol};"

    alphabets = ALPHABETS.get(element.get("mathvariant", ""))
    if alphabets and text.isalnum():
        element.text = "".join(_in_alphabet(character, alphabets) for character in text)

    scripts = SCRIPTS.get(element.tag)
    if scripts and len(element) > 1 + scripts and element[0].tag == "mo":
        # The brackets of \binom{n}{k}^2 belong to the base.
        base = Element("mrow")
        base.extend(element[:-scripts])
        element[:-scripts] = [base]

    for (attribute, value), style in STYLES.items():
        if element.get(attribute) == value:
            element.set("style", style)


def _in_alphabet(character: str, alphabets: tuple[str, ...]) -> str:
    """Give a letter or a digit in a font, or as it is if Unicode has no such character."""
    name = unicodedata.name(character, "").replace("LATIN ", "").replace("LETTER ", "")
    for alphabet in alphabets:
        with suppress(KeyError):
            return unicodedata.lookup(f"{alphabet} {name}")
    return character


def _check(element: Element) -> None:
    """Refuse what latex2mathml has copied into its result for want of understanding it."""
    text = element.text or ""
    command = re.search(r"\\[a-zA-Z]*", text)
    if command:
        raise FormulaError(f"{command[0]} is not known")
    if element.tag == "mi" and text in ("&", "#", "}", "$"):
        raise FormulaError(f"a {text} is out of place")
    if element.tag in CHILDREN and len(element) != CHILDREN[element.tag]:
        raise FormulaError("an argument is missing, or needs braces")
