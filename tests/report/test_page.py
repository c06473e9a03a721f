import re
from html import unescape
from urllib.parse import unquote

import pandas as pd
import pytest
from nbformat import v4

from basketlib._core.resources import NOTEBOOKS
from basketlib.report.page import notebook_page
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
    assert "".join(re.findall(r">cell(\d)", html)) == order


def test_a_report_lists_its_sections_after_the_summary():
    cells = text("# T"), text("## 1. A & b"), text("### c\n## D"), text("## Gist\nSo.", "summary")
    html = body(*cells, text("## Hidden", "notebook-only"), text("## D"), code=False)
    links = re.findall(r'<a href="#(.*?)">(.*?)</a>', html)
    assert [title for _, title in links] == ["1. A &amp; b", "D", "D"]
    targets = [unescape(name) for name in re.findall(r'<h2 id="(.*?)"', html)]
    assert targets[1:] == [unquote(name) for name, _ in links] and len(set(targets)) == 4
    assert html.index("So.") < html.index("Contents") < html.index('<h2 id="1.')
    assert "Contents" in body(*cells) and "Contents" not in body(*cells[:2])


def test_a_data_frame_looks_like_our_tables():
    frame = pd.DataFrame(
        {"rate": [0.5, None], "note": ["<b>", "ok"]}, pd.Index(["A", "B"], name="k")
    )
    html = body(text("# T"), code("", {"text/html": frame._repr_html_(), "text/plain": "plain"}))
    assert not re.search("<style|border=|plain|<b>", html) and html.count("<tr>") == 3
    assert re.findall(r'text-align:(\w+)">(.*?)<', html)[:6] == [
        *[("left", "k"), ("right", "rate"), ("left", "note")],
        *[("left", "A"), ("right", "0.5"), ("left", "&lt;b&gt;")],
    ]


def test_a_plot_keeps_its_caption_and_loses_its_echo_and_warnings():
    cell = code("", {"image/png": "AAAA", "text/plain": "<Figure size 1x1 with 1 Axes>"})
    cell.outputs[:0] = [
        v4.new_output("stream", name="stdout", text="\x1b[1m1 < 2\x1b[0m"),
        v4.new_output("stream", name="stderr", text="Warning"),
        v4.new_output("execute_result", {"text/plain": "[<matplotlib.lines.Line2D at 0x1>]"}),
    ]
    html = body(text("# T"), cell, code("", {"text/html": '<p class="caption">C</p>'}), code=False)
    assert re.findall("<pre.*?>(.*?)</pre>", html) == ["1 &lt; 2"]
    assert re.search(r'<figure><img [^>]*alt="Figure">\s*<p class="caption">C</p></figure>', html)


def test_links_lead_to_pages_or_become_text():
    cell = text("# T\n[a](01_methods.ipynb#The-test) [b](../docs/api.md) [c](https://arxiv.org)")
    html = body(cell)
    assert re.findall('href="(.*?)"', html) == ["01_methods.html#The-test", "https://arxiv.org"]
    assert "b (<code>docs/api.md</code>)" in html
    alone = notebooks.standalone(v4.new_notebook(cells=[cell]))
    assert alone.cells[0].source == "# T\na b [c](https://arxiv.org)"
    beside = notebooks.standalone(v4.new_notebook(cells=[cell]), ["01_methods.ipynb"])
    assert "[a](01_methods.ipynb#The-test) b" in beside.cells[0].source


def test_a_pasted_image_is_embedded():
    cell = text("# T\n![Flow](attachment:image.png)")
    cell.attachments = {"image.png": {"image/png": "AAAA"}}
    assert '<img src="data:image/png;base64,AAAA" alt="Flow">' in body(cell)


@pytest.mark.parametrize(("name", "kind"), [("a.PNG", "image/png"), ("a.svg", "image/svg+xml")])
def test_an_images_type_does_not_depend_on_the_machine(tmp_path, monkeypatch, name, kind):
    monkeypatch.setattr("mimetypes.guess_type", lambda name: ("text/plain", None))
    (tmp_path / name).write_bytes(b"image")
    notebook = v4.new_notebook(cells=[text(f"# T\n![Flow]({name})")])
    assert f'src="data:{kind};base64,aW1hZ2U="' in notebook_page(notebook, folder=tmp_path)


def shown(source):
    """The page's text, with [inline] and [block] for its formulas."""
    html = re.sub(r'<math [^>]*display="(\w+)".*?</math>', r"[\1]", body(text(source)))
    return " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())


