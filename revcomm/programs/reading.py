"""From what a finished program has left to its reading or its fault, wherever it ran."""

from ..core.phrases import phrase
from .attempts import UNTESTABLE, Outcome
from .output import ErrorOutput, Output
from .output_file import OutputFile
from .policy import fault_of, is_a_verdict
from .values import Finder, Values

_SHOWN_WIDTH = 300


def with_reading(
    outcome: Outcome, finder: Finder, stdout: Output, stderr: ErrorOutput, source: OutputFile | None
) -> Outcome:
    """The outcome with its values, or else with its fault. One that has no status brings its fault along."""
    fault = outcome.fault if outcome.status is None else fault_of(outcome.status)
    if finder.by_status and is_a_verdict(outcome.status):
        cause = [("cause", fault), *(("stderr", line[:_SHOWN_WIDTH]) for line in stderr.both_ends()[-1:])]
        return outcome._replace(f=0.0 if fault else 1.0, last_words=cause if fault else ())
    if finder.by_status and outcome.status != UNTESTABLE:
        # NaN keeps the reason, and is tried again if it decides. But a method that skips NaN must be told of a fail.
        outcome = outcome._replace(f=0.0 if finder.skip_nan else outcome.f, is_a_fail=True)
    if not fault:
        try:
            return outcome._replace(**_values(outcome.x, finder, stdout, stderr, source)._asdict())
        except ValueError as error:
            fault = f"exit status 0, but {error}"
    streams = ("stderr", stderr.both_ends()), ("stdout", stdout.last_lines)
    last_words = [(name, line[:_SHOWN_WIDTH]) for name, lines in streams for line in lines]
    return outcome._replace(fault=fault, last_words=last_words)


def _values(x: float, finder: Finder, stdout: Output, stderr: Output, source: OutputFile | None) -> Values:
    if source is None:
        if stderr.groups and not stdout.groups:
            if stderr.is_labelled:
                return finder.values(stderr, x)
            # A bare number there may as well be from a complaint.
            raise ValueError(phrase("`pattern` matches only on standard error; to be read there, it must have a word"))
        if not stdout.last_lines:
            advice = phrase("; `pattern` can find a value on standard error") if stderr.last_lines else ""
            raise ValueError("it printed nothing" + ("" if finder.pattern else advice))
        return finder.values(stdout, x)
    name, output = source.read(finder.pattern)
    try:
        return finder.values(output, x)
    except ValueError as error:
        raise ValueError(f"in {name}, {error}") from None
