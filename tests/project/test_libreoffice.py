"""Word files as LibreOffice lays them out. Part of `make test-browser`."""

import io
import shutil
import subprocess
from collections import Counter

import docx
import pandas as pd
import pytest
from nbformat import v4

from basketlib._core import grid
from basketlib.report.page import notebook_page
from basketlib.report.word import word_file
from basketlib.workflow import notebooks
from tests.word_files import Page

pytestmark = pytest.mark.browser
NOTEBOOKS = ["01_methods", "05_new_trial"]
WIDE = 1, 2, 3, 5  # times five columns
FONTS = "DejaVu Sans", "Calibri"  # the widest that stands in, and whatever does on this machine
WITH_TABLES = ["05_new_trial", *(f"wide{columns}" for columns in WIDE)]
LINES = range(30, 50, 2)  # before the ending, so that it meets the foot of the page at some count


def report(*texts):
    cells = [v4.new_markdown_cell(text) for text in ("Opening", *texts)]
    return notebook_page(v4.new_notebook(cells=cells), code=False)


@pytest.fixture(scope="module")
def sources():
    pages = {name: notebook_page(notebooks.stored(name), code=False) for name in NOTEBOOKS}
    long = pd.DataFrame({"Its heading": [f"row{k}" for k in range(150)]})
    pages["long"] = report(grid.as_html(grid.grid(long), "Its caption"))
    ending = f"<h2>Methods</h2><p>First {'word ' * 90}</p><p>Reference {'more ' * 90}</p>"
    for count in LINES:
        pages[f"ending{count}"] = report(f"{'line<br>' * count}", ending)
    numbers = {"n": 7, "p": 0.167, "Responders": -0.0888, "Rate": "100.0%", "WMW": "Überwachung"}
    for columns in WIDE:
        cells = {f"{name}{k}": value for k in range(columns) for name, value in numbers.items()}
        frame = pd.DataFrame(cells, pd.Index(["Cholangiocarcinoma"], name="basket"))
        pages[f"wide{columns}"] = report(grid.as_html(grid.grid(frame, ".4f"), ""))
    return pages


@pytest.fixture(scope="module")
def printed(sources, tmp_path_factory):
    """The text of each page of each file. LibreOffice is slow to start, so it does all at once."""
    if not shutil.which("soffice"):
        pytest.fail(
            "Install LibreOffice's Writer and Math, with soffice on the PATH.", pytrace=False
        )
    folder = tmp_path_factory.mktemp("word")
    for name, page in sources.items():
        for font, suffix in zip(FONTS, ("-wide", ""), strict=True):
            document = docx.Document(io.BytesIO(word_file(page)))
            document.styles["Normal"].font.name = font
            if not suffix or name in WITH_TABLES:
                document.save(folder / f"{name}{suffix}.docx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", *folder.glob("*.docx")]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    pages = {}
    for path in folder.glob("*.pdf"):
        command = ["pdftotext", "-layout", path, "-"]
        pages[path.stem] = subprocess.check_output(command, text=True).split("\f")[:-1]
    return pages


@pytest.mark.parametrize("suffix", ["", "-wide"])
@pytest.mark.parametrize("name", WITH_TABLES)
def test_each_word_of_each_cell_is_printed_whole(sources, printed, name, suffix):
    wanted = Counter(
        " ".join(cell for table in Page(sources[name]).tables for cell in table).split()
    )
    assert wanted.total() > 10
    assert not wanted - Counter(" ".join(printed[name + suffix]).split())


def test_formulas_are_typeset_without_a_slip(printed):
    text = " ".join(printed["01_methods"])
    assert text.count("∑") >= 8
    assert not set(text) & set("¿∨\\❑")  # an error, a misread |, TeX and an empty place


def test_a_long_table_repeats_its_heading(printed):
    pages = printed["long"]
    assert len(pages) > 2 and all("Its heading" in page for page in pages)
    assert "Its caption" in pages[0] and sum(page.count("row") for page in pages) == 150


def test_the_reference_is_never_alone_on_the_last_page(printed):
    endings = [printed[f"ending{count}"] for count in LINES]
    assert {len(pages) for pages in endings} == {1, 2}
    assert all("Methods" in pages[-1] and "Reference" in pages[-1] for pages in endings)