@pytest.mark.parametrize(
    ("source", "wanted"),
    [
        ("a $x_1 * y_1 * z$ b $ x $ c $\\pm$5", "a [inline] b [inline] c [inline]5"),
        ("a $x +\ny$ b", "a [inline] b"),
        (r"a \\(x\\) b \\[y\\] c $$z$$", "a [inline] b [block] c [block]"),
        ("$$\na\n- b\n\n= c\n$$", "[block]"),
        (r"$\text{if $x$ is} 1$ b", "[inline] b"),
        (r"$\$5$", "[inline]"),
        ("- a\n  $$\n  x\n  $$\n- b", "a [block] b"),
        ("| a | b |\n|---|---|\n| $|x|$ | c |", "a b [inline] c"),
        (r"$$f = \begin{cases} 1 & x \\[2pt] 0 & y \end{cases}$$", "[block]"),
        (r"\begin{equation}\label{a} \begin{split} x &= 1 \end{split} \end{equation}", "[block]"),
        (r"\$5 and \$6, \\$7 and \\$8", "$5 and $6, $7 and $8"),
        ("US$ 5 and `$HOME`", "US$ 5 and $HOME"),
        ("$5\n\nand $6", "$5 and $6"),
        (r"`$x$` and ``\begin{align}`` and `a$` $y$", r"$x$ and \begin{align} and a$ [inline]"),
        ("```\n$x$\n\n\\$\n```\n$y$", r"$x$ \$ [inline]"),
        ("a\n\n    $x<y$\n\n<code>$z$</code>", "a $x<y$ $z$"),
        ("[a](https://example.org/$a) [b](https://example.org/$b)", "a b"),
    ],
)
def test_formulas_are_found_where_jupyter_finds_them(capsys, source, wanted):
    assert shown(source) == wanted
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "row", "columns"),
    [
        *[(name, "[a] &= b", 2) for name in ("align", "align*", "aligned", "split")],
        *[(name, "a = b", 1) for name in ("gather", "gather*", "multline", "equation")],
        ("eqnarray", "a &=& b", 3),
        ("cases", "a & b", 2),
        ("pmatrix", "a & b", 2),
    ],
)
def test_a_bare_environment_is_laid_out_in_rows_without_numbers(name, row, columns):
    html = body(text(f"So\n\\begin{{{name}}}\n{row} \\\\\n{row}\n\\end{{{name}}}\nholds."))
    assert (html.count("<mtr"), html.count("<mtd")) == (2, 2 * columns)
    assert "<p>So</p>" in html and "<p>holds.</p>" in html and "\\" not in html


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("$p_0_k$", "double subscript"),
        ("$x^$", "superscript is missing"),
        (r"$\frac{a}$", "argument is missing"),
        (r"$\frac{a}{b$", "braces"),
        (r"$\left( <b>$", r"\left and \right"),
        (r"$\left$", "cannot be read"),
        (r"$\alpah$", r"\alpah is not known"),
        (r"$\mathbff{ab}$", r"\mathbff is not known"),
        (r"$\text{a \foo}$", r"\foo is not known"),
        (r"$\alpha = 2.5%$", "starts a comment"),
        (r"$$\begin{align} a &= b \end{aligned}$$", "does not match"),
        (r"\begin{align} a &= b \end{aligned}", "does not match"),
        ("$$a & b$$", "& is out of place"),
        (r"\begin{tabular} a \end{tabular}", "tabular is not known"),
        (r"\begin{align} a &= b", r"has no \end"),
    ],
)
def test_a_bad_formula_is_shown_as_text_and_named(capsys, source, reason):
    assert shown(f"{source}\n\n$x$") == f"{source} [inline]"
    (warning,) = capsys.readouterr().err.splitlines()
    assert warning.startswith(f"Warning: the formula {source} ") and reason in warning


def test_sound_tex_keeps_its_meaning():
    assert "<mtext>&lt;b&gt;95%</mtext>" in body(text(r"$\text{<b>95\%}$"))
    assert "\\" not in body(text(r"$\bigl\{ x \bigr\}$"))
    assert re.search("<msup><mrow><mo.*</mo></mrow><mn>2", body(text(r"$\binom{n}{k}^2$")))
    assert "&#x0003E;" not in body(text("> $$\n> x\n> $$"))
    assert "<mn>7</mn>" in body(text(r"$\newcommand{\seven}{7}$"), text(r"$\seven$"))


@pytest.mark.parametrize(
    ("tex", "character"),
    [(r"\mathbb R", "ℝ"), (r"\mathbb{1}", "𝟙"), (r"\mathcal N", "𝒩"), (r"\mathfrak g", "𝔤")],
)
def test_a_font_does_not_depend_on_the_browser(tex, character):
    assert f">{character}<" in body(text(f"${tex}$"))


def test_outputs_in_latex_and_markdown_have_formulas():
    latex = r"*a* <b> \(x\) $\displaystyle y$ \[z\] \begin{align} a &= b \end{align}"
    html = body(code("", {"text/latex": latex}), code("", {"text/markdown": "*c* $x$"}))
    assert html.count("<math") == 5 and "*a* &lt;b&gt;" in html and "<em>c</em>" in html


def test_the_projects_own_formulas_are_sound(capsys):
    for path in NOTEBOOKS.glob("*.ipynb"):
        notebook_page(notebooks.read(path))
    assert capsys.readouterr().err == ""
