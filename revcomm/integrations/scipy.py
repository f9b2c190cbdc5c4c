"""`scipy_method`: a custom method for `scipy.optimize.minimize_scalar`.

With `bounds`, the arguments mean what they do for SciPy's "bounded"; without, what they do for its "brent".
"""

import dataclasses
import math
import sys
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import arguments, observe, observe_pair, real, whole
from ..core.method import Method
from ..drivers.blocking import minimize
from ..drivers.evaluation import Attempt, Failure
from ..errors import Stop
from ..methods import built_in
from ..result import Observation, Result, Status
from ..run import Run
from .choice import method_class

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Solve = Callable[..., Result]  # `minimize`, with the function and its arguments filled in
AllowedError = Callable[[float], float]  # in x, given x

_NOT_OPTIONS = {"lower", "upper", "maximize"}
_FAILURE_CODES = {Status.MAX_EVALS: 1, Status.NO_FINITE_VALUE: 2}  # those of "bounded"
_OTHER_FAILURE = 3
_OUT_OF_CALLS = "Maximum number of function calls reached. Raise maxiter, or loosen the tolerance."
_BRENTS_DEFAULT = 1.48e-8
_TOLERANCE_AT_ZERO = 1e-11  # what "brent" adds to a relative tolerance


def scipy_method(
    fun: Callable[..., Any],
    args: Any = (),
    *,
    bracket: Iterable[float] | None = None,
    bounds: Iterable[float] | None = None,
    tol: float | None = None,
    xtol: float | None = None,
    xatol: float | None = None,
    maxiter: int | None = None,
    disp: int = 0,
    method: str | type[Method] = "auto",
    jac: Callable[..., Any] | bool | None = None,
    **options: Any,
) -> "OptimizeResult":
    """Pass this as `method` to `scipy.optimize.minimize_scalar`. From `xtol` on, the arguments are its `options`.

    Args:
        bracket: Two points from which to walk downhill, or three that hold a minimum. Unused with `bounds`.
        bounds: The interval.
        tol, xtol: The tolerance on x: absolute with `bounds`, and relative without.
        xatol: The absolute tolerance on x. It overrides the other two.
        maxiter: The most evaluations, apart from the points of `bracket`.
        disp: 1: warn of a failure; 2: print a success too; 3: and every evaluation.
        method: The revcomm method, by name or class.
        jac: For `Auto` or `Cubic`: the derivative, or True if `fun` returns (f, g).
        options: The method's own settings, such as `scan`. Others are ignored, with a warning.

    Returns:
        SciPy's usual fields, with `status` 0 for success, 1 if `maxiter` ran out, 2 if every value was NaN, and
        otherwise 3. The field `revcomm` holds the whole `Result`.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    kind = method_class(method)
    known_options = {field.name for field in dataclasses.fields(kind)} - _NOT_OPTIONS
    if unknown := options.keys() - known_options:
        warnings.warn(f"Unknown solver options for {kind.__name__}: {', '.join(sorted(unknown))}", OptimizeWarning, 3)
    settings = {name: options[name] for name in options.keys() - unknown}
    if maxiter is not None:
        settings["max_evals"] = whole(sys.maxsize - 1 if maxiter == math.inf else maxiter, "maxiter", least=1)
    if bounds is None and tol is None:  # with no interval to set a scale, a tolerance is needed
        tol = _BRENTS_DEFAULT
    allowed = _allowed_error({"xatol": xatol, "xtol": xtol, "tol": tol}, bounded=bounds is not None)
    ends = [] if bounds is None else _points(bounds, "bounds", 2)
    f = _Objective(fun, jac, arguments(args), ends)
    solve = partial(minimize, f.value, jac=f.slope if callable(jac) else jac, keep_values=True)

    if ends:
        result = _refine(solve, Run(kind(ends[0], ends[1], **settings)), allowed)
    else:
        starts = _starts(f.observe, _points((0, 1) if bracket is None else bracket, "bracket", 2, 3))
        result = _from_starts(solve, kind, settings, starts, allowed)

    status = 0 if result.success else _FAILURE_CODES.get(result.status, _OTHER_FAILURE)
    message = _OUT_OF_CALLS if result.status is Status.MAX_EVALS else result.message
    for x, value, _ in result.history if disp > 2 else ():
        print(f"{x:24.16g} {value:24.16g}")
    if disp and not result.success:
        warnings.warn(message, OptimizeWarning, 3)
    elif disp > 1:
        print(message)
    answer = OptimizeResult()
    answer.update(x=np.full(f.shape, result.x)[()], fun=np.full(f.shape, result.fun)[()], success=result.success)
    answer.update(message=message, nit=result.nit, status=status, nfev=len(result.history), revcomm=result)
    return answer


@dataclasses.dataclass
class _Objective:
    """The user's function as SciPy would call it: with a NumPy float, and with no need of a value at a bound."""

    fun: Callable[..., Any]
    jac: Callable[..., Any] | bool | None
    args: tuple[Any, ...]
    bounds: list[float]
    shape: tuple[int, ...] = ()  # of its values, which the answer takes too

    def observe(self, x: float) -> Observation:
        reply = self.fun(np.float64(x), *self.args)
        observation = observe_pair(x, reply) if self.jac is True else observe(x, reply)
        self.shape = np.shape(reply if observation.g is None else reply[0])
        return observation

    def value(self, x: float) -> Any:
        if x not in self.bounds:
            observation = self.observe(x)
        elif isinstance(observation := _at_a_bound(self.observe, x), Failure):
            return observation
        elif observation.f == -math.inf:
            return Failure("f is infinite at the bound")
        return observation[1:] if self.jac is True else observation.f

    def slope(self, x: float) -> Any:
        def call(x: float) -> Any:
            assert callable(self.jac)
            return self.jac(np.float64(x), *self.args)

        slope = _at_a_bound(call, x) if x in self.bounds else call(x)
        return math.nan if isinstance(slope, Failure) else slope


