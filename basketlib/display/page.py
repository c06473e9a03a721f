"""A notebook as one HTML page that needs no network: formulas as MathML, figures embedded."""

import re
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import latex2mathml.converter
import mistune
import pygments
from mistune.plugins.math import math
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

STYLE = Path(__file__).with_name("page.css")
# Nothing may load or run, whatever a page holds.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class _Renderer(mistune.HTMLRenderer):
    def link(self, text: str, url: str, title: str | None = None) -> str:
        return super().link(text, re.sub(r"^(\w+)\.ipynb", r"\1.html", url), title)

    def block_code(self, code: str, info: str | None = None) -> str:
        return _code(code) if info == "python" else super().block_code(code, info)

    def inline_math(self, tex: str) -> str:
        return latex2mathml.converter.convert(tex)

    def block_math(self, tex: str) -> str:
        return f'<div class="scroll">{latex2mathml.converter.convert(tex, display="block")}</div>'


def _code(source: str) -> str:
    return pygments.highlight(source, PythonLexer(), HtmlFormatter(cssclass="code"))


def _output(output: Mapping[str, Any]) -> str:
    data = output.get("data", {})
    if "application/vnd.jupyter.widget-view+json" in data:
        return ""
    if "image/png" in data:
        about = output["metadata"].get("image/png", {})
        width = f' width="{about["width"]}"' if "width" in about else ""
        source = "data:image/png;base64," + "".join(data["image/png"].split())
        return f'<img src="{source}"{width} alt="{escape(about.get("alt", "Figure"))}">'
    if "text/html" in data:
        return data["text/html"]
    return f'<pre class="output">{escape(data.get("text/plain") or output.get("text", ""))}</pre>'


def _tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def _source(cell: NotebookNode) -> str:
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        return f'<details class="source"><summary>Code</summary>{_code(cell.source)}</details>'
    return _code(cell.source)


def _cells(notebook: NotebookNode, *, code: bool) -> Iterator[str]:
    markdown = mistune.create_markdown(renderer=_Renderer(escape=False), plugins=["table", math])
    first, *rest = notebook.cells
    for cell in [first, *sorted(rest, key=lambda cell: not _tagged(cell, "summary"))]:
        if not code and _tagged(cell, "notebook-only"):
            continue
        if cell.cell_type == "markdown":
            yield str(markdown(cell.source))
        elif cell.cell_type == "code":
            if code and cell.source:
                yield _source(cell)
            yield from map(_output, cell.outputs)


def title_of(notebook: NotebookNode) -> str:
    return notebook.cells[0].source.splitlines()[0].lstrip("# ")


def document(title: str, body: str, navigation: str = "") -> str:
    """A whole page around HTML that is escaped already."""
    rules = HtmlFormatter().get_token_style_defs(".code") if 'class="code"' in body else []
    style = STYLE.read_text(encoding="utf-8") + "\n".join(rule.split(" /*")[0] for rule in rules)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}\n</style>\n</head>\n"
        f"<body>\n{navigation}\n<main>\n{body}\n</main>\n</body>\n</html>\n"
    )


def notebook_page(notebook: NotebookNode, *, code: bool = True, navigation: str = "") -> str:
    """Without `code`, the code and the cells tagged "notebook-only" are left out.

    Cells tagged "summary" are computed last and read first, so they move to after the first cell.
    """
    return document(title_of(notebook), "\n".join(_cells(notebook, code=code)), navigation)
