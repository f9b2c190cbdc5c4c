"""What the commands say. Users' text passes through `printable`, so it cannot steer the terminal."""

import math
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import click

from ..core.method import Method
from ..result import Observation, Result
from ..run import Run
from ..tables.numerals import format_number, rounded

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_FLAGS = {
    "Auto": "--method auto",
    "Noisy": "--method noisy",
    "carry_on": "revcomm carry-on",
    "undo": "revcomm undo",
    "amend": "revcomm amend",
    "result.hump": "revcomm status --json",
}


def printable(text: str) -> str:
    return _CONTROL.sub(lambda control: repr(control[0])[1:-1], text)


def say(*lines: str) -> None:
    """Answer on standard output."""
    click.echo("\n".join(map(printable, lines)))


def note(*lines: str) -> None:
    """Remark on standard error, if it is still there: after a hang-up it is not."""
    with suppress(OSError):
        print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def spell(name: str) -> str:
    """What the command calls one of the library's names."""
    return _NOT_FLAGS.get(name) or "--" + name.rstrip("=").replace("_", "-")


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quantity(labels: Mapping[str, str], role: str, value: str) -> str:
    """Such as "Temperature = 20 °C", where `role` is "x" or "f"."""
    return f"{labels.get(role) or role} = {value} {labels.get(f'{role}_unit', '')}".rstrip()


def measurement(labels: Mapping[str, str], observation: Observation) -> str:
    x, f, g = observation
    reading = "failed" if math.isnan(f) else quantity(labels, "f", format_number(f))
    slope = "" if g is None else f", g = {format_number(g)}"
    return f"{quantity(labels, 'x', format_number(x))}, {reading}{slope}"


def chosen_settings(method: Method) -> dict[str, Any]:
    """The settings, beyond the interval, that are not the default."""
    values = ((field, getattr(method, field.name)) for field in fields(method)[2:])
    return {field.name: value for field, value in values if value != field.default}


def settings(run: Run) -> str:
    method = run.method
    changed = chosen_settings(method)
    changed |= {"workers": run.workers} if run.workers > 1 else {}
    changed |= {"rolling": True} if run.rolling else {}
    words = (
        name.replace("_", "-") + ("" if value is True else f" {format_number(value)}")
        for name, value in changed.items()
    )
    interval = f"from {format_number(method.lower)} to {format_number(method.upper)}"
    return ", ".join([f"{type(method).__name__} {interval}", *words])


def what_next(run: Run) -> list[str]:
    if pending := run.pending:
        return [f"Next: {quantity(run.labels, 'x', ', '.join(map(format_number, pending)))}"]
    return summary(run.result, run.labels)


def summary(result: Result, labels: Mapping[str, str]) -> list[str]:
    lines = [f"{result.status} after {counted(result.nfev, 'evaluation')}. {result.message}"]
    if math.isnan(result.x):
        return lines
    if result.noise is not None:
        return lines + _estimate(result, result.noise, labels)
    return [
        *lines,
        f"Best: {measurement(labels, Observation(result.x, result.fun, result.jac))}",
        f"Bracket: {quantity(labels, 'x', ' to '.join(map(format_number, result.bracket)))}",
    ]


def _estimate(result: Result, noise: float, labels: Mapping[str, str]) -> list[str]:
    left, right = result.bracket
    x, *ends = (rounded(value, right - left) for value in (result.x, left, right))
    return [
        f"Estimate: {quantity(labels, 'x', x)}, {quantity(labels, 'f', rounded(result.fun, noise))}",
        f"95% interval: {quantity(labels, 'x', ' to '.join(ends))}",
        f"Noise of a reading: {rounded(noise, noise)} {labels.get('f_unit', '')}".rstrip(),
    ]
