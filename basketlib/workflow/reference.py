"""The API reference: a page for each public module, made from the docstrings.

griffe reads the source and imports none of it, so a command still does not load matplotlib.
"""

import re
from html import escape
from pathlib import Path
from typing import Any

import griffe

from basketlib._core.resources import PACKAGE
from basketlib.reading.reader import read_trial
from basketlib.report import markup, page
from basketlib.workflow.docstrings import DocstringWriter

STYLE = Path(__file__).with_name("reference.css")
FIRST_PAGE = "api"
METHOD_PAGE = "api_method"
# Each page's name, and the module as a caller reaches it.
MODULES = {
    FIRST_PAGE: "basketlib",
    "api_plot": "basketlib.plot",
    "api_sensitivity": "basketlib.sensitivity",
    "api_results": "basketlib.results",
    "api_extend": "basketlib.extend",
    METHOD_PAGE: "basketlib.method",
}
Member = Any  # griffe's function, class or module, or its alias for one that was imported


def reference_pages(navigation: str) -> dict[str, str]:
    """Write every page of the reference, by its name. `navigation` is the site's own."""
    loader = griffe.GriffeLoader(search_paths=[PACKAGE.parent], allow_inspection=False)
    loader.load("basketlib", try_relative_path=False)
    modules = {name: loader.modules_collection[path] for name, path in MODULES.items()}
    # This one docstring is completed on import, from the declaration of the options.
    modules[FIRST_PAGE]["read_trial"].docstring.value = read_trial.__doc__ or ""
    writer = DocstringWriter(_addresses(modules))
    style = STYLE.read_text(encoding="utf-8")

    pages = {}
    for name, module in modules.items():
        title = MODULES[name]
        members = _source(module, writer) if name == METHOD_PAGE else _public(module, writer)
        introduction = writer.html(_docstring(module), set())
        body = f"{_other_pages(name)}\n<h1>{title}</h1>\n{introduction}{members}"
        pages[name] = page.document(f"API: {title}", body, navigation, style)
    return pages


def _exports(module: Member) -> list[Member]:
    """List the functions and classes of a module's `__all__`."""
    members = [module[str(name)] for name in module.exports or []]
    return [member for member in members if member.is_function or member.is_class]


def _files(package: Member) -> list[Member]:
    """List a package's modules by name, which for the method is the paper's order."""
    modules = [module for module in package.members.values() if not module.is_alias]
    return sorted((module for module in modules if module.is_module), key=lambda file: file.name)


def _definitions(module: Member) -> list[Member]:
    """List the functions and classes that a file defines, from top to bottom."""
    own = [member for member in module.members.values() if not member.is_alias]
    definitions = [member for member in own if member.is_function or member.is_class]
    return sorted(definitions, key=lambda definition: definition.lineno)


def _addresses(modules: dict[str, Member]) -> dict[str, str]:
    """Say where each name that a docstring may mention is described."""
    addresses = {}
    for name, module in modules.items():
        path = MODULES[name]
        addresses[path] = f"{name}.html"
        for member in _exports(module):
            address = f"{name}.html#{member.name}"
            addresses[f"{path}.{member.name}"] = address
            addresses[f"{path}.{member.name}".removeprefix("basketlib.")] = address
            if member.is_class:
                addresses[member.name] = address
    del addresses["power"]  # alone, it is nearly always a parameter or an attribute
    for file in _files(modules[METHOD_PAGE]):
        address = f"{METHOD_PAGE}.html#{file.name}"
        addresses[file.name] = address
        addresses[file.path] = address
    return addresses


def _other_pages(current: str) -> str:
    links = [markup.page_link(name, path, current) for name, path in MODULES.items()]
    return f'<nav class="modules">{" ".join(links)}</nav>'


