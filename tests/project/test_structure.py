"""The shape of the library, as docs/layout.md describes it."""

import ast
import sys

import pytest

import basketlib as bl
from tests.support import ROOT

# A part may import itself and those before it. "basketlib" is the package's own __init__.
LAYERS = [
    "_core",
    "method",
    "inference",
    "reading",
    "planning",
    "bayesian",
    "named_rules",
    "results",
    "extend",
    "plot",
    "replication",
    "report",
    "_released",
    "basketlib",
    "workshop",
    "workflow",
    "commands",
    "cli",
    "__main__",
]
PACKAGE = ROOT / "basketlib"
MODULES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}
LIVE = {path: tree for path, tree in MODULES.items() if not path.startswith("_released")}


def layer_of(dotted):
    parts = dotted.split(".")
    return parts[1] if len(parts) > 1 and parts[1] in LAYERS else "basketlib"


def imported(tree):
    """Every name that is imported from the library, also inside a function."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name for name in names if name.split(".")[0] == "basketlib")


def imports_from_above(path, tree):
    own = LAYERS.index(layer_of("basketlib." + path.removesuffix(".py").replace("/", ".")))
    return [name for name in imported(tree) if LAYERS.index(layer_of(name)) > own]


def multiplies_by_a_condition(node):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    for one, other in (node.left, node.right), (node.right, node.left):
        is_text = isinstance(one, ast.Constant) and isinstance(one.value, str)
        is_text = is_text or isinstance(one, ast.JoinedStr)
        is_condition = isinstance(other, ast.Compare | ast.BoolOp) or ast.unparse(other).startswith(
            ("bool(", "not ")
        )
        if is_text or (is_condition and isinstance(one, ast.List | ast.Tuple)):
            return True
    return False


def test_every_part_has_its_place_in_the_order():
    parts = {path.split("/")[0].removesuffix(".py") for path in MODULES}
    assert parts - {"__init__"} == set(LAYERS) - {"basketlib"}


@pytest.mark.parametrize("path", MODULES)
def test_imports_run_one_way(path):
    assert imports_from_above(path, MODULES[path]) == []


@pytest.mark.parametrize(
    "line",
    [
        "from basketlib.planning.design import Design",
        "def f():\n    from basketlib import report",
        "from basketlib import Trial",
        "import basketlib as bl",
    ],
)
def test_an_import_from_above_is_seen(line):
    assert imports_from_above("inference/trial.py", ast.parse(line))


def test_only_the_package_itself_imports_the_aliases():
    old_paths = tuple(f"basketlib.{path}." for path in [*bl._released.MOVED, "_released"])
    users = {
        path
        for path, tree in LIVE.items()
        for name in imported(tree)
        if f"{name}.".startswith(old_paths)
    }
    assert users == {"__init__.py"}


def test_the_method_is_short_and_stands_alone():
    trees = [tree for path, tree in MODULES.items() if path.startswith("method/")]
    modules = set()
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            modules.add(node.module)
    others = {name for name in modules if not name.startswith("basketlib.method.")}
    others -= {name for name in others if name.split(".")[0] in sys.stdlib_module_names}
    assert others == {"numpy", "numpy.typing", "scipy", "basketlib._core.errors"}
    assert sum(tree.body[-1].end_lineno for tree in trees) <= 1_100


@pytest.mark.parametrize("path", LIVE)
def test_no_text_is_multiplied(path):
    found = [node.lineno for node in ast.walk(LIVE[path]) if multiplies_by_a_condition(node)]
    assert found == []


@pytest.mark.parametrize("code", ["'a' * x", "f'{a}' * (b > 1)", "[a] * bool(b)", "[a] * (not b)"])
def test_multiplied_text_is_seen(code):
    assert multiplies_by_a_condition(ast.parse(code, mode="eval").body)
