"""Walk a page's HTML, and write what a reader sees of it into a Word file, in the same order."""

import base64
import re
import sys
from urllib.parse import quote, unquote

import lxml.html
from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn

from basketlib._core.errors import InputError
from basketlib.report.markup import CAPTIONS
from basketlib.report.word.equations import add_equation
from basketlib.report.word.ooxml import Element, add, xml_safe
from basketlib.report.word.pictures import PictureError, add_picture
from basketlib.report.word.runs import Appearance, add_paragraph, add_run
from basketlib.report.word.template import blank_document, saved_bytes
from basketlib.report.word.word_tables import TableLayout, strays

HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
BLOCKS = {
    *HEADINGS,
    *("p", "div", "pre", "blockquote", "hr", "center", "address", "details", "summary"),
    *("ul", "ol", "li", "dl", "dt", "dd", "figure", "figcaption", "caption", "tr", "td", "th"),
    *("main", "nav", "section", "article", "aside", "header", "footer"),
}
UNSEEN = ("title", "style", "script", "template", "iframe")
HIDDEN = re.compile(r"display:\s*none")
SPACES = re.compile(r"[ \t\r\n]+")
HYPHEN_AS_MINUS = re.compile(r"(?<=[ (\[])-(?=\d)")
FOLLOWED = re.compile(r"(https?|mailto|ftp|file):|(?![a-z][\w+.-]*:)", re.I)  # or no scheme
DEEPEST_LIST = 3  # Word has styles for no more
CONTINUED = "The table above, continued with its next columns."


def word_file(page: str) -> bytes:
    """Give the bytes of a .docx file with the content of a report's page."""
    root = _parsed(page)
    document = blank_document(root.findtext(".//title") or "Report")
    body = document.element.body
    page_setup = body.sectPr
    try:
        _Writer(document, root).write(root, Appearance())
    except RecursionError:
        raise InputError(
            "The notebook's HTML has hundreds of tags within one another, which is too deep for "
            "the Word file. Close each tag that a cell opens."
        ) from None
    body.append(page_setup)  # it must come last
    return saved_bytes(document)


def _parsed(page: str) -> Element:
    """Read the page as a browser would, where lxml by itself would not."""
    # An output may be a whole page, and lxml would stop at its end.
    page = re.sub(r"</?(html|head|body)\b[^>]*>|<!DOCTYPE[^>]*>", "", page, flags=re.I)
    page = re.sub(r"<svg\b[^>]*>.*?</svg>", _svg_as_image, xml_safe(page), flags=re.S)
    page = re.sub(r"\n((?:</code>)?</pre>)", r"\1", page)  # it would be an empty line
    parser = lxml.html.HTMLParser(huge_tree=True, encoding="utf-8")
    return lxml.html.document_fromstring(f"<body>{page}".encode(), parser)


def _svg_as_image(found: re.Match[str]) -> str:
    svg = found[0]
    if "xmlns=" not in svg:
        svg = svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
    return f'<img src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'


