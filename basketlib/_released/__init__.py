"""Aliases for notebooks and programs that were written against an earlier release.

Nothing else in the library imports from here, and new code should not. `MOVED` lists each old
import path. The modules `old_*` adapt calls whose names or arguments have changed.
"""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# An old module, and the modules that hold its names now.
MOVED = {
    "display": ["report"],
    "display.by_basket_report": ["_released.old_by_basket_report"],
    "display.design_report": ["_released.old_design_report"],
    "display.outputs": ["report.outputs"],
    "display.page": ["report.page"],
    "display.plan_sentences": ["_released.old_plan_sentences"],
    "display.plots": ["_released.old_style", "plot.style", "plot"],
    "display.sentences": ["_released.old_sentences"],
    "display.style": ["_released.old_style", "plot.style"],
    "display.summaries": ["_released.old_summaries"],
    "display.tables": ["report.csv_files", "_core.grid"],
    "display.trial_report": ["_released.old_trial_report"],
    "display.words": ["_core.words", "_released.old_words"],
    "inference.candidates": ["method.section5_partitions", "inference.subclasses.ranking"],
    "inference.checks": ["_core.validate", "_core.errors"],
    "inference.closed": ["inference.closed_testing.closed"],
    "inference.gic": ["inference.subclasses.gic", "method.section5_gic"],
    "inference.measures": ["method.section4_effects", "method.section4_estimates"],
    "inference.ranking": ["inference.subclasses.ranking"],
    "inference.sampling": ["inference.stopping.sampling"],
    "inference.splits": ["inference.subclasses.splits"],
    "inference.stopping.statistic": ["inference.statistic"],
    "inference.weighted_sum": ["inference.statistic", "method.weighted_sum"],
    "planning.by_basket": ["planning.per_basket.designs", "planning.per_basket.by_basket_plan"],
    "planning.characteristics": ["planning.engine.characteristics"],
    "planning.closed_rule": ["planning.engine.closed_rule"],
    "planning.coverage": ["replication.coverage", "replication.wald_coverage"],
    "planning.engine.coverage": ["replication.coverage"],
    "planning.engine.wald_coverage": ["replication.wald_coverage"],
    "planning.errors": ["planning.engine.family_wise", "planning.engine.calibration"],
    "planning.gic_rule": ["planning.engine.gic_rule"],
    "planning.matching": ["inference.stopping.matching", "inference.stopping.plan"],
    "planning.one_stage": ["planning.overall.one_stage"],
    "planning.rules": ["planning.engine.rules"],
    "planning.sizing": ["planning.overall.sizing"],
    "planning.stored": ["planning.saved.stored"],
    "planning.two_stage": ["planning.overall.two_stage"],
    "planning.two_stage_search": ["planning.overall.two_stage_search"],
    "reading.examples": ["reading.bundled"],
    "resources": ["_core.resources"],
}


class _OldModule(ModuleType):
    """A module that takes each name from wherever it is now."""

    def _homes(self) -> list[ModuleType]:
        paths = MOVED[self.__name__.removeprefix("basketlib.")]
        return [importlib.import_module(f"basketlib.{path}") for path in paths]

    def __getattr__(self, name: str) -> Any:
        inner = f"{self.__name__}.{name}"
        if inner.removeprefix("basketlib.") in MOVED:
            return importlib.import_module(inner)
        if name == "__all__":
            return [own for home in self._homes() for own in dir(home) if not own.startswith("_")]
        if not name.startswith("__"):
            for home in self._homes():
                if hasattr(home, name):
                    return getattr(home, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


class _OldPaths(MetaPathFinder, Loader):
    """Answers an import of a path in `MOVED`."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, old_path = name.partition(".")
        if package != "basketlib" or old_path not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=old_path == "display")

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is no code to run: names are looked up when they are asked for."""


def keep_old_paths() -> None:
    """Make the paths in `MOVED` importable."""
    sys.meta_path.append(_OldPaths())
