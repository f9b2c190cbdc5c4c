"""The door through which users' numbers come in: each leaves as a plain float, or as a clear error."""

import math
import operator
import reprlib
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..result import Detailed, Observation, Reading
from .extras import checked, salvaged
from .phrases import phrase

if TYPE_CHECKING:
    from .method import Method

Known = Iterable[Iterable[Any]]

_LONGEST_TEXT = 2000  # characters of a note, and those of a reason that are kept


def real(value: Any, name: str, at: float | None = None) -> float:
    """Any real scalar as a float. All NaNs become one object, so that equal histories compare equal."""
    if type(value) is float and value == value:  # nothing to convert
        return value
    scalar = value
    try:
        if hasattr(scalar, "item"):  # NumPy and its kin: a masked value has failed, and several are refused
            scalar = (scalar.astype(float).filled(math.nan) if hasattr(scalar, "filled") else scalar).item()
        if isinstance(scalar, (str, bytes)) or not hasattr(scalar, "__float__"):
            raise TypeError
        number = float(scalar)
    except OverflowError:
        return math.inf if scalar > 0 else -math.inf
    except (TypeError, ValueError, RuntimeError):
        advice = "; an async f needs minimize_async" if hasattr(value, "__await__") else ""
        where = "" if at is None else f" at x = {at!r}"
        raise TypeError(f"{name}{where} must be a real number, not {reprlib.repr(value)}{advice}") from None
    return math.nan if math.isnan(number) else number


def whole(value: Any, name: str, least: int) -> int:
    """A count, which may be written as a float such as 1e4."""
    try:
        count = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {reprlib.repr(value)}") from None
    if count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}")
    return count


def flag(value: Any, name: str) -> bool:
    if value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def require_function(f: Any) -> None:
    if not callable(f):
        raise TypeError(f"f must be a function, not {f!r}")


def require_find(find: Any) -> None:
    if find not in ("largest", "smallest"):
        raise ValueError(f'find must be "largest" or "smallest", not {find!r}')


def arguments(args: Any) -> tuple[Any, ...]:
    """As in SciPy, a single further argument need not be in a tuple."""
    return args if isinstance(args, tuple) else (args,)


def interval_around(guess: float, radius: float) -> tuple[float, float]:
    guess, radius = real(guess, "guess"), real(radius, "radius")
    if not math.isfinite(guess):
        raise ValueError(f"guess must be a finite number, not {guess}")
    if not 0 <= radius < math.inf:
        raise ValueError(f"radius must be finite and not negative, but it is {radius}")
    return guess - radius, guess + radius


def observe(
    x: Any,
    f: Any,
    g: Any = None,
    reason: str | None = None,
    *,
    sigma: Any = None,
    note: str | None = None,
    untestable: bool = False,
    batch: Any = None,
    extras: Mapping[str, Any] | None = None,
) -> Observation:
    """A checked observation. f may be a `Reading`, which has been paid for, and so is never refused for its extras."""
    if not math.isfinite(x := real(x, "x")):
        raise ValueError(f"x must be finite, not {x}")
    extras = None if extras is None else checked(extras)
    if isinstance(f, Reading):
        sigma, batch = f.sigma if sigma is None else sigma, f.batch if batch is None else batch
        f, (extras, causes) = f.f, salvaged(f.extras, beside=extras)
        if causes:
            note = "; ".join(filter(None, [_text(note, "a note"), *causes]))[:_LONGEST_TEXT]
            with suppress(Warning):  # even where warnings are errors
                warnings.warn(f"At x = {x!r}, {'; '.join(causes)}. The value itself is kept.", stacklevel=3)
    f, g = real(f, "f", x), None if g is None else real(g, "g", x)
    if reason is None and sigma is None and note is None and batch is None and not (untestable or extras):
        return Observation(x, f, g)
    if reason is not None and math.isfinite(f):
        raise ValueError(f"a reason is for a failed evaluation, but f at x = {x!r} is {f!r}")
    if sigma is not None and math.isfinite(f) and not 0 < (sigma := real(sigma, "sigma", x)) < math.inf:
        raise ValueError(f"sigma must be finite and above 0, not {sigma!r}, for f = {f!r} at x = {x!r}")
    details = {
        "sigma": sigma if math.isfinite(f) else None,
        "reason": None if reason is None else str(reason)[:_LONGEST_TEXT],
        "note": _text(note, "a note"),
        "untestable": (untestable and math.isnan(f)) or None,
        "batch": None if batch is None else _text(str(batch), "a batch's name"),
        "extras": extras or None,
    }
    observation = Detailed(x, f, g if reason is None else None)
    vars(observation).update((name, value) for name, value in details.items() if value is not None)
    return observation


