"""Minimize an expensive function of one variable, or find where it crosses a target, by reverse communication.

A method is a generator that yields x and is sent f(x). `minimize` and `minimize_async` drive one for you,
and `Run` lets you ask and tell at your own pace.
"""

from typing import TYPE_CHECKING

import lazy_loader  # type: ignore[import-untyped]

from . import _moved

if TYPE_CHECKING:  # for type checkers, and for PyInstaller, which bundles what it sees imported
    from .core.method import Method as Method
    from .core.trail import Trail as Trail
    from .drivers.arrays import minimize_many as minimize_many
    from .drivers.asynchronous import minimize_async as minimize_async
    from .drivers.asynchronous import solve_async as solve_async
    from .drivers.blocking import minimize as minimize
    from .drivers.blocking import solve as solve
    from .errors import JournalError as JournalError
    from .errors import Stop as Stop
    from .integrations.scipy import scipy_method as scipy_method
    from .methods.auto import Auto as Auto
    from .methods.cubic import Cubic as Cubic
    from .methods.golden import Golden as Golden
    from .methods.many import ManyResult as ManyResult
    from .methods.many import search_many as search_many
    from .methods.noisy import Noisy as Noisy
    from .methods.noisy_crossing.root import NoisyRoot as NoisyRoot
    from .methods.noisy_crossing.threshold import NoisyThreshold as NoisyThreshold
    from .methods.quad_golden import QuadGolden as QuadGolden
    from .methods.quadratic import Quadratic as Quadratic
    from .methods.root import Root as Root
    from .methods.threshold import Threshold as Threshold
    from .result import Observation as Observation
    from .result import Reading as Reading
    from .result import Result as Result
    from .result import Status as Status
    from .run import Run as Run
    from .tables.table import read_table as read_table
    from .views.plot import plot as plot
    from .views.report import report as report
else:  # each is loaded on first use, so that a command pays only for what it needs
    __getattr__, __dir__, __all__ = lazy_loader.attach(
        __name__,
        submod_attrs={
            "core.method": ["Method"],
            "core.trail": ["Trail"],
            "drivers.arrays": ["minimize_many"],
            "drivers.asynchronous": ["minimize_async", "solve_async"],
            "drivers.blocking": ["minimize", "solve"],
            "errors": ["JournalError", "Stop"],
            "integrations.scipy": ["scipy_method"],
            "methods.auto": ["Auto"],
            "methods.cubic": ["Cubic"],
            "methods.golden": ["Golden"],
            "methods.many": ["ManyResult", "search_many"],
            "methods.noisy": ["Noisy"],
            "methods.noisy_crossing.root": ["NoisyRoot"],
            "methods.noisy_crossing.threshold": ["NoisyThreshold"],
            "methods.quad_golden": ["QuadGolden"],
            "methods.quadratic": ["Quadratic"],
            "methods.root": ["Root"],
            "methods.threshold": ["Threshold"],
            "result": ["Observation", "Reading", "Result", "Status"],
            "run": ["Run"],
            "tables.table": ["read_table"],
            "views.plot": ["plot"],
            "views.report": ["report"],
        },
    )
_moved.stand_in()
