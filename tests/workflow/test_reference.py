"""The API reference is read from the source, so these tests hold it against the running library."""

import ast
import inspect
import re
from html import unescape

import pytest

import basketlib as bl
from basketlib.workflow.docstrings import DocstringWriter
from basketlib.workflow.reference import reference_pages
from tests.project.test_docstrings import OUR_OWN, methods_of
from tests.support import ROOT

MODULES = {
    "api": bl,
    "api_plot": bl.plot,
    "api_sensitivity": bl.sensitivity,
    "api_results": bl.results,
    "api_extend": bl.extend,
}
DOCSTRING = """Do <b> with `power`, `Trial` and `gic`.

Parameters
----------
gic, b : {"x", "y"} or Trial, default "y"
    Both.

References
----------
Section 3.

Examples
--------
>>> 1 > 2  # doctest: +SKIP
False
"""


@pytest.fixture(scope="module")
def pages():
    return reference_pages("")


def text(html):
    return unescape(re.sub("<[^>]*>", "", html))


def public(module):
    found = {name: getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if callable(value)}


@pytest.mark.parametrize("page", MODULES)
def test_it_holds_every_public_name_and_the_methods_that_users_call(pages, page):
    wanted = set(public(MODULES[page]))
    for name, value in public(MODULES[page]).items():
        if inspect.isclass(value):
            wanted |= {f"{name}.{method}" for method, _ in methods_of(value)}
    assert set(re.findall('<h[23] id="(.*?)"', pages[page])) == wanted


@pytest.mark.parametrize("page", MODULES)
def test_signatures_are_those_that_python_sees(pages, page):
    for name, html in re.findall(r'<h2 id="(\w+)">\w+</h2>\n(<div.*?</div>)', pages[page], re.S):
        shown = ast.parse(f"def {text(html).strip()}: ...").body[0].args
        real = inspect.signature(getattr(MODULES[page], name)).parameters.values()
        real = [p for p in real if p.name not in OUR_OWN]
        by_position = [p.name for p in real if p.kind is p.POSITIONAL_OR_KEYWORD]
        by_keyword = [p.name for p in real if p.kind is p.KEYWORD_ONLY]
        assert [argument.arg for argument in shown.args] == by_position, name
        assert [argument.arg for argument in shown.kwonlyargs] == by_keyword, name
        defaults = [*shown.defaults, *filter(None, shown.kw_defaults)]
        real_defaults = [p.default for p in real if p.default is not p.empty]
        for default, value in zip(defaults, real_defaults, strict=True):
            assert not isinstance(default, ast.Constant) or default.value == value, name


@pytest.mark.parametrize("page", MODULES)
def test_no_line_of_a_docstring_is_lost_or_taken_for_markup(pages, page):
    def bare(words):
        """Without what lays out a list, a table or code."""
        words = re.sub(r"(?<!\S)\*(\w[\w -]*)\*", r"\1", words)  # emphasis that is meant
        return re.sub(r"^\s*(- |\d\. )|# doctest:.*|<BLANKLINE>|-{3,}|[`|\s]", "", words)

    shown = re.sub(r"-{3,}|[`|\s]", "", text(pages[page]))
    docstrings = [value.__doc__ for value in public(MODULES[page]).values()]
    lines = [line for docstring in docstrings for line in docstring.splitlines()]
    assert [line for line in lines if bare(line) not in shown] == []


def test_what_serves_the_library_works_but_is_not_listed(pages):
    shown = text(pages["api"])
    for name in "Trial.with_plan", "Trial.without", "stopped : ndarray":
        assert name in shown
    for name in "refuse_look", "look_columns", "unadjusted(", *(f"{it}=" for it in OUR_OWN):
        assert name not in shown
    design = bl.Design([20], 0.1, look=bl.Look(7, 0))
    assert design.look_columns()["Interim analysis after"] == [7]
    with pytest.raises(bl.InputError, match="This cannot allow"):
        design.refuse_look("This")


def test_the_method_is_shown_whole_and_in_order(pages):
    shown = text(pages["api_method"])
    position = 0
    for path in sorted(ROOT.glob("basketlib/method/[a-z]*.py")):
        source = path.read_text(encoding="utf-8")
        after_docstring = ast.parse(source).body[0].end_lineno
        for line in source.splitlines()[after_docstring:]:
            position = shown.index(line, position)


def test_links_resolve_and_nothing_depends_on_the_machine(pages):
    for name, html in pages.items():
        assert str(ROOT) not in html and not re.search(r"<script|src=| at 0x", html)
        for target, anchor in re.findall(r'href="(?:(\w+)\.html)?(?:#([\w.]+))?"', html):
            assert not anchor or f'id="{anchor}"' in pages[target or name]


def test_a_docstring_is_shown_as_it_is_written():
    html = DocstringWriter({"Trial": "t.html", "gic": "g.html"}).html(DOCSTRING, {"gic", "b"})
    assert re.findall('href="(.*?)"', html) == ["t.html", "t.html"]
    assert " ".join(text(html).split()) == (
        'Do <b> with power, Trial and gic. Parameters gic, b : {"x", "y"} or Trial, default "y"'
        "Both. References Section 3. Examples >>> 1 > 2 False"
    )
