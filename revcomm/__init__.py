"""Minimize an expensive function of one variable by reverse communication.

A method is a generator that yields x and is sent f(x). `minimize` and `minimize_async` drive one for you,
and `Run` lets you ask and tell at your own pace.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .drivers.arrays import minimize_many
    from .drivers.asynchronous import minimize_async
    from .drivers.blocking import minimize
    from .errors import JournalError, Stop
    from .integrations.scipy import scipy_method
    from .methods.auto import Auto
    from .methods.cubic import Cubic
    from .methods.golden import Golden
    from .methods.many import ManyResult, search_many
    from .methods.noisy import Noisy
    from .methods.quad_golden import QuadGolden
    from .methods.quadratic import Quadratic
    from .plotting import plot
    from .protocol import Method
    from .result import Observation, Result, Status
    from .run import Run
    from .storage.tables import read_table
    from .trail import Trail

# Loaded on first use, so that a script or a command pays only for what it needs.
_NAMES = {
    "drivers.arrays": ["minimize_many"],
    "drivers.asynchronous": ["minimize_async"],
    "drivers.blocking": ["minimize"],
    "errors": ["JournalError", "Stop"],
    "integrations.scipy": ["scipy_method"],
    "methods.auto": ["Auto"],
    "methods.cubic": ["Cubic"],
    "methods.golden": ["Golden"],
    "methods.many": ["ManyResult", "search_many"],
    "methods.noisy": ["Noisy"],
    "methods.quad_golden": ["QuadGolden"],
    "methods.quadratic": ["Quadratic"],
    "plotting": ["plot"],
    "protocol": ["Method"],
    "result": ["Observation", "Result", "Status"],
    "run": ["Run"],
    "storage.tables": ["read_table"],
    "trail": ["Trail"],
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = [
    "Auto",
    "Cubic",
    "Golden",
    "JournalError",
    "ManyResult",
    "Method",
    "Noisy",
    "Observation",
    "QuadGolden",
    "Quadratic",
    "Result",
    "Run",
    "Status",
    "Stop",
    "Trail",
    "minimize",
    "minimize_async",
    "minimize_many",
    "plot",
    "read_table",
    "scipy_method",
    "search_many",
]

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'revcomm' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"revcomm.{_MODULES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
