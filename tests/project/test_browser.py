"""`make test-browser`. Screenshots go to build/screenshots."""

import base64
import io
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from html import escape
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread, imsave
from nbformat import v4
from playwright.sync_api import expect, sync_playwright

from basketlib._core import grid
from basketlib.cli import main
from basketlib.report.page import notebook_page
from basketlib.workflow import notebooks, reference
from basketlib.workshop.exercises import EXERCISES
from tests.support import ROOT

pytestmark = pytest.mark.browser
SITE, SHOTS = ROOT / "build" / "site", ROOT / "build" / "screenshots"
PAGES = ["index", *notebooks.stored_names(), reference.FIRST_PAGE]
WINDOW = {"width": 1100, "height": 900}
SHOWN = "all => all.filter(it => it.checkVisibility()).map(it => it.textContent)"
PROSE = """() => {
    const body = document.body.cloneNode(true);
    body.querySelectorAll("pre, code").forEach(node => node.remove());
    return body.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.fail("Install Chromium, or set CHROMIUM to its path.", pytrace=False)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def read_offline(browser, path):
    page = browser.new_page(offline=True, viewport=WINDOW)
    trouble = []
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or trouble.append(r.url))
    page.on("console", lambda message: trouble.append(message.text))
    page.goto(path.as_uri())
    assert trouble == []
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll, html')].every(e => e.scrollWidth <= e.clientWidth)"
    )
    return page


@pytest.mark.parametrize("name", sorted({*PAGES, *reference.MODULES}))
def test_a_page_of_the_site_reads_from_disk(browser, name):
    page = read_offline(browser, SITE / f"{name}.html")
    assert not set("$\\") & set(page.evaluate(PROSE))
    links = {urlsplit(url) for url in page.eval_on_selector_all("a", "all => all.map(a => a.href)")}
    assert len(links) >= len(PAGES)
    for link in (link for link in links if link.scheme == "file"):
        target = Path(url2pathname(link.path)).read_bytes()
        assert not link.fragment or f'id="{escape(unquote(link.fragment))}"'.encode() in target
    page.screenshot(path=SHOTS / f"{name}.png")


@pytest.fixture
def index(browser):
    """The site's first page, with no network and no JavaScript."""
    page = browser.new_page(offline=True, java_script_enabled=False, viewport=WINDOW)
    page.goto((SITE / "index.html").as_uri())
    return page


def test_the_verdict_and_its_figure_fill_the_first_screen_and_lead_to_the_formulas(index):
    expect(index.get_by_text("main conclusions stand")).to_be_in_viewport(ratio=1)
    expect(index.locator("figure img")).to_be_in_viewport(ratio=1)
    assert index.locator("body").bounding_box()["height"] < 8000
    index.get_by_role("link", name="Methods", exact=True).click()
    assert index.locator("mfrac").first.bounding_box()["height"] > 25


def test_the_ledger_opens_on_what_differs_and_every_choice_filters_it(index):
    ledger = pd.read_csv(SITE.parent / "ledger.csv", index_col="id")
    ids = index.locator(".ledger tbody th")
    assert len(ids.evaluate_all(SHOWN)) == 78

    statuses = {"differs": ledger.status != "reproduced", "any": ledger.status.notna()}
    statuses |= {status: ledger.status == status for status in ledger.status.unique()}
    part_of = ledger.index.str.split("/").str[0]
    parts = {"any": part_of.notna()} | {part: part_of == part for part in part_of.unique()}
    assert index.get_by_role("radio").count() == len(statuses) + len(parts) == 14
    for status, has_status in statuses.items():
        index.locator(f"[name=status][value={status}]").check()
        for part, is_in_part in parts.items():
            index.locator(f"[name=part][value={part}]").check()
            assert ids.evaluate_all(SHOWN) == list(ledger.index[has_status & is_in_part])


@pytest.mark.parametrize(
    ("id", "printed", "name", "source"),
    [
        ("table1/basket6/low", "[0.209]‡", "method.clopper_pearson", "def clopper_pearson"),
        ("table7/scenario7/all/basket3/estimate", "[0.599]†", "bl.GicRule", "class GicRule"),
    ],
)
def test_two_clicks_lead_from_a_number_to_its_code(index, id, printed, name, source):
    index.locator(".ledger tr", has_text=id).get_by_role("link").click()
    cell = index.locator(".cell:target")
    expect(cell.locator("xpath=following::table[1]")).to_contain_text(printed)
    function = cell.locator(f"xpath=following::a[.='{name}'][1]")
    expect(function).to_be_in_viewport()
    function.click()
    code = index.locator("h3:target + .code")
    expect(code).to_be_in_viewport()
    expect(code).to_contain_text(source)


def test_the_report_gives_the_verdict_one_page_and_the_corrections_another():
    command = ["pdftotext", str(SITE.parent / "report.pdf"), "-"]
    pages = subprocess.run(command, capture_output=True, check=True, text=True).stdout.split("\f")
    assert "What holds" in pages[0] and "beside this file" in " ".join(pages[0].split())
    (k,) = [k for k, page in enumerate(pages) if page.startswith("Suggested corrections")]
    assert "Equation (E.1)" in pages[k] and pages[k + 1].startswith("Supplement")
    assert f"Page {k + 1} suggests corrections" in " ".join(pages[0].split())


