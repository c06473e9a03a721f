"""A notebook as one HTML page that needs no network: formulas as MathML, figures embedded."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import mistune
import pygments
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from basketlib._core.errors import InputError
from basketlib.report import markup
from basketlib.report.formulas import Formulas
from basketlib.report.notebook_cells import is_folded, tagged

LEXER = PythonLexer()
FORMATTER = HtmlFormatter(cssclass="code")  # slow to make, and a site has hundreds of cells
STYLE = Path(__file__).with_name("page.css")
# Nothing may load or run, whatever a page holds.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# `mimetypes` would ask the registry on Windows, which any program may have changed.
IMAGES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".jpe": "image/jpeg",
    ".gif": "image/gif",
    ".svg": "image/svg+xml",
}
# What a plotting call returns, and Jupyter echoes if it ends a cell.
ARTIST = re.compile(r"\[?<(matplotlib\.|Axes|BarContainer|ErrorbarContainer)|Text\(")
SCREEN_DPI = 100  # matplotlib's
METRES_IN_INCH = 0.0254
PNG_START = 400  # characters of base64 that hold the size and the resolution
WIDGET = "application/vnd.jupyter.widget-view+json"
TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")

Link = Callable[[str], str | None]  # where a notebook's relative link leads from its page


def sibling_page(url: str) -> str | None:
    """Link to the page of a notebook in the same folder. No other file is beside a page."""
    found = re.fullmatch(r"(?:\./)?(\w+)\.(?:ipynb|html)(#.*)?", url)
    if not found:
        return None
    name, fragment = found.groups(default="")
    return f"{name}.html{fragment}"


def notebook_page(
    notebook: NotebookNode,
    *,
    code: bool = True,
    navigation: str = "",
    link: Link = sibling_page,
    folder: Path | None = None,
) -> str:
    """Write a notebook as a page.

    Without `code` it is a report: no code, and no cells tagged "notebook-only".
    Cells tagged "summary" are computed last and read first, so they move to after the first cell.
    `link` says where a relative link leads from the page, if anywhere. Images come from `folder`.
    """
    opening = _opening(notebook)
    rest = notebook.cells[len(opening) :]
    summary = [cell for cell in rest if tagged(cell, "summary")]
    others = [cell for cell in rest if not tagged(cell, "summary")]

    writer = _CellWriter(link, folder, code=code)
    top = writer.html(opening + summary)
    body = writer.html(others)
    parts = [top, markup.contents(body), body if code else markup.with_ending(body)]
    html, title = markup.with_own_title("\n".join(parts))
    return document(title or title_of(notebook), html, navigation)


def document(title: str, body: str, navigation: str = "", own_style: str = "") -> str:
    """Put a whole page around HTML that is escaped already."""
    style = STYLE.read_text(encoding="utf-8") + own_style
    if 'class="code"' in body:
        rules = HtmlFormatter().get_token_style_defs(".code")
        style += "\n".join(rule.split(" /*")[0] for rule in rules)  # without their comments
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}\n</style>\n</head>\n"
        f"<body>\n{navigation}\n<main>\n{markup.measure_tables(body)}\n</main>\n</body>\n</html>\n"
    )


def title_of(notebook: NotebookNode) -> str:
    """Take the first line of the first cell of text."""
    opening = _opening(notebook)
    text = opening[-1].source.strip() if opening else ""
    return text.partition("\n")[0].lstrip("# ") or "Report"


def highlighted(source: str) -> str:
    """Show Python code in colour."""
    return pygments.highlight(source, LEXER, FORMATTER)


def _opening(notebook: NotebookNode) -> list[NotebookNode]:
    """Give the cells up to the first of text, if there is one. A user may put code above it."""
    for count, cell in enumerate(notebook.cells, start=1):
        if cell.cell_type == "markdown":
            return notebook.cells[:count]
    return []


class _CellWriter:
    """Writes the cells of one page, which share their TeX macros and the names of headings."""

    def __init__(self, link: Link, folder: Path | None, *, code: bool) -> None:
        self._with_code = code
        self._renderer = _Renderer(link, folder)
        self._parser = mistune.create_markdown(renderer=self._renderer, plugins=["table"])
        self._formulas = Formulas()
        self._heading_names: set[str] = set()

    def html(self, cells: Sequence[NotebookNode]) -> str:
        blocks = []
        for cell in cells:
            # A folded cell shows the result of the cell above it, so a link leads to that one.
            if self._with_code and not is_folded(cell):
                blocks.append(f'<div class="cell" id="{escape(cell.id)}"></div>')
            blocks += filter(None, self._blocks(cell))
        return markup.anchor_headings(_with_figures(blocks), self._heading_names)

    def _blocks(self, cell: NotebookNode) -> list[str]:
        if tagged(cell, "notebook-only") and not self._with_code:
            return []
        self._renderer.attachments = cell.get("attachments", {})
        if cell.cell_type == "markdown":
            return [self._markdown(cell.source)]
        if cell.cell_type != "code":
            return []

        outputs = [self._output(output) for output in cell.outputs]
        if not (self._with_code and cell.source):
            return outputs
        source = highlighted(cell.source)
        if is_folded(cell):
            # Folded code follows its outputs, so that a caption stays with the figure above it.
            return [*outputs, f'<details class="source"><summary>Code</summary>{source}</details>']
        return [source, *outputs]

    def _markdown(self, source: str) -> str:
        html = self._formulas.in_markdown(source, lambda text: str(self._parser(text)))
        return markup.scrolling(html)

    def _output(self, output: Mapping[str, Any]) -> str:
        """Show the richest form of an output that needs no script."""
        data = output.get("data", {})
        if WIDGET in data or output.get("name") == "stderr":
            return ""
        text = data.get("text/plain") or output.get("text", "")
        alt = "" if text.startswith("<") else text  # a repr, such as <Figure ...>, says nothing
        image = _stored_image(data, output.get("metadata", {}), alt)
        if image:
            return image
        if "text/html" in data:
            return markup.restyle_pandas(data["text/html"])
        if data.get("text/markdown"):
            return self._markdown(data["text/markdown"])
        if data.get("text/latex"):
            return self._formulas.in_latex(data["text/latex"])
        is_echo = output["output_type"] == "execute_result" and ARTIST.match(text)
        if is_echo or not text:
            return ""
        return f'<pre class="output">{escape(TERMINAL_COLOUR.sub("", text))}</pre>'


class _Renderer(mistune.HTMLRenderer):
    """Markdown whose links lead somewhere from the page, and whose images are inside it."""

    def __init__(self, link: Link, folder: Path | None) -> None:
        super().__init__(escape=False)
        self._link = link
        self._folder = folder
        self.attachments: Mapping[str, Any] = {}  # the images that were pasted into this cell

    def link(self, text: str, url: str, title: str | None = None) -> str:
        target = self._link(url) if _is_relative(url) else url
        if target is None:
            return f"{text} (<code>{escape(url.removeprefix('../'))}</code>)"
        return super().link(text, target, title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        name = unquote(url.removeprefix("attachment:"))
        if url.startswith("attachment:") and name in self.attachments:
            return _stored_image(self.attachments[name], {}, unescape(text))
        if not (self._folder and _is_relative(url)):
            return super().image(text, url, title)
        path = self._folder / name
        kind = IMAGES.get(path.suffix.lower())
        if kind is None or not path.is_file():
            raise InputError(f"The notebook shows {path}, which is no PNG, JPEG, GIF or SVG file.")
        return _image_tag(kind, base64.b64encode(path.read_bytes()).decode(), unescape(text))

    def block_code(self, code: str, info: str | None = None) -> str:
        return highlighted(code) if info == "python" else super().block_code(code, info)


def _is_relative(url: str) -> bool:
    return not re.match(r"[a-zA-Z][\w+.-]*:|[/#]", url)


def _stored_image(data: Mapping[str, Any], metadata: Mapping[str, Any], alt: str) -> str:
    """Embed the image among the forms of an output or attachment, if there is one."""
    kinds = [kind for kind in IMAGES.values() if kind in data]
    if not kinds:
        return ""
    kind = kinds[0]
    content = data[kind]
    if content.lstrip().startswith("<"):  # an output keeps SVG as text
        content = base64.b64encode(content.encode()).decode()
    about = metadata.get(kind, {})
    width = about.get("width") or _width_on_screen(content)
    return _image_tag(kind, content, about.get("alt", alt), width)


def _width_on_screen(encoded: str) -> int | None:
    """Give the width at which Jupyter would show a PNG that was drawn finer, for print."""
    start = base64.b64decode("".join(encoded.split())[:PNG_START] + "==")
    _, found, density = start.partition(b"pHYs")
    if not (start.startswith(b"\x89PNG") and found):
        return None
    pixels = int.from_bytes(start[16:20])
    dpi = round(int.from_bytes(density[:4]) * METRES_IN_INCH)
    return round(pixels * SCREEN_DPI / dpi) if dpi > SCREEN_DPI else None


def _image_tag(kind: str, encoded: str, alt: str, width: float | None = None) -> str:
    size = f' width="{width}"' if width else ""
    source = f"data:{kind};base64," + "".join(encoded.split())
    return f'<img src="{source}"{size} alt="{escape(alt or "Figure")}">'


def _with_figures(blocks: Iterable[str]) -> str:
    """Join the blocks. An image and its caption become one figure, which no page break parts."""
    parts: list[str] = []
    for block in blocks:
        if parts and parts[-1].startswith("<img") and block.startswith('<p class="caption'):
            block = f"<figure>{parts.pop()}\n{block}</figure>"
        parts.append(block)
    return "\n".join(parts)
