"""Whatever is public is documented in NumPy's form. pytest runs the examples as doctests."""

import ast
import builtins
import dataclasses
import doctest
import inspect
import re

import pytest

import basketlib as bl
from basketlib import extend, results

SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
OUR_OWN = ("as_read", "as_run", "source", "typed_boundaries")  # arguments that no user gives


def declared(module):
    found = {name: getattr(module, name) for name in module.__all__}
    return {f"{module.__name__}.{name}": value for name, value in found.items() if callable(value)}


CALLS = declared(bl) | declared(bl.plot) | declared(bl.sensitivity)
CLASSES = declared(results) | declared(extend)


def methods_of(cls):
    """Those that a user calls, which are the ones whose docstring has sections."""
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and SECTION.search(inspect.cleandoc(member.__doc__ or "")):
            yield name, member


METHODS = {
    f"{path}.{name}": member
    for path, cls in (CALLS | CLASSES).items()
    if inspect.isclass(cls)
    for name, member in methods_of(cls)
}


def sections(thing):
    job, *rest = SECTION.split((inspect.getdoc(thing) or "") + "\n")
    return {"job": job.strip()} | dict(zip(rest[::2], rest[1::2], strict=True))


def described(section):
    """The names of entries that have a description under them."""
    entries = re.findall(r"^(\*{0,2}\w[\w, *]*?)(?: : .*)?\n {4}\S", section, re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def undefined_names(source):
    defined, used = set(dir(builtins)), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name):
            (used if isinstance(node.ctx, ast.Load) else defined).add(node.id)
        elif isinstance(node, ast.alias):
            defined.add(node.asname or node.name)
        elif isinstance(node, ast.arg):
            defined.add(node.arg)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler):
            defined.add(node.name)
    return used - defined


def parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return set()
    return set(inspect.signature(thing).parameters) - {"self", *OUR_OWN}


@pytest.mark.parametrize("path", CALLS | METHODS)
def test_the_job_and_every_parameter_are_described(path):
    thing = (CALLS | METHODS)[path]
    found = sections(thing)
    assert found["job"]
    missing = parameters(thing) - described(found.get("Parameters", ""))
    assert missing == set()


@pytest.mark.parametrize("path", CALLS)
def test_a_call_has_its_result_and_an_example(path):
    thing, found = CALLS[path], sections(CALLS[path])
    assert ">>>" in found["Examples"]
    if inspect.isfunction(thing) and thing.__annotations__["return"] is not None:
        assert found["Returns"].strip()


@pytest.mark.parametrize("path", CALLS | CLASSES | METHODS)
def test_an_example_imports_what_it_uses(path):
    """doctest lends an example the names of its module, which a reader does not have."""
    text = inspect.getdoc((CALLS | CLASSES | METHODS)[path])
    source = "".join(example.source for example in doctest.DocTestParser().get_examples(text))
    assert undefined_names(source) == set()


@pytest.mark.parametrize("path", declared(results))
def test_a_result_describes_what_it_saves(path):
    cls = CLASSES[path]
    keys = set(cls.KEYS) if dataclasses.is_dataclass(cls) else set()
    assert sections(cls)["job"]
    assert keys - described(sections(cls).get("Attributes", "")) == set()


def test_an_entry_without_a_description_does_not_count():
    assert described("a, b : int\n    Two.\nc : int\n**d\n    More.\n") == {"a", "b", "d"}