def test_the_rows_of_an_alignment_meet_at_their_signs(browser, tmp_path):
    cell = v4.new_markdown_cell(r"\begin{align} a &= b + c + d \\ x + y + z &= 1 \end{align}")
    html = notebook_page(v4.new_notebook(cells=[cell]))
    (tmp_path / "page.html").write_text(html, encoding="utf-8")
    signs = read_offline(browser, tmp_path / "page.html").locator("mo", has_text="=").all()
    upper, lower = (sign.bounding_box() for sign in signs)
    assert upper["x"] == pytest.approx(lower["x"], abs=1) and upper["y"] < lower["y"]


def test_a_report_shows_names_as_text(browser, tmp_path):
    (tmp_path / "t.csv").write_text("basket,n,y\n<b>x</b>,9,4\n$a_$,9,1\n=1+1,9,0\na|b,3,1\n")
    assert (
        main(["analyze", str(tmp_path / "t.csv"), "--null-rate", "0.1", "--out", str(tmp_path)])
        == 0
    )
    page = read_offline(browser, tmp_path / "report.html")
    assert page.locator("tbody").first.locator("th").all_inner_texts() == [
        "<b>x</b>",
        "$a_$",
        "=1+1",
        "a|b",
        "All baskets",
    ]
    page.screenshot(path=SHOTS / "report.png", full_page=True)


LEFT_EDGES = """pieces => {
    const node = document.querySelector(".note").firstChild;
    return pieces.map(piece => {
        const range = document.createRange(), start = node.data.indexOf(piece);
        range.setStart(node, start);
        range.setEnd(node, start + piece.length);
        return range.getBoundingClientRect().left;
    });
}"""


def test_a_number_stays_after_a_right_to_left_name(browser):
    pieces = ["10%", "עור", "20%", "رئة", "7 of"]
    page = browser.new_page()
    page.set_content(grid.note_html("{} for {}, {} for {} ({} 9).".format(*pieces)))
    edges = page.evaluate(LEFT_EDGES, pieces)
    assert edges == sorted(edges)


def printed(browser, folder, *outputs):
    """The text of each page of a report that is saved as folder/report.pdf."""
    shown = [v4.new_output("display_data", data) for data in outputs]
    cells = [v4.new_markdown_cell("# Report"), v4.new_code_cell(outputs=shown)]
    html = notebook_page(v4.new_notebook(cells=cells), code=False)
    (folder / "report.html").write_text(html, encoding="utf-8")
    page = browser.new_page()
    page.goto((folder / "report.html").as_uri())
    page.pdf(path=folder / "report.pdf", prefer_css_page_size=True)
    assert "(A4)" in subprocess.check_output(["pdfinfo", folder / "report.pdf"], text=True)
    command = ["pdftotext", "-layout", folder / "report.pdf", "-"]
    return subprocess.check_output(command, text=True).split("\f")[:-1]


def table(name, rows, columns=2, *, ours=True):
    frame = pd.DataFrame(1234.5678, [f"{name}row"] * rows, [f"{name}head", *range(1, columns)])
    frame = frame.reset_index(names="Basket").assign(Last=f"{name}end")
    html = grid.as_html(grid.grid(frame), f"{name}caption") if ours else frame._repr_html_()
    return {"text/html": html}


def gap(millimetres):
    """Starts a page, and fills so much of it."""
    return {"text/html": f'<div style="break-before:page;height:{millimetres}mm">Gap</div>'}


def test_on_paper_a_committee_of_eight_baskets_needs_one_page(browser, tmp_path):
    responses = ["PR", "PD", "PD", "PR", "PD", "PD", "", "PD", "PR", ""]
    rows = [f"Basket {k},{text},{day}" for k in range(8) for day, text in enumerate(responses[k:])]
    plan = [f"Basket {k},0.1,yes,{stage}" for k in range(8) for stage in ("8,0,", "24,,5")]
    (tmp_path / "t.csv").write_text("\n".join(["basket,response,day", *rows]))
    headings = "basket,null_rate,binding,patients,futility,efficacy"
    (tmp_path / "plan.csv").write_text("\n".join([headings, *plan]))
    files = [str(tmp_path / "t.csv"), "--design", str(tmp_path / "plan.csv")]
    assert main(["monitor", *files, "--order-column", "day", "--out", str(tmp_path / "out")]) == 0
    page = browser.new_page()
    page.goto((tmp_path / "out" / "report.html").as_uri())
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    text = subprocess.check_output(
        ["pdftotext", "-l", "1", tmp_path / "report.pdf", "-"], text=True
    )
    assert text.count("Basket 7") == 2 and "Figure 1" in text