def observe_pair(x: float, reply: Any) -> Observation:
    """The observation in a reply of (f, g), or of f alone."""
    try:
        f, g = reply
    except (TypeError, ValueError):
        f, g = reply, None
    return observe(x, f, g)


def _text(text: object, name: str) -> str | None:
    if not (text is None or isinstance(text, str)):
        raise TypeError(f"{name} must be text, not {reprlib.repr(text)}")
    if text and len(text) > _LONGEST_TEXT:
        raise ValueError(f"{name} may have {_LONGEST_TEXT:,} characters, but this one has {len(text):,}")
    return text or None


def require_slope(observation: Observation) -> Observation:
    x, f, g = observation
    if g is None and math.isfinite(f):
        raise TypeError(f"both f and its derivative g are needed at x = {x!r}, but only f = {f!r} arrived")
    return observation


def require_number(reply: Any, x: Any, method: "Method") -> None:
    """False would pass for a value of 0, which may be the very target."""
    if isinstance(reply, float) or type(reply).__name__ not in ("bool", "bool_"):  # Python's or NumPy's
        return
    if method.sought.level in (0, 1) and not (method.sought.find or method.sought.is_pass_fail):
        raise TypeError(
            phrase("f at x = {!r} is {}, and not a number. For a pass or a fail, use `Threshold`.", x, reply)
        )


def require_verdict(observation: Observation, advice: str) -> Observation:
    x, f, _ = observation
    if f not in (0, 1) and not math.isnan(f):
        raise ValueError(phrase("f at x = {!r} is {!r}, and not a pass or a fail. " + advice, x, f))
    return observation


def same_value(a: float, b: float) -> bool:
    return a == b or (math.isnan(a) and math.isnan(b))


def unseen(known: Known, seen: Iterable[Observation], method: "Method") -> list[Observation]:
    """The `known` observations, checked, less those already `seen`.

    Where the method `repeats`, each one seen cancels one known. Otherwise an x may have only one value, unless
    the method finds out for itself whether readings scatter.
    """
    if not (given := list(map(_known_observation, known))):
        return []
    readings = Counter((x, f) for x, f, _ in seen)
    values = dict(readings.keys())
    new = []
    for observation in given:
        x, f, _ = observation
        if readings[x, f]:
            if method.repeats:
                readings[x, f] -= 1
        elif method.repeats or x not in values:
            new.append(observation)
            values[x] = f
        elif method.finds_out and not same_value(values[x], f):
            new.append(observation)
            readings[x, f] += 1
        elif not same_value(values[x], f):
            raise ValueError(
                f"the known observations have two values at x = {x!r}: {values[x]!r} and {f!r}. "
                + phrase(f"Keep one, or use `{method.sought.method_for_scatter}` if readings scatter.")
            )
    return new


def _known_observation(item: Any) -> Observation:
    if isinstance(item, Observation):
        return observe(*item, **item.details)
    fields = tuple(item) if isinstance(item, Iterable) else ()
    if len(fields) not in (2, 3):
        raise TypeError(f"known must hold (x, f) or (x, f, g), not {reprlib.repr(item)}")
    return observe(*fields)
