"""The site: the verdict, the ledger and every notebook, as pages that open from disk."""

from html import escape
from pathlib import Path

import pandas as pd

from basketlib._core import grid
from basketlib._core.resources import NOTEBOOKS
from basketlib.replication.ledger import causes, is_complete, summary
from basketlib.replication.twins import readable
from basketlib.report import page
from basketlib.workflow import notebooks
from basketlib.workflow.gathered import findings, whole_ledger

TITLE = "Which of the paper's numbers hold?"
PAPER = (
    "A recomputation of Hattori and Morita (2023), <em>Frequentist analysis of basket trials with "
    "one-sample Mantel-Haenszel procedures</em>, arXiv:2302.08308. The journal version was not "
    "checked. The causes below are inferred from the numbers, and this project is not affiliated "
    "with the authors."
)


def write_site(build: Path) -> None:
    """A notebook that this build did not run is shown with its stored outputs."""
    names = sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))
    pages = {"index": _index(build, _navigation(names, "index"))}
    for name in names:
        executed = build / "notebooks" / f"{name}.ipynb"
        notebook = notebooks.read(executed) if executed.exists() else notebooks.stored(name)
        pages[name] = page.notebook_page(notebook, navigation=_navigation(names, name))
    (build / "site").mkdir(exist_ok=True)
    for name, html in pages.items():
        (build / "site" / f"{name}.html").write_bytes(html.encode())


def _navigation(names: list[str], current: str) -> str:
    labels = {"index": "Verdict"} | {
        n: n.lstrip("0123456789_").replace("_", " ").capitalize() for n in names
    }
    links = (
        f'<a href="{name}.html"{" aria-current=page" * (name == current)}>{label}</a>'
        for name, label in labels.items()
    )
    return f"<nav>{' '.join(links)}</nav>"


def _table(frame: pd.DataFrame, caption: str) -> str:
    return grid.as_html(grid.grid(frame), caption)


def _index(build: Path, navigation: str) -> str:
    ledger, found = whole_ledger(build), findings(build)
    body = [
        f"<h1>{TITLE}</h1><p>{PAPER}</p><h2>Verdict</h2>",
        f'<p class="claim">{escape(summary(ledger))}</p>',
    ]
    files = '<a href="../ledger.csv">ledger.csv</a>'
    if is_complete(ledger):
        files = f'the <a href="../report.pdf">report</a> and {files}'
        body += [
            f"<p>{escape(found['paragraphs'][name])}</p>"
            for name in ("vemurafenib verdict", "imatinib verdict", "worst case")
        ]
        claims = pd.DataFrame(found["claims"].values()).rename(columns=str.capitalize)
        body.append(_table(claims, "The paper's claims in words."))
    else:
        body.append(
            "<p>This run did not use the paper's settings, so some results are not compared.</p>"
        )
    body.append(f"<p>See also {files}.</p><h2>Ledger</h2>")
    if found["causes"]:
        body.append(_table(causes(ledger), "The causes of the explained differences."))
    differs = ledger.status != "reproduced"
    caption = (
        "Every printed result, with those that differ first. The tolerance is half a unit of the "
        f"last printed digit, plus {found['standard_errors']} standard errors if it was simulated."
    )
    body.append(_table(readable(pd.concat([ledger[differs], ledger[~differs]])), caption))
    return page.document(TITLE, "\n".join(body), navigation)