def test_on_paper_a_table_stays_whole_with_its_caption(browser, tmp_path):
    heights = range(215, 260, 6)
    outputs = [part for h in heights for part in (gap(h), table(f"t{h}", 12, ours=h % 12 != 5))]
    pages = printed(browser, tmp_path, *outputs, gap(100), table("long", 120))
    for height in heights:
        (page,) = [page for page in pages if f"t{height}" in page]
        assert page.count(f"t{height}row") == 12
    long = [page for page in pages if "longrow" in page]
    assert len(long) > 1 and "longcaption" in long[0] and all("longhead" in page for page in long)
    assert sum(page.count("longrow") for page in long) == 120


@pytest.mark.parametrize("height", range(195, 250, 8))
def test_on_paper_the_reference_is_never_alone_on_the_last_page(browser, tmp_path, height):
    methods = {
        "text/html": f"<h2>Methods</h2><p>First {'word ' * 90}</p><p>Reference {'more ' * 90}</p>"
    }
    last = printed(browser, tmp_path, gap(height), methods)[-1]
    assert "Reference" in last and "Methods" in last and "First" in last


@pytest.mark.parametrize("ours", [True, False])
def test_on_paper_a_wide_table_keeps_every_column(browser, tmp_path, ours):
    (page,) = printed(browser, tmp_path, table("wide", 3, 18, ours=ours))
    assert len(re.findall(r"1234\.56\d+", page)) == 3 * 18 and page.count("wideend") == 3


@pytest.mark.parametrize(("height", "width"), [(300, 600), (2400, 600), (300, 2400)])
def test_on_paper_a_figure_stays_whole_with_its_caption(browser, tmp_path, height, width):
    red, png = np.tile(np.uint8([255, 0, 0]), (height, width, 1)), io.BytesIO()
    imsave(png, red, format="png")
    image = {"image/png": base64.b64encode(png.getvalue()).decode()}
    caption = {"text/html": '<p class="caption">Its caption</p>'}
    pages = printed(browser, tmp_path, gap(175 if width < 1000 else 232), image, caption)
    subprocess.run(["pdftoppm", "-png", "-r", "50", "report.pdf", "p"], cwd=tmp_path, check=True)
    sheets = [imread(path) for path in sorted(tmp_path.glob("p-*.png"))]
    reds = [sheet[..., 0] - sheet[..., 1] > 0.9 for sheet in sheets]
    (on,) = [k for k, found in enumerate(reds) if found.any()]
    shape = reds[on].any(axis=1).sum() / reds[on].any(axis=0).sum()
    assert shape == pytest.approx(height / width, rel=0.05) and "Its caption" in pages[on]


@pytest.fixture
def lab(tmp_path):
    """JupyterLab on loopback, with a token, serving a new copy of the workshop."""
    assert main(["workshop", "--learner", "--out", str(tmp_path / "room")]) == 0
    settings = tmp_path / "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # so that cells out of view are in the page
    token = secrets.token_hex(16)
    folders = {
        "JUPYTER_RUNTIME_DIR": "run",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
    }
    folders |= {"JUPYTERLAB_SETTINGS_DIR": "settings", "JUPYTERLAB_WORKSPACES_DIR": "spaces"}
    env = os.environ | {k: str(tmp_path / v) for k, v in folders.items()} | {"JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port=0"]
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with subprocess.Popen(command, cwd=tmp_path / "room", env=env) as server:
        try:
            for _ in range(600):
                found = [p.read_text() for p in (tmp_path / "run").glob("jpserver-*.json")]
                if any(found) or server.poll() is not None:
                    break
                time.sleep(0.1)
            yield json.loads(found[0])["url"], token
        finally:
            server.terminate()


def test_a_student_runs_the_workshop_and_moves_a_slider(browser, lab):
    url, token = lab
    expect.set_options(timeout=120_000)
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    assert page.request.get(f"{url}api/contents").status == 403
    page.goto(f"{url}lab/tree/student.ipynb?token={token}")
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    expect(page.get_by_text("Not answered yet")).to_have_count(len(EXERCISES))
    expect(page.locator(".explorer-power")).to_contain_text("With 60 patients")
    expect(page.get_by_text("Open my_report/report.html")).to_be_visible()
    error = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")  # errors too
    assert error.count() == 0
    expect(page.get_by_text("With 60 patients")).to_have_count(1)  # and no still beside it

    sentence, picture = page.locator(".explorer-test"), page.locator(".widget-image").first
    expect(sentence).to_contain_text("test shows")
    before = picture.screenshot()
    page.screenshot(path=SHOTS / "workshop_before.png")
    for total in (18, 17):
        page.locator(".noUi-handle").first.press("ArrowLeft")
        expect(sentence).to_contain_text(f"{total} of 60")
    expect(sentence).to_contain_text("does not show")
    assert picture.screenshot() != before
    page.screenshot(path=SHOTS / "workshop_after.png")

    def run_instead(old, new):
        page.locator(".jp-CodeCell .cm-content", has_text=old).first.fill(new)
        page.keyboard.press("Control+Enter")

    run_instead("check(3, answer)", "check(3, 30.8, 10)")
    expect(page.get_by_text("Right: 0.308 (30.8%). You predicted 10.")).to_be_visible()
    run_instead("check(4, answer)", "bl.Trial([3], [10], 15)")
    expect(error).to_have_text(re.compile(r"^InputError: null_rate is 15; .* 0\.15\)\.\s*$"))
