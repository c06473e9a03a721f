"""The program that `OwnKernel` starts: an IPython kernel that none of the user's settings reach.

It is run by its path under `python -P`, so the working folder is not searched for modules.
"""

import argparse
import contextlib
import gc
import importlib
import json
import os
import queue
import shutil
import sys
import tempfile
import threading
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

# IPython would import from VIRTUAL_ENV, even if it is not this Python's.
SETTINGS = ("MPL", "MATPLOTLIB", "IPY", "JUPYTER", "TRAITLETS", "PANDAS", "VIRTUAL_ENV")
# What a kernel and nearly every notebook import.
LIBRARIES = (
    "ipykernel.kernelapp",
    "scipy.optimize",
    "basketlib.named_rules",
    "basketlib.report.analysis.trial_report",
)
PANDAS_COLUMNS = 20  # that it shows of a table in Jupyter


class ThisLibrary:
    """Finds the basketlib that started the kernel, whichever other is installed."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "basketlib":
            return None
        package = Path(__file__).parent.parent
        return PathFinder.find_spec(name, [str(package.parent)])


def forget_settings(empty: str) -> None:
    """Drop the user's environment variables, and look for settings in the folder `empty`."""
    cache = os.environ.get("MPLCONFIGDIR", "")
    for name in list(os.environ):
        if name.startswith(SETTINGS):
            del os.environ[name]
    inline = "module://matplotlib_inline.backend_inline"
    os.environ.update(IPYTHONDIR=empty, MPLCONFIGDIR=empty, MPLBACKEND=inline)
    with contextlib.chdir(empty):  # a matplotlibrc in the working folder would come first
        import matplotlib

        matplotlib.get_configdir()  # it keeps its first answer
    # The list of fonts takes seconds to make, so that cache stays where it usually is.
    os.environ["MPLCONFIGDIR"] = os.path.abspath(cache) if cache else ""


def sent_arguments(empty: str) -> list[str]:
    """Load the libraries, and wait for the arguments that `head_start` sends on standard input.

    Once that pipe is closed nobody needs this process, so it removes the folder `empty` and ends.
    """
    pipe = os.fdopen(os.dup(0), "rb", buffering=0)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)  # so that a cell which reads its input does not hang
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in pipe:
            lines.put(line)
        shutil.rmtree(empty, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    for name in LIBRARIES:
        importlib.import_module(name)
    return json.loads(lines.get())


def serve(arguments: list[str]) -> None:
    """Be a kernel until Jupyter shuts it down."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--folder", help="that of a user's notebook")
    parser.add_argument("--for-print", action="store_true", help="show figures finely")
    own, for_ipython = parser.parse_known_args(arguments)
    from ipykernel.kernelapp import IPKernelApp

    class Kernel(IPKernelApp):
        def load_config_file(self, *args: Any, **options: Any) -> None:
            """Read none, not even the system's."""

        def init_code(self) -> None:
            """Run no startup file."""

    kernel = Kernel.instance(ignore_cwd=True, log_level="CRITICAL")
    kernel.initialize(for_ipython)
    if "pandas" in sys.modules:  # loaded before there was a shell, it took this for a terminal
        sys.modules["pandas"].set_option("display.max_columns", PANDAS_COLUMNS)
    if own.for_print:
        from basketlib.workflow.print_resolution import show_figures_for_print

        assert kernel.shell is not None
        show_figures_for_print(kernel.shell)
    if own.folder:
        os.chdir(own.folder)
        sys.path.append(own.folder)  # last, so that the user's modules hide no package
    gc.freeze()  # no collection need look at the libraries, not even the one at exit
    gc.enable()
    kernel.start()


def main() -> None:
    gc.disable()  # imports leave little garbage
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # nobody can step through this run
    # PYTHONPATH may name the working folder, if only by a stray separator.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd().resolve()]
    sys.meta_path.insert(0, ThisLibrary)
    with tempfile.TemporaryDirectory(prefix="basketlib-", ignore_cleanup_errors=True) as empty:
        forget_settings(empty)
        arguments = sys.argv[1:]
        if arguments == ["--wait"]:
            arguments = sent_arguments(empty)
        serve(arguments)


if __name__ == "__main__":
    main()
