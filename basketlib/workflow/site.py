"""The site: the verdict, the ledger, every notebook and the API, as pages that open from disk."""

from html import escape
from pathlib import Path

import pandas as pd

from basketlib._core import grid
from basketlib.replication.ledger import causes, is_complete, summary
from basketlib.replication.twins import readable
from basketlib.report import Wording, markup, page
from basketlib.workflow import notebooks, reference
from basketlib.workflow.gathered import findings, whole_ledger

WORDING = Wording("site")
VERDICTS = ("vemurafenib verdict", "imatinib verdict", "worst case")  # the notebooks' paragraphs


def write_site(build: Path) -> None:
    """Write build/site. A notebook that this build did not run is shown with its stored outputs."""
    pages = {"index": _index(build)}
    for name in notebooks.stored_names():
        executed = build / "notebooks" / f"{name}.ipynb"
        notebook = notebooks.read(executed) if executed.exists() else notebooks.stored(name)
        pages[name] = page.notebook_page(notebook, navigation=_navigation(name))
    pages |= reference.reference_pages(_navigation(reference.FIRST_PAGE))

    (build / "site").mkdir(exist_ok=True)
    for name, html in pages.items():
        (build / "site" / f"{name}.html").write_bytes(html.encode())


def _navigation(current: str) -> str:
    labels = {"index": "Verdict"}
    for name in notebooks.stored_names():
        labels[name] = name.lstrip("0123456789_").replace("_", " ").capitalize()
    labels[reference.FIRST_PAGE] = "API"
    links = [markup.page_link(name, label, current) for name, label in labels.items()]
    return f"<nav>{' '.join(links)}</nav>"


def _index(build: Path) -> str:
    ledger = whole_ledger(build)
    found = findings(build)
    body = [
        f"<h1>{WORDING.title()}</h1>",
        f"<p>{WORDING.scope()}</p>",
        "<h2>Verdict</h2>",
        f'<p class="claim">{escape(summary(ledger))}</p>',
    ]
    if is_complete(ledger):
        body += [f"<p>{escape(found['paragraphs'][name])}</p>" for name in VERDICTS]
        claims = pd.DataFrame(found["claims"].values()).rename(columns=str.capitalize)
        body.append(_table(claims, WORDING.claims_caption()))
    else:
        body.append(f"<p>{WORDING.other_settings()}</p>")
    body.append(f"<p>{WORDING.see_also(has_report=is_complete(ledger))}</p>")
    body.append(f"<p>{WORDING.library(reference.METHOD_PAGE, reference.FIRST_PAGE)}</p>")

    body.append("<h2>Ledger</h2>")
    if found["causes"]:
        body.append(_table(causes(ledger), WORDING.causes_caption()))
    differs = ledger.status != "reproduced"
    differences_first = pd.concat([ledger[differs], ledger[~differs]])
    caption = WORDING.ledger_caption(found["standard_errors"])
    body.append(_table(readable(differences_first), caption))
    return page.document(WORDING.title(), "\n".join(body), _navigation("index"))


def _table(frame: pd.DataFrame, caption: str) -> str:
    return grid.as_html(grid.grid(frame), caption)
