"""Where things were in earlier releases, so that old programs, lessons and pickles still work.

Nothing is loaded until an old path is asked for.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MOVED: dict[str, str] = {
    "colours": "html_parts",
    "methods.doubts": "methods.shared.doubts",
    "methods.futures": "methods.shared.paths",
    "methods.reporting": "methods.shared.reporting",
    "methods.report_noise": "methods.shared.report_noise",
    "methods.scatter": "methods.shared.scatter",
    "methods.lags": "methods.shared.lags",
    "methods.milestones": "methods.shared.milestones",
    "methods.bayes": "methods.shared.bayes",
    "methods.conformal": "methods.shared.conformal",
    "methods.memory": "methods.shared.fit_cache",
    "methods.entrants": "methods.any_method",
    "methods.sir": "methods.sir.fit methods.sir.model",
    "methods.sir_search": "methods.sir.search",
    "methods.sir_bounds": "methods.sir.bounds",
    "methods.holt_winters": "methods.holt_winters.fit methods.holt_winters.model",
    "methods.holt_winters_model": "methods.holt_winters.model",
    "methods.arima": "methods.arima.fit methods.arima.estimation",
    "methods.arima_estimate": "methods.arima.estimation",
    "methods.arima_exact": "methods.arima.likelihood",
    "methods.arima_search": "methods.arima.orders methods.arima.model",
    "methods.recurrence": "methods.recurrence.fit",
    "methods.recurrence_rule": "methods.recurrence.model",
    "methods.recurrence_roots": "methods.recurrence.roots",
    "methods.growth": "methods.growth.fit",
    "methods.growth_curves": "methods.growth.model",
    "methods.growth_posterior": "methods.growth.posterior",
    "methods.seasar": "methods.seasar.fit",
    "methods.seasar_model": "methods.seasar.model methods.seasar.simulation",
    "methods.seasar_rivals": "methods.seasar.rivals",
    "methods.star": "methods.star.fit methods.star.model",
    "cli": "launcher.cli",
    "saving": "launcher.saving",
    "ui.explorer": "ui.explorer.widget",
    "methods.sir:_beta_under_lockdown": "methods.sir.model:beta_under_lockdown",
    "scenarios.early": "scenarios.matching",
    "scenarios.model": "scenarios.flows",
    "scenarios.scenario": "scenarios.assumptions",
}
"""Each old module, and the modules that now hold its names, with spaces between them.

A name that has itself changed is written module:name on both sides.
"""


def _homes(path: str) -> list[str]:
    homes = MOVED.get(path.removeprefix("covidlab."), "")
    return [f"covidlab.{home}" for home in homes.split()]


def old_name(path: str, name: str) -> Any:
    """What `name` meant in the module at `path`: something that has left it, or an old module."""
    if _homes(f"{path}.{name}"):
        return import_module(f"{path}.{name}")
    for renamed in _homes(f"{path}:{name}"):
        return resolve_name(renamed)
    if not name.startswith("__"):
        for home in map(import_module, _homes(path)):
            if name in vars(home):
                return vars(home)[name]
    raise AttributeError(f"module {path!r} has no attribute {name!r}")


class _Alias:
    """Loads a module that is no longer there. If it moved whole, this is the very same module."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in _homes(module.__name__)]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


class _WithOldNames:
    """Loads a module as usual, and then lets it hand out the names that have left it."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        vars(module).setdefault("__getattr__", lambda name: old_name(module.__name__, name))


class Finder:
    """Python asks each finder in `sys.meta_path` about every module that it imports."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("covidlab."):
            return None
        held_an_old_module = any(f"covidlab.{old}".rpartition(".")[0] == name for old in MOVED)
        if not (_homes(name) or held_an_old_module):
            return None
        spec = PathFinder.find_spec(name, path)
        # A pull leaves an old folder behind if Python has cached something in it.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Alias())  # type: ignore[arg-type]
        spec.loader = _WithOldNames(spec.loader)  # type: ignore[assignment]
        return spec


sys.meta_path.insert(0, Finder())