class _Writer:
    """Writes one page. A paragraph is begun by its first content, so none is left empty."""

    def __init__(self, document: Document, root: Element) -> None:
        self._document = document
        self._parent = document.element.body  # or a table's cell
        self._paragraph: Element | None = None
        self._space: Appearance | None = None  # one that counts only if more follows on its line
        self._is_line_begun = False
        self._item: tuple[str, int | None] | None = None  # the style and count of a list's next
        self._pictures = 0

        headings = [heading.tag for heading in root.iter(*HEADINGS)]
        self._has_title = headings[:1] == ["h1"] and headings.count("h1") == 1
        linked = {unquote(url[1:]) for url in root.xpath("//a/@href") if url.startswith("#")}
        places = sorted(linked & set(root.xpath("//@id | //a/@name")))
        self._bookmarks = {name: number for number, name in enumerate(places, start=1)}
        self._unplaced = set(places)
        self._bookmarks_due: list[int] = []

    def write(self, element: Element, look: Appearance) -> None:
        """Write an element with all that it holds."""
        is_comment = not isinstance(element.tag, str)
        if is_comment or element.tag in UNSEEN or "hidden" in element.attrib:
            return
        if HIDDEN.search(element.get("style", "")):
            return
        if element.tag in BLOCKS:
            self._end_paragraph()
        self._note_bookmarks(element)

        look = self._look_inside(element, look)
        if element.tag == "br":
            self._write_run("\n", look)
        elif element.tag == "img":
            self._write_picture(element, look)
        elif element.tag == "math":
            add_equation(self._next_place(look), element)
        elif element.get("data-sequence") in CAPTIONS:
            sequence = f"SEQ {element.get('data-sequence')} \\* ARABIC"
            field = add(self._next_place(look), "w:fldSimple", instr=sequence)
            add_run(field, element.text_content(), look)
        elif element.tag == "table":
            self._write_table(element, look)
        elif element.tag in ("ul", "ol"):
            self._write_list(element, look)
        else:
            self._write_content(element, look)
        if element.tag in BLOCKS:
            self._end_paragraph()

    def _write_content(self, element: Element, look: Appearance) -> None:
        self._write_text(element.text, look)
        for child in element:
            self.write(child, look)
            self._write_text(child.tail, look)

    def _look_inside(self, element: Element, outside: Appearance) -> Appearance:
        look = outside.inside(element)
        if element.tag in HEADINGS:
            level = int(element.tag[1]) - self._has_title
            return look._replace(style=f"Heading{level}" if level else "Title")
        if element.tag == "a":
            return look._replace(link=self._address(element.get("href", "")))
        if element.tag == "nav":
            return look._replace(style="TOCHeading", keep_with_next=True)
        if element.get("class") == "ending":
            return look._replace(keep_with_next=True, keep_lines=True)
        if element.tag == "img" and element.getparent().tag == "figure":
            return look._replace(keep_with_next=True)
        if element.tag in BLOCKS and _introduces_next(element):
            return look._replace(keep_with_next=True)
        return look

    def _address(self, url: str) -> str:
        """Say where a link leads in Word. One that leads nowhere, or to a script, is only text."""
        url = url.strip()
        if url.startswith("#"):
            number = self._bookmarks.get(unquote(url[1:]))
            return f"#{_bookmark_name(number)}" if number else ""
        if not FOLLOWED.match(url):
            return ""
        return quote(url, safe="%/:?#@!$&'()*+,;=")  # Word calls a file with a bad address damaged

    def _note_bookmarks(self, element: Element) -> None:
        for name in (element.get("id"), element.get("name")):
            if name in self._unplaced:
                self._unplaced.remove(name)
                self._bookmarks_due.append(self._bookmarks[name])

    def _end_paragraph(self) -> None:
        self._paragraph = None
        self._space = None
        self._is_line_begun = False

    def _next_place(self, look: Appearance) -> Element:
        """Give the paragraph that takes the next content, with all that is due before it."""
        if self._paragraph is None:
            style, numbering = self._item or (look.style, None)
            self._paragraph = add_paragraph(self._parent, look._replace(style=style), numbering)
            self._item = None
        for number in self._bookmarks_due:
            add(self._paragraph, "w:bookmarkStart", id=number, name=_bookmark_name(number))
            add(self._paragraph, "w:bookmarkEnd", id=number)
        self._bookmarks_due = []
        if self._space:
            add_run(self._linked(self._paragraph, self._space), " ", self._space)
        self._space = None
        self._is_line_begun = True
        return self._paragraph

    def _linked(self, paragraph: Element, look: Appearance) -> Element:
        """Give what a run belongs in: the paragraph, or a link within it."""
        if not look.link:
            return paragraph
        if look.link.startswith("#"):
            return add(paragraph, "w:hyperlink", anchor=look.link[1:])
        link = add(paragraph, "w:hyperlink")
        part = self._document.part
        link.set(qn("r:id"), part.relate_to(look.link, RELATIONSHIP_TYPE.HYPERLINK, True))
        return link

    def _write_run(self, text: str, look: Appearance) -> None:
        add_run(self._linked(self._next_place(look), look), text, look)
        self._is_line_begun = not text.endswith("\n")

    def _write_text(self, text: str | None, look: Appearance) -> None:
        """Write text with its spaces as a browser shows them."""
        if not text:
            return
        if look.verbatim:
            self._write_run(text, look)
            return
        text = SPACES.sub(" ", text)
        if self._parent.tag == qn("w:body") and not look.code:  # a cell's number has room enough
            text = HYPHEN_AS_MINUS.sub("\N{MINUS SIGN}", text)  # or a line may end after the sign
        if text.startswith(" ") and self._is_line_begun:
            self._space = self._space or look
        if text != " ":
            self._write_run(text.strip(" "), look)
            self._space = look if text.endswith(" ") else None

    def _write_picture(self, image: Element, look: Appearance) -> None:
        stands_alone = image.getparent().tag in ("main", "figure")
        if stands_alone:
            self._end_paragraph()
        self._pictures += 1
        place = self._linked(self._next_place(look), look)
        try:
            add_picture(self._document, place, image, self._pictures, look.room)
        except PictureError as reason:
            alt = image.get("alt") or "Figure"
            print(f'Warning: the Word file lacks the image "{alt}": {reason}.', file=sys.stderr)
            add_run(place, f"[Image left out: {alt}]", look)
        if stands_alone:
            self._end_paragraph()

    def _write_list(self, element: Element, outside: Appearance) -> None:
        depth = min(outside.list_depth + 1, DEEPEST_LIST)
        level = str(depth) if depth > 1 else ""
        look = outside._replace(list_depth=depth, style=f"ListContinue{level}")
        style, numbering = f"ListBullet{level}", None
        if outside.style == "TOCHeading":
            style = "toc1"
        elif element.tag == "ol":
            style = f"ListNumber{level}"
            numbering = self._new_count(style, element.get("start", ""))

        self._write_text(element.text, look)
        for child in element:
            if child.tag == "li":
                self._item = (style, numbering)
            self.write(child, look)
            if self._item and child.tag == "li":
                self._next_place(look)  # an empty item still takes its number
            self._write_text(child.tail, look)

    def _new_count(self, style: str, start: str) -> int:
        """Begin to count afresh. Word would go on from the last list in that style."""
        numbering = self._document.part.numbering_part.element
        usual = self._document.styles.element.get_by_id(style).pPr.numPr.numId.val
        count = numbering.add_num(numbering.num_having_numId(usual).abstractNumId.val)
        count.add_lvlOverride(ilvl=0).add_startOverride(int(start) if start.isdecimal() else 1)
        return count.numId

    def _write_table(self, table: Element, look: Appearance) -> None:
        self._end_paragraph()
        for caption in table.findall("caption"):
            self.write(caption, look._replace(keep_with_next=True))
        layout = TableLayout(table)
        for number, columns in enumerate(layout.parts()):
            if number > 0:
                self._write_run(CONTINUED, Appearance(style="Caption", keep_with_next=True))
                self._end_paragraph()
            elif _ends_with_table(self._parent):
                add_paragraph(self._parent, Appearance(style=""))  # or Word joins the two
            layout.add_part(self._parent, columns, self._write_cell)
        # A table that is never closed holds the rest of the page, outside its cells.
        for stray in strays(table):
            if isinstance(stray, str):
                self._write_text(stray, look)
            else:
                self.write(stray, look)

    def _write_cell(self, source: Element | None, cell: Element, look: Appearance) -> None:
        outer, self._parent = self._parent, cell
        if source is not None:
            self.write(source, look)
        if cell[-1].tag != qn("w:p"):  # Word wants a paragraph last in every cell
            add_paragraph(cell, look)
        self._parent = outer


def _bookmark_name(number: int) -> str:
    return f"_Ref{number:09}"  # Word hides a bookmark whose name starts with an underscore


def _ends_with_table(parent: Element) -> bool:
    return len(parent) > 0 and parent[-1].tag == qn("w:tbl")


def _introduces_next(element: Element) -> bool:
    """Tell whether this is the caption of the table below it, or the lead of a list."""
    following = element.getnext()
    if element.tag != "p" or following is None:
        return False
    is_caption = "caption" in element.get("class", "").split()
    return following.tag in ("ul", "ol") or (is_caption and following.get("class") == "scroll")
