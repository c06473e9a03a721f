"""Run a released notebook, and compare what it gives with what it gave."""

import json
import re
from collections import Counter

from nbformat import v4
from pytest import approx

from basketlib.cli import main
from basketlib.workflow import notebooks


def leaves(value, path=()):
    """Every value of a results.json by its keys, except the sentences."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    found = {}
    for key, item in items:
        if key not in ("notes", "warnings"):
            found |= leaves(item, (*path, key))
    return found


def assert_kept(old, new):
    old, new = leaves(old), leaves(new)
    assert len(old) > 20
    for path, value in old.items():
        # Where the greatest error is the same over a range of rates, the processor's rounding picks
        # among them. That error is compared, and its place is not.
        if path[0] == "worst_case" and path[2] == "true_rate":
            continue
        wanted = approx(value, rel=1e-7, abs=1e-10) if isinstance(value, float) else value
        assert new[path] == wanted, path


def rendered(source, folder, settings):
    """The results of a notebook, with the cell of settings that its command added."""
    notebook = notebooks.read(source)
    lines = "\n".join(f"{key} = {value!r}" for key, value in settings.items())
    notebook.cells.insert(3, v4.new_code_cell(lines, metadata={"tags": ["injected-parameters"]}))
    notebooks.write(notebook, folder / source.name)
    assert main(["render", str(folder / source.name)]) == 0
    return json.loads((folder / f"{source.stem}-report" / "results.json").read_text())["results"]


def numbers_in_tables(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    html = " ".join(output.get("data", {}).get("text/html", "") for output in outputs)
    return Counter(re.findall(r"<td[^>]*>(-?[\d.]+%?)<", html))


def assert_tables_keep_their_numbers(source, folder):
    released = notebooks.read(source)
    before = numbers_in_tables(released)
    after = numbers_in_tables(notebooks.run_edited(released, source.stem, folder, folder / "out"))
    assert before.total() > 20
    assert not before - after
