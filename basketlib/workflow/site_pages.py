"""The page of each notebook on the site, and the links at the top of every page."""

import functools
from pathlib import Path

from basketlib._core.resources import NOTEBOOKS
from basketlib.report import markup, page
from basketlib.workflow import notebooks, reference

SITE = "site"  # its folder in a build
INDEX = "index"  # the name of the first page


def site_page(build: Path, name: str) -> str:
    """Give a notebook's page. One that this build did not run is shown with its stored outputs."""
    path = build / "notebooks" / f"{name}.ipynb"
    if not path.exists():
        path = NOTEBOOKS / f"{name}.ipynb"
    return _page(path, path.read_bytes())


@functools.lru_cache(maxsize=16)
def _page(path: Path, content: bytes) -> str:
    """Write a page once for the ledger, the report and the site, and again if `content` changes."""
    return page.notebook_page(notebooks.read(path), navigation=navigation(path.stem))


def navigation(current: str) -> str:
    """Link to the index, each notebook and the API reference."""
    labels = {INDEX: "Verdict"}
    for name in notebooks.stored_names():
        labels[name] = name.lstrip("0123456789_").replace("_", " ").capitalize()
    labels[reference.FIRST_PAGE] = "API"
    return f"<nav>{markup.page_links(labels, current)}</nav>"
