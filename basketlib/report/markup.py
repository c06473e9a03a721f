"""Adjust a page's HTML: pandas' tables in our style, tables that fit on paper, and the contents."""

import re
from html import escape, unescape
from urllib.parse import quote

CELL = re.compile(r"<(t[hd])\b([^>]*)>(.*?)</\1>", re.S)
ROW = re.compile(r"<tr\b.*?</tr>", re.S)
HEADING = re.compile(r"<(h[1-6])>(.*?)</\1>", re.S)
PADDING = 2  # of a column, in characters


def _text(html: str) -> str:
    return unescape(re.sub(r"<[^>]*>", "", html))


def _one_heading_row(html: str) -> str:
    """pandas gives the name of the index a row of its own."""
    head, end, body = html.partition("</thead>")
    rows = ROW.findall(head)
    if len(rows) < 2:
        return html
    above, below = (list(CELL.finditer(row)) for row in rows[-2:])
    if len(above) != len(below) or any(a[3] and b[3] for a, b in zip(above, below, strict=True)):
        return html
    cells = "".join((b if b[3] else a)[0] for a, b in zip(above, below, strict=True))
    return head.replace(rows[-1], "").replace(rows[-2], f"<tr>{cells}</tr>") + end + body


def restyle_pandas(html: str) -> str:
    """Words to the left and numbers to the right, as in the project's own tables."""
    if '<table border="1" class="dataframe">' not in html:
        return html
    html = _one_heading_row(re.sub(r"<style scoped>.*?</style>", "", html, flags=re.S))
    # Columns count from the right, since a row heading may span several rows.
    left = {
        k
        for row in ROW.findall(html.partition("</thead>")[2])
        for k, (tag, _, content) in enumerate(reversed(CELL.findall(row)))
        if tag == "th" or re.search(r"[^\W\d_]|{|, ", re.sub(r"NaN|inf|\de[-+]", "", content))
    }

    def align(row: re.Match[str]) -> str:
        cells = CELL.findall(row[0])
        spans = any("colspan" in attributes for _, attributes, _ in cells)
        parts = []
        for k, (tag, attributes, content) in enumerate(reversed(cells)):
            side = "center" if spans else "left" if k in left else "right"
            parts.append(f'<{tag}{attributes} style="text-align:{side}">{content}</{tag}>')
        return f"<tr>{''.join(reversed(parts))}</tr>"

    html = ROW.sub(align, html).replace('<table border="1" class="dataframe">', "<table>")
    return scrolling(html)


def scrolling(html: str) -> str:
    return re.sub(r"<table>.*?</table>", r'<div class="scroll">\g<0></div>', html, flags=re.S)


def _least_width(table: str) -> int:
    """In characters, with every line broken that can be."""
    widths: dict[int, int] = {}
    for row in ROW.findall(table):
        cells = CELL.findall(row)
        if any("colspan" in attributes for _, attributes, _ in cells):
            continue
        for k, (tag, attributes, content) in enumerate(reversed(cells)):
            parts = [_text(line) for line in content.split("<br>")]
            # page.css keeps a number on one line.
            if "nowrap" not in attributes and (tag == "th" or "right" not in attributes):
                parts = " ".join(parts).split(" ")
            widths[k] = max(widths.get(k, 0), *map(len, parts))
    return sum(width + PADDING for width in widths.values())


def measure_tables(html: str) -> str:
    """Paper does not scroll and the page runs no script, so page.css is told each table's width."""

    def measured(table: re.Match[str]) -> str:
        return f'<div style="--characters:{max(_least_width(table[0]), 1)}">{table[0]}</div>'

    return re.sub(r"<table\b.*?</table>", measured, html, flags=re.S)


def anchor_headings(html: str, taken: set[str]) -> str:
    """Give headings the names that Jupyter does, so that a notebook's links work in its page."""

    def anchored(heading: re.Match[str]) -> str:
        name = "-".join(_text(heading[2]).split())
        while name in taken:
            name += "-"
        taken.add(name)
        return f'<{heading[1]} id="{escape(name)}">{heading[2]}</{heading[1]}>'

    return HEADING.sub(anchored, html)


def contents(html: str) -> str:
    """Links to the level-2 headings, if there are several."""
    items = [
        f'<li><a href="#{quote(unescape(name))}">{escape(_text(title))}</a></li>'
        for name, title in re.findall(r'<h2 id="([^"]*)">(.*?)</h2>', html, re.S)
    ]
    if len(items) < 2:
        return ""
    return f'<nav class="contents"><strong>Contents</strong><ul>{"".join(items)}</ul></nav>'