def _at_a_bound(function: Callable[[float], Any], x: float) -> Any:
    with np.errstate(all="ignore"):
        return Attempt(x, forgiven=True).make(function, None)


def _allowed_error(tolerances: dict[str, float | None], bounded: bool) -> AllowedError | None:
    """The first tolerance that was given."""
    for name, value in tolerances.items():
        if value is not None:
            if not 0 <= (tolerance := real(value, name)) < math.inf:
                raise ValueError(f"{name} must be finite and not negative, but it is {value!r}")
            absolute, relative = (tolerance, 0.0) if bounded or name == "xatol" else (_TOLERANCE_AT_ZERO, tolerance)
            return lambda x: absolute + relative * abs(x)
    return None


def _points(values: Iterable[float], name: str, *counts: int) -> list[float]:
    points = list(values) if isinstance(values, Iterable) else []
    if len(points) not in counts or any(np.size(point) != 1 for point in points):
        raise ValueError(f"{name} must hold {' or '.join(map(str, counts))} numbers, not {values!r}")
    return [real(point, f"each of {name}") for point in points]


def _starts(evaluate: Callable[[float], Observation], bracket: list[float]) -> list[Observation]:
    """The points of a bracket, in increasing order, with their values."""
    ordered = sorted(set(bracket))
    if bracket not in (ordered, ordered[::-1]) or not all(map(math.isfinite, bracket)):
        raise ValueError(f"the points of bracket must be finite, distinct and in order, not {bracket}")
    starts = [evaluate(x) for x in ordered]
    if len(starts) == 3 and not starts[0].f > starts[1].f < starts[2].f:
        raise ValueError(f"f must be lowest in the middle of bracket {ordered}, but it is {[o.f for o in starts]}")
    return starts


def _from_starts(
    solve: Solve, kind: type[Method], settings: dict[str, Any], starts: list[Observation], allowed: AllowedError | None
) -> Result:
    if len(starts) == 3:
        return _refine(solve, Run(kind(starts[0].x, starts[2].x, **settings), known=starts), allowed)
    if kind.allows_infinite_bounds:
        return _refine(solve, Run(kind(-math.inf, math.inf, **settings), known=starts), allowed)

    # The method needs an interval, so Auto walks downhill until it has one.
    def stop_at_bracket(snapshot: Result) -> None:
        if _holds_minimum(snapshot):
            raise Stop

    budget = settings.get("max_evals", kind.max_evals)
    run = Run(built_in("Auto")(-math.inf, math.inf, max_evals=budget), known=starts)
    walk = solve(run, callback=stop_at_bracket)
    if walk.status is not Status.STOPPED or not _holds_minimum(walk):
        return walk
    run.carry_on(kind(*walk.bracket, **settings))
    return _refine(solve, run, allowed)


def _holds_minimum(result: Result) -> bool:
    """Whether f is known to be higher, or to fail, at both ends of the bracket."""
    return all(end is not None and not end <= result.fun for end in result.bracket_values)


def _refine(solve: Solve, run: Run, allowed: AllowedError | None) -> Result:
    """Solve until the bracket is within the allowed error of x.

    That may depend on x, and each method reads `xtol` in its own way, so one pass is not always enough.
    """
    if allowed is None:
        return solve(run)
    xtol = allowed(max((abs(o.x) for o in run.result.history), default=0.0))
    while True:
        spent = run.result.nfev
        run.carry_on(xtol=xtol)
        result = solve(run)
        x, (left, right) = result.x, result.bracket
        stuck = result.nfev == spent and xtol < allowed(x)
        if stuck or result.status > Status.AT_BOUND or max(x - left, right - x) <= allowed(x):
            return result
        xtol = min(xtol, allowed(x)) / 2