def _public(module: Member, writer: DocstringWriter) -> str:
    """Write a table of a module's public names, and then each in full."""
    rows = ""
    entries = ""
    for member in _exports(module):
        name = member.name
        job, _, _ = _docstring(member).partition("\n\n")
        link = f'<a href="#{name}"><code>{name}</code></a>'
        rows += f"<tr><th>{link}</th><td>{writer.html(job, _parameters(member))}</td></tr>\n"
        entries += f'<h2 id="{name}">{name}</h2>\n{_entry(member, writer)}'
        if member.is_class:
            entries += _properties(member, writer) + _methods(member, writer)
    return markup.scrolling(f"<table><tbody>{rows}</tbody></table>") + entries


def _entry(member: Member, writer: DocstringWriter) -> str:
    docstring = _docstring(member)
    html = writer.html(docstring, _parameters(member))
    # A result, which a caller does not make, documents no parameters.
    if member.is_function or re.search(r"^Parameters\n-", docstring, re.M):
        return page.highlighted(_signature(member)) + html
    return html


def _properties(cls: Member, writer: DocstringWriter) -> str:
    """Write the documented properties that the class's own docstring has no entry for."""
    entries = re.findall(r"^(\w[\w, ]*) : ", _docstring(cls), re.M)
    described = {name for entry in entries for name in entry.split(", ")}
    items = ""
    for name, member in sorted(cls.all_members.items()):
        if "property" not in member.labels or name.startswith("_") or name in described:
            continue
        if _docstring(member):
            about = writer.html(_docstring(member), set())
            items += f'<dt id="{cls.name}.{name}"><strong>{name}</strong></dt><dd>{about}</dd>\n'
    return f'<p class="part">Properties</p>\n<dl>\n{items}</dl>\n' if items else ""


def _methods(cls: Member, writer: DocstringWriter) -> str:
    """Write a class's public methods. Those that it shares with other classes are folded."""
    html = ""
    for name, member in cls.members.items():
        if member.is_function and not name.startswith("_"):
            html += f'<h3 id="{cls.name}.{name}">{cls.name}.{name}</h3>\n{_entry(member, writer)}'
    for name, member in cls.inherited_members.items():
        if member.is_function and not name.startswith("_"):
            summary = f'<summary id="{cls.name}.{name}">{cls.name}.{name}</summary>'
            html += f"<details>{summary}\n{_entry(member, writer)}</details>\n"
    return f'<div class="methods">{html}</div>\n' if html else ""


def _docstring(member: Member) -> str:
    """Give the docstring, or like `help` that of the method which this one overrides."""
    if member.docstring:
        return member.docstring.value
    if member.parent.is_class:
        for base in member.parent.mro():
            overridden = base.members.get(member.name)
            if overridden is not None and overridden.docstring:
                return overridden.docstring.value
    return ""


def _parameters(member: Member) -> set[str]:
    return {parameter.name for parameter in member.parameters}


def _signature(member: Member) -> str:
    """Write a call with its defaults. The docstring gives the types."""
    parts = []
    keywords_only = False
    for parameter in member.parameters:
        if parameter.name in ("self", "cls"):
            continue
        if parameter.kind is griffe.ParameterKind.var_keyword:
            parts.append(f"**{parameter.name}")
            continue
        if parameter.kind is griffe.ParameterKind.var_positional:
            parts.append(f"*{parameter.name}")
            keywords_only = True
            continue
        if parameter.kind is griffe.ParameterKind.keyword_only and not keywords_only:
            parts.append("*")
            keywords_only = True
        default = "" if parameter.default is None else f"={parameter.default}"
        parts.append(parameter.name + default)
    return f"{member.name}({', '.join(parts)})"


def _source(package: Member, writer: DocstringWriter) -> str:
    """Write each file of a package: its docstring as prose, then all its code, under headings."""
    html = ""
    for file in _files(package):
        html += f'<h2 id="{file.name}">{escape(file.filepath.name)}</h2>\n'
        html += writer.html(_docstring(file), set())
        start = file.docstring.endlineno if file.docstring else 0
        for definition in _definitions(file):
            end = definition.lineno - 1  # lines are numbered from 1
            html += page.highlighted("\n".join(file.lines[start:end]))
            html += f'<h3 id="{file.name}.{definition.name}">{definition.name}</h3>\n'
            start = end
        html += page.highlighted("\n".join(file.lines[start:]))
    return html
