"""The kernel that a command starts early is the one that it uses, and never outlives it."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from nbformat import v4

from basketlib.workflow import notebooks
from tests.support import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="Windows has no head start"),
]


@pytest.fixture
def temporary(tmp_path):
    (tmp_path / "temporary").mkdir()
    return tmp_path / "temporary"


def render(temporary, *sources, program=("-m", "basketlib")):
    """Start the command on a notebook with these cells."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [v4.new_code_cell(source) for source in sources]
    path = temporary.with_name("n.ipynb")
    notebooks.write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return psutil.Popen(
        [sys.executable, *program, "render", path],
        env=os.environ | {"TMPDIR": str(temporary), "PYTHONPATH": str(ROOT)},
        stderr=subprocess.PIPE,  # the kernel shares it, so it is read to its end when both are gone
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


def wait_until(condition, command):
    while not condition():
        assert command.poll() is None, command.stderr.read()
        time.sleep(0.01)


def test_the_notebook_runs_in_the_early_kernel_which_ends_in_good_order(temporary):
    command = render(
        temporary,
        "import gc, os, sys\nassert gc.isenabled() and os.read(0, 1) == b''",
        "import pandas\nassert pandas.options.display.max_columns == 20  # 0 in a terminal",
        "unclosed = open('seen.txt', 'w')\nunclosed.write(sys.argv[1])",
    )
    _, errors = command.communicate(timeout=120)
    assert (command.returncode, errors) == (0, "")
    assert temporary.with_name("seen.txt").read_text() == "--wait"
    assert os.listdir(temporary) == []


def test_a_refusal_leaves_nothing(temporary):
    command = render(temporary)
    wait_until(command.children, command)
    [kernel] = command.children()
    assert command.wait(120) == 2
    assert not kernel.is_running() and os.listdir(temporary) == []
    assert command.communicate()[1].endswith("is empty. Save it in Jupyter first.\n")


def stopped(temporary, name, *, in_a_cell):
    """Send the command a signal, and give its exit code once it and its kernel are gone."""
    command = render(temporary, "import time\nopen('begun', 'w').close()\ntime.sleep(600)")
    if in_a_cell:
        wait_until(temporary.with_name("begun").exists, command)
    else:
        wait_until(lambda: list(temporary.glob("basketlib-*")), command)
    command.send_signal(signal.Signals[name])
    assert command.communicate(timeout=120)[1] == ""
    return command.returncode


@pytest.mark.parametrize(
    ("name", "in_a_cell"), [("SIGINT", True), ("SIGTERM", True), ("SIGKILL", False)]
)
def test_a_command_that_is_stopped_leaves_nothing(temporary, name, in_a_cell):
    codes = {"SIGINT": 130, "SIGTERM": 143, "SIGKILL": -9}
    assert stopped(temporary, name, in_a_cell=in_a_cell) == codes[name]
    assert os.listdir(temporary) == []


STOPPED_AMID_A_MESSAGE = """
import signal, sys, time
from nbclient import NotebookClient
from basketlib.cli import program

def stop(*_):
    time.sleep(0.5)  # until the cell runs
    signal.raise_signal(signal.SIGTERM)

NotebookClient.process_message = stop
sys.exit(program())
"""


def test_a_command_that_is_stopped_amid_a_message_leaves_nothing(temporary):
    command = render(
        temporary, "import time\ntime.sleep(600)", program=("-c", STOPPED_AMID_A_MESSAGE)
    )
    command.communicate(timeout=120)
    assert (command.returncode, os.listdir(temporary)) == (143, [])


def test_a_killed_command_takes_its_busy_kernel_with_it(temporary):
    assert stopped(temporary, "SIGKILL", in_a_cell=True) == -9
    assert not list(temporary.glob("*/profile_default"))
