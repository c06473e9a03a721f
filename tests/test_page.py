import re

import pytest
from nbformat import v4

from basketlib.display.page import notebook_page
from basketlib.workflow import notebooks

HIDDEN = {"jupyter": {"source_hidden": True}}


def text(source, *tags):
    return v4.new_markdown_cell(source, metadata={"tags": list(tags)})


def code(source, data, **metadata):
    return v4.new_code_cell(
        source, outputs=[v4.new_output("display_data", data)], metadata=metadata
    )


def body(*cells, **options):
    return notebook_page(v4.new_notebook(cells=list(cells)), **options).split("<main>")[1]


def test_a_run_keeps_tags_and_hidden_source_and_no_other_metadata():
    extra = {"jupyter": {"source_hidden": True, "outputs_hidden": True}, "papermill": {"time": 1}}
    cells = [code("1", {}, tags=["a"], **extra), code("2", {}, jupyter={"source_hidden": False})]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    tidy = notebooks._tidy(v4.new_notebook(cells=cells, metadata=kernel), {})
    assert [cell.metadata for cell in tidy.cells] == [{"tags": ["a"], **HIDDEN}, {}]


def test_the_site_folds_hidden_source_and_shows_its_output():
    cells = text("# T"), code("wording", {"text/plain": "said"}, **HIDDEN), code("analysis", {})
    (folded,) = re.findall(r"<details.*?</details>", body(*cells), re.S)
    assert "wording" in folded and "said" not in folded and "analysis" not in folded
    assert "said" in body(*cells, code=False)
    assert not re.search("wording|analysis|<details", body(*cells, code=False))


@pytest.mark.parametrize("with_code", [True, False])
@pytest.mark.parametrize(("tag", "order"), [("summary", "03412"), ("other", "01234")])
def test_the_summary_moves_to_after_the_first_cell(with_code, tag, order):
    last = code("x", {"text/plain": "cell4"}, tags=[tag])
    html = body(
        text("# cell0"), text("cell1"), text("cell2"), text("cell3", tag), last, code=with_code
    )
    assert "".join(re.findall(r"cell(\d)", html)) == order
