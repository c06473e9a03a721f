"""A notebook as one HTML page that needs no network: formulas as MathML, figures embedded."""

import base64
import mimetypes
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import latex2mathml.converter
import mistune
import pygments
from mistune.plugins.math import math
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from basketlib._core.errors import InputError
from basketlib.report import markup

STYLE = Path(__file__).with_name("page.css")
# Nothing may load or run, whatever a page holds.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
IMAGES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
# What a plotting call returns, and Jupyter echoes if it ends a cell.
ARTIST = re.compile(r"\[?<(matplotlib\.|Axes|BarContainer|ErrorbarContainer)|Text\(")

Link = Callable[[str], str | None]


def sibling_page(url: str) -> str | None:
    """The page of a notebook in the same folder. No other file of the project is beside a page."""
    found = re.fullmatch(r"(?:\./)?(\w+)\.(?:ipynb|html)(#.*)?", url)
    return f"{found[1]}.html{found[2] or ''}" if found else None


def _is_relative(url: str) -> bool:
    return not re.match(r"[a-zA-Z][\w+.-]*:|[/#]", url)


class _Renderer(mistune.HTMLRenderer):
    def __init__(self, link: Link, folder: Path | None) -> None:
        super().__init__(escape=False)
        self._link, self._folder = link, folder
        self.attachments: Mapping[str, Any] = {}

    def link(self, text: str, url: str, title: str | None = None) -> str:
        target = self._link(url) if _is_relative(url) else url
        if target is None:
            return f"{text} (<code>{escape(url.removeprefix('../'))}</code>)"
        return super().link(text, target, title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        name = unquote(url.removeprefix("attachment:"))
        if url.startswith("attachment:") and name in self.attachments:
            return _image(self.attachments[name], {}, unescape(text))
        if not (self._folder and _is_relative(url)):
            return super().image(text, url, title)
        path, kind = self._folder / name, mimetypes.guess_type(name)[0]
        if kind not in IMAGES or not path.is_file():
            raise InputError(f"The notebook shows {path}, which is no PNG, JPEG, GIF or SVG file.")
        return _img(kind, base64.b64encode(path.read_bytes()).decode(), unescape(text))

    def block_code(self, code: str, info: str | None = None) -> str:
        return _code(code) if info == "python" else super().block_code(code, info)

    def inline_math(self, tex: str) -> str:
        return latex2mathml.converter.convert(tex)

    def block_math(self, tex: str) -> str:
        return f'<div class="scroll">{latex2mathml.converter.convert(tex, display="block")}</div>'


def _code(source: str) -> str:
    return pygments.highlight(source, PythonLexer(), HtmlFormatter(cssclass="code"))


def _img(kind: str, encoded: str, alt: str, width: float | None = None) -> str:
    size = f' width="{width}"' if width else ""
    source = f"data:{kind};base64," + "".join(encoded.split())
    return f'<img src="{source}"{size} alt="{escape(alt or "Figure")}">'


def _image(data: Mapping[str, Any], metadata: Mapping[str, Any], alt: str) -> str:
    kind = next((kind for kind in IMAGES if kind in data), None)
    if kind is None:
        return ""
    about, content = metadata.get(kind, {}), data[kind]
    if content.lstrip().startswith("<"):  # an output keeps SVG as text
        content = base64.b64encode(content.encode()).decode()
    return _img(kind, content, about.get("alt", alt), about.get("width"))


def _output(output: Mapping[str, Any], markdown: Callable[[str], str]) -> str:
    data = output.get("data", {})
    if "application/vnd.jupyter.widget-view+json" in data or output.get("name") == "stderr":
        return ""
    text = data.get("text/plain") or output.get("text", "")
    if image := _image(data, output.get("metadata", {}), "" if text.startswith("<") else text):
        return image
    if "text/html" in data:
        return markup.restyle_pandas(data["text/html"])
    if source := data.get("text/markdown") or data.get("text/latex"):
        return markdown(source)
    if not text or (output["output_type"] == "execute_result" and ARTIST.match(text)):
        return ""
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # a terminal's colours
    return f'<pre class="output">{escape(text)}</pre>'


def _tagged(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def _folded(cell: NotebookNode) -> bool:
    return bool(cell.metadata.get("jupyter", {}).get("source_hidden"))


def _source(cell: NotebookNode) -> str:
    if _folded(cell):
        return f'<details class="source"><summary>Code</summary>{_code(cell.source)}</details>'
    return _code(cell.source)


def _blocks(cells: Sequence[NotebookNode], renderer: _Renderer, *, code: bool) -> Iterator[str]:
    parse = mistune.create_markdown(renderer=renderer, plugins=["table", math])

    def markdown(source: str) -> str:
        return markup.scrolling(str(parse(source)))

    for cell in cells:
        renderer.attachments = cell.get("attachments", {})
        if not code and _tagged(cell, "notebook-only"):
            continue
        if cell.cell_type == "markdown":
            yield markdown(cell.source)
        elif cell.cell_type == "code":
            source = [_source(cell)] if code and cell.source else []
            outputs = [_output(output, markdown) for output in cell.outputs]
            # Folded code follows its outputs, so that a caption stays with the figure above it.
            yield from outputs + source if _folded(cell) else source + outputs


def _joined(blocks: Iterator[str]) -> str:
    """An image and the caption that follows it become one figure, which no page break parts."""
    parts: list[str] = []
    for block in filter(None, blocks):
        if parts and parts[-1].startswith("<img") and block.startswith('<p class="caption'):
            block = f"<figure>{parts.pop()}\n{block}</figure>"
        parts.append(block)
    return "\n".join(parts)


def _opening(notebook: NotebookNode) -> int:
    """The place of the first cell of text. A user may have put code above it."""
    return next((k for k, cell in enumerate(notebook.cells) if cell.cell_type == "markdown"), -1)


def title_of(notebook: NotebookNode) -> str:
    first = _opening(notebook)
    text = notebook.cells[first].source.strip() if first >= 0 else ""
    return text.partition("\n")[0].lstrip("# ") or "Report"


def document(title: str, body: str, navigation: str = "") -> str:
    """A whole page around HTML that is escaped already."""
    rules = HtmlFormatter().get_token_style_defs(".code") if 'class="code"' in body else []
    style = STYLE.read_text(encoding="utf-8") + "\n".join(rule.split(" /*")[0] for rule in rules)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}\n</style>\n</head>\n"
        f"<body>\n{navigation}\n<main>\n{markup.measure_tables(body)}\n</main>\n</body>\n</html>\n"
    )


def notebook_page(
    notebook: NotebookNode,
    *,
    code: bool = True,
    navigation: str = "",
    link: Link = sibling_page,
    folder: Path | None = None,
) -> str:
    """Without `code` it is a report: no code or cells tagged "notebook-only", and the contents.

    Cells tagged "summary" are computed last and read first, so they move to after the first cell.
    `link` says where a relative link leads from the page, if anywhere. Images come from `folder`.
    """
    start = _opening(notebook) + 1
    first, rest = notebook.cells[:start], notebook.cells[start:]
    first += [cell for cell in rest if _tagged(cell, "summary")]
    rest = [cell for cell in rest if not _tagged(cell, "summary")]
    renderer, names = _Renderer(link, folder), set[str]()
    top, body = (
        markup.anchor_headings(_joined(_blocks(cells, renderer, code=code)), names)
        for cells in (first, rest)
    )
    parts = [top, body] if code else [top, markup.contents(body), body]
    return document(title_of(notebook), "\n".join(parts), navigation)
